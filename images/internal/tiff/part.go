package tiff

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Part returns the file as if it had only some of its pages, which are in order.
// They are whole slices along one of its axes, and stack says so.
func (f *File) Part(pages []int, stack raster.Stack) (*File, error) {
	dir, err := f.reader.Read(f.pages[0], func(tag ifd.Tag, size int64) bool {
		return size <= meta.Limit && (tag == ifd.Description || isStructural(tag) && !isBlockList(tag))
	})
	if err != nil {
		return nil, err
	}
	l, err := newLayout(dir, &codec.Decoder{MaxPixels: math.MaxInt32})
	if err != nil {
		return nil, err
	}
	if f.part != nil {
		return nil, errors.New("a part cannot be divided again")
	}
	part := *f
	part.part = pages
	part.Len = len(pages)
	part.Stack = stack
	part.partText = f.parse(dir.Fields, l).narrow(pages, f.Len, stack)
	if f.uniform {
		part.Samples = f.Samples / int64(f.Len) * int64(len(pages))
	}
	return &part, nil
}

func (plainText) narrow([]int, int, raster.Stack) string { return "" }

func (s *shaped) narrow(_ []int, _ int, stack raster.Stack) string {
	// None of these can fail to be encoded.
	s.fields["shape"], _ = json.Marshal(slices.Concat(stack.Shape, s.shape[s.outer:]))
	if s.fields["axes"] != nil {
		s.fields["axes"], _ = json.Marshal(stack.Axes + s.names[s.outer:])
	}
	encoded, _ := json.Marshal(s.fields)
	return string(encoded)
}

func (d *imageJText) narrow(pages []int, total int, stack raster.Stack) string {
	text := strings.TrimSpace(d.without("images", "slices", "frames", "zorigin")) + fmt.Sprintf("\nimages=%d\n", len(pages)*d.inPage)
	// The origin is counted in slices from the first, and the slices must stay where they are.
	origin, _ := strconv.ParseFloat(d.value("zorigin"), 64)
	step, depth := d.axes(total).Step('Z')
	if step > 0 {
		origin -= float64(pages[0] / step % depth)
	}
	if origin != 0 {
		text += fmt.Sprintf("zorigin=%g\n", origin)
	}
	for i, key := range []string{"slices", "frames"} {
		_, length := stack.Step("ZT"[i])
		if length > 1 {
			text += fmt.Sprintf("%s=%d\n", key, length)
		}
	}
	return text
}

func (o *ome) narrow(pages []int, total int, _ raster.Stack) string {
	if len(o.images) == 0 {
		return ""
	}
	kept, found := make([]map[int]point, len(o.images)), 0
	for n, pixels := range o.images {
		kept[n] = map[int]point{}
		for page, p := range o.placed(newOMEImage(pixels), total) {
			if i, ok := slices.BinarySearch(pages, page); ok {
				kept[n][i], found = p, found+1
			}
		}
	}
	if found != len(pages) || slices.ContainsFunc(kept, func(points map[int]point) bool { return len(points) == 0 }) {
		return ""
	}
	for n, pixels := range o.images {
		newOMEImage(pixels).cutDown(kept[n])
	}
	return o.String()
}

// describePart makes a page's directory that of the first page of the part.
func (f *File) describePart(dir *ifd.Directory, m *meta.Metadata) error {
	own := min(f.part[0], len(f.pages)-1)
	if own > 0 { // Most writers describe a stack once.
		first, err := f.reader.Read(f.pages[0], func(tag ifd.Tag, size int64) bool {
			return isCarried(tag) && !dir.Has(tag) && m.Admit(nameOf(tag), size)
		})
		if err != nil {
			return err
		}
		dir.Fields = append(dir.Fields, first.Fields...)
		dir.Skipped = append(dir.Skipped, slices.DeleteFunc(first.Skipped, dir.Has)...)
	}
	dir.Fields = dir.Without(metaMorphPlanes)
	if dir.Has(ifd.ImageJData) {
		m.Lose(imageJ)
	}
	if f.partText != "" {
		dir.Fields = dir.Without(ifd.ImageJCounts, ifd.ImageJData).With(ifd.Text(ifd.Description, f.partText))
	} else if f.description != (plainText{}) {
		dir.Fields = dir.Without(ifd.Description)
		m.Lose("the description (it is of the whole stack)")
	}
	return nil
}
