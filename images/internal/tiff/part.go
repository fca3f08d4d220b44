package tiff

import (
	"encoding/json"
	"errors"
	"fmt"
	"math"
	"slices"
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
	part.part, part.Len, part.Stack = pages, len(pages), stack
	part.partText = parseDescription(dir.Fields, l).narrow(pages, f.Len, stack)
	if f.uniform {
		part.Samples = f.Samples / int64(f.Len) * int64(len(pages))
	}
	return &part, nil
}

func (plainText) narrow([]int, int, raster.Stack) string { return "" }

func (s *shaped) narrow(_ []int, _ int, stack raster.Stack) string {
	// None of these can fail to be encoded.
	if s.fields["shape"], _ = json.Marshal(slices.Concat(stack.Shape, s.shape[s.outer:])); s.fields["axes"] != nil {
		s.fields["axes"], _ = json.Marshal(stack.Axes + s.names[s.outer:])
	}
	encoded, _ := json.Marshal(s.fields)
	return string(encoded)
}

func (d *imageJText) narrow(pages []int, _ int, stack raster.Stack) string {
	text := strings.TrimSpace(d.without("images", "slices", "frames")) + fmt.Sprintf("\nimages=%d\n", len(pages)*d.inPage)
	for i, key := range []string{"slices", "frames"} {
		if _, length := stack.Step("ZT"[i]); length > 1 {
			text += fmt.Sprintf("%s=%d\n", key, length)
		}
	}
	return text
}

func (o *ome) narrow(pages []int, total int, _ raster.Stack) string {
	if len(o.images) != 1 {
		return ""
	}
	m := newOMEImage(o.images[0])
	all, kept := o.placed(m, total), map[int]point{}
	for i, page := range pages {
		if p, ok := all[page]; ok {
			kept[i] = p
		}
	}
	if len(kept) < len(pages) {
		return ""
	}
	m.cutDown(kept)
	return o.document.String()
}

// describePart makes a page's directory that of the first page of the part.
func (f *File) describePart(dir *ifd.Directory, m *meta.Metadata) {
	if dir.Has(ifd.ImageJData) {
		m.Lose(imageJ)
	}
	if f.partText != "" {
		dir.Fields = dir.Without(ifd.ImageJCounts, ifd.ImageJData).With(ifd.Text(ifd.Description, f.partText))
	} else if f.description != (plainText{}) {
		dir.Fields = dir.Without(ifd.Description)
		m.Lose("the description (it is of the whole stack)")
	}
}
