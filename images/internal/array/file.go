// Package array reads and writes the formats that are a header and an array of samples:
// NumPy, NIfTI, FITS, MRC, and Netpbm's. Each has a file here for its header.
package array

import (
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Source is a file, which may still be arriving.
type Source interface {
	io.ReaderAt
	// Holds returns an error unless it has so many bytes.
	Holds(size int64) error
}

// Kind is a format.
type Kind struct {
	Name string
	// parse reads the header into f.
	parse func(f *File) error
	// header returns that for what w writes, and sets how w stores the samples. Its length
	// does not depend on the statistics.
	header func(w *Writer) ([]byte, error)
	// The samples are padded to whole blocks, and what followed them is then copied.
	block int64
	// hasStatistics says that the header describes the samples, and isBare that it says
	// nothing but their shape and type.
	hasStatistics, isBare bool
}

// Layout is the pages that an array is cut into.
type Layout struct {
	Width, Height int
	Format        raster.Format
	Stack         raster.Stack
}

// Len is the number of pages.
func (l *Layout) Len() int {
	n := 1
	for _, length := range l.Stack.Shape {
		n *= length
	}
	return n
}

// scaling gives a sample its physical value.
type scaling struct{ slope, intercept float64 }

var unscaled = scaling{slope: 1}

// File is an open one. Its pages may be read concurrently.
type File struct {
	Kind *Kind
	Layout
	storage
	scaling
	// noData is a value of the raster.
	noData []float64
	// findMore, if not nil, warns of what follows the samples.
	findMore func() []string

	source Source
	limits codec.Decoder
	// The header lies between headerAt and offset, and the samples end before end.
	header                []byte
	headerAt, offset, end int64
	// samples is the source, unless they had to be brought into order in memory.
	samples Source
	// part lists the stored pages that count, if not all do. first is the first of them
	// along the third axis.
	part  []int
	first int
	// hasThirdAxis says that it is longer than 1, and so the fastest of the stack.
	hasThirdAxis bool
}

// Open reads the header.
func Open(kind *Kind, source Source, maxPixels int64) (*File, error) {
	f := &File{Kind: kind, source: source, samples: source, scaling: unscaled, limits: codec.Decoder{MaxPixels: maxPixels}}
	if err := kind.parse(f); err != nil {
		return nil, err
	}
	f.end = f.offset + int64(f.Len())*f.pageBytes(&f.storage)
	if f.reversed != nil {
		return f, f.reorder()
	}
	return f, nil
}

// bytes reads a part of a header.
func (f *File) bytes(offset, size int64) ([]byte, error) {
	if size < 0 || size > meta.Limit {
		return nil, fmt.Errorf("its header claims %d bytes", size)
	}
	return read(f.source, offset, size)
}

func read(source Source, offset, size int64) ([]byte, error) {
	if err := source.Holds(offset + size); err != nil {
		return nil, err
	}
	data := make([]byte, size)
	_, err := io.ReadFull(io.NewSectionReader(source, offset, size), data)
	return data, err
}

// bytesPerPixel goes with the limit on pixels, as in a TIFF.
const bytesPerPixel = 8

// setShape takes the lengths of the axes, fastest first, and a letter for each beyond the
// second. The format is set already.
func (f *File) setShape(lengths []int64, letters string) error {
	const mostPages = 1 << 24
	for len(lengths) < 2 {
		lengths = append(lengths, 1)
	}
	if err := f.limits.CheckSize(lengths[0], lengths[1]); err != nil {
		return err
	}
	f.Width, f.Height = int(lengths[0]), int(lengths[1])
	if float64(f.Width)*float64(f.Height)*float64(f.Format.PixelSize()) > bytesPerPixel*float64(f.limits.MaxPixels) {
		return fmt.Errorf("%w: %d×%d pixels of %d bytes take more than the limit of %d pixels allows", codec.ErrTooLarge, f.Width, f.Height, f.Format.PixelSize(), f.limits.MaxPixels)
	}
	f.hasThirdAxis = len(lengths) > 2 && lengths[2] > 1
	for i, length := range lengths[2:] {
		if length < 1 || length > mostPages/int64(f.Len()) {
			return fmt.Errorf("an axis has the length %d", length)
		}
		if length > 1 {
			f.Stack.Axes, f.Stack.Shape = letters[min(i, len(letters)-1):][:1]+f.Stack.Axes, slices.Insert(f.Stack.Shape, 0, int(length))
		}
	}
	return nil
}

// setSpacing ignores sizes that make no sense.
func (f *File) setSpacing(size [3]float64) {
	size = [3]float64{math.Abs(size[0]), math.Abs(size[1]), math.Abs(size[2])}
	if min(size[0], size[1], size[2]) > 0 && size[0]+size[1]+size[2] <= math.MaxFloat64 {
		f.Stack.Spacing = size
	}
}

func (l *Layout) pageBytes(s *storage) int64 {
	size := int64(l.Width) * int64(l.Height) * int64(l.Format.PixelSize())
	if s.isWide {
		return 2 * size
	}
	return size
}

// Part returns the file as if it had only some of its pages, which are whole slices from
// first on along an axis.
func (f *File) Part(pages []int, stack raster.Stack, axis byte, first int) (*File, error) {
	if step, _ := f.Stack.Step(axis); f.part != nil || step > 1 || !f.hasThirdAxis && !f.Kind.isBare {
		return nil, codec.Unsupported(fmt.Sprintf("a part of a %s file along any axis but its third", f.Kind.Name), "take all of it")
	}
	part := *f
	part.part, part.Stack, part.first = pages, stack, first
	return &part, nil
}

// Page reads one, counted from 0. keepsValues leaves samples whose white is odd as they are.
func (f *File) Page(d *codec.Decoder, index int, keepsValues bool) error {
	isLast := index == f.Len()-1
	if f.part != nil {
		index = f.part[index]
	}
	size := f.pageBytes(&f.storage)
	data, err := read(f.samples, f.offset+int64(index)*size, size)
	if err != nil {
		return err
	}
	if f.little {
		codec.SwapBytes(data, f.storedSize(f.Format.Type))
	}
	if f.flipSigns(data, f.Format.Type); f.isWide {
		if data, err = narrow(data, f.isUnsigned); err != nil {
			return err
		}
	}
	d.Raster = &raster.Raster{Pix: data, Stride: f.Width * f.Format.PixelSize(), Width: f.Width, Height: f.Height, Format: f.Format}
	if f.flipRows(d.Raster); f.top != 0 && !keepsValues {
		multiply(d.Raster, f.Format.Type.White()/f.top)
	}
	d.Alpha, d.NoData = f.Format.Alpha, f.noData
	if isLast && f.findMore != nil {
		d.Warnings = f.findMore()
	}
	return nil
}

// Lost names what another format does not get.
func (f *File) Lost() string {
	switch {
	case f.scaling != unscaled:
		return fmt.Sprintf("the %s header (by which a value is %g × the sample %+g)", f.Kind.Name, f.slope, f.intercept)
	case f.Kind.isBare:
		return ""
	}
	return fmt.Sprintf("the %s header", f.Kind.Name)
}

var errHeader = errors.New("its header is invalid")
