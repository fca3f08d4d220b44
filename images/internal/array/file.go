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
	// settle, if not nil, decides what only the samples can show.
	settle func(f *File) error
	// header returns that for what w writes, and sets how w stores the samples. Its length
	// does not depend on the statistics.
	header func(w *Writer) ([]byte, error)
	// strip, if not nil, leaves of a header only what the samples need.
	strip func(header []byte) []byte
	// The samples are padded to whole blocks.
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

// Options say how to read a file.
type Options struct {
	MaxPixels int64
	// Units names those of a FITS file that are wanted, if not the first picture.
	Units string
	// HoldsFrames says that the name of an MRC file is that of a stack of pictures.
	HoldsFrames bool
	// HasColourPlanes says that a NumPy array whose last axes are 3×H×W is in colour.
	HasColourPlanes bool
}

// RowOrder is the way in which the rows of a page are shown.
type RowOrder int

const (
	// TopDown is that of a picture.
	TopDown RowOrder = iota
	BottomUp
	// UsuallyBottomUp is that of a FITS file which does not say.
	UsuallyBottomUp
	// Unordered rows are those of an array, which each program shows in its own way.
	Unordered
)

// File is an open one. Its pages may be read concurrently.
type File struct {
	Kind *Kind
	Layout
	// IsMosaic says that each page is a Bayer mosaic.
	IsMosaic bool
	Rows     RowOrder
	// Grid is nil unless the file says where its voxels lie.
	Grid *Grid
	// Units names those of a FITS file that are taken, unless that is only the first.
	Units []string

	storage
	scaling
	// noData is a value of the raster.
	noData []float64
	// findMore, if not nil, warns of what follows the samples.
	findMore func() []string

	source  Source
	options Options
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

	// units has a file for each, if several of a FITS file are taken. Those that are copied
	// before one start at leadAt, and isFollowed says that it is not the last.
	units       []*File
	leadAt      int64
	isFollowed  bool
	unitLengths []int64
}

// Open reads the header.
func Open(kind *Kind, source Source, o Options) (*File, error) {
	f := &File{Kind: kind, Rows: Unordered, source: source, samples: source, scaling: unscaled, options: o}
	if err := kind.parse(f); err != nil {
		return nil, err
	}
	if f.units != nil {
		f.end = f.units[len(f.units)-1].end
		return f, nil
	}
	f.end = f.offset + int64(f.Len())*f.pageBytes(&f.storage)
	if f.reversed != nil {
		if err := f.reorder(); err != nil {
			return nil, err
		}
	}
	if kind.settle != nil {
		return f, kind.settle(f)
	}
	return f, nil
}

// End returns the size that the header gives the file, at the least.
func (f *File) End() int64 { return f.end }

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
	mostPixels := f.options.MaxPixels
	limits := codec.Decoder{MaxPixels: mostPixels}
	if err := limits.CheckSize(lengths[0], lengths[1]); err != nil {
		return err
	}
	f.Width = int(lengths[0])
	f.Height = int(lengths[1])
	if float64(f.Width)*float64(f.Height)*float64(f.Format.PixelSize()) > bytesPerPixel*float64(mostPixels) {
		return fmt.Errorf("%w: %d×%d pixels of %d bytes take more than the limit of %d pixels allows", codec.ErrTooLarge, f.Width, f.Height, f.Format.PixelSize(), mostPixels)
	}
	f.hasThirdAxis = len(lengths) > 2 && lengths[2] > 1
	for i, length := range lengths[2:] {
		if length < 1 || length > mostPages/int64(f.Len()) {
			return fmt.Errorf("an axis has the length %d", length)
		}
		if length > 1 {
			f.Stack.Axes = letters[min(i, len(letters)-1):][:1] + f.Stack.Axes
			f.Stack.Shape = slices.Insert(f.Stack.Shape, 0, int(length))
		}
	}
	return nil
}

// asPicture takes the lengths of three axes of space, and any others. If the first or the second
// is 1, the other two are one picture, with the same samples in the same order.
func (f *File) asPicture(lengths []int64) []int64 {
	const leastSide = 8 // Fewer are a few lines, and no picture.
	if len(lengths) < 3 || lengths[2] < leastSide {
		return lengths
	}
	single := slices.Index(lengths[:2], 1)
	if single < 0 || lengths[1-single] < leastSide {
		return lengths
	}
	size := f.Stack.Spacing
	f.Stack.Spacing = [3]float64{size[1-single], size[2], size[single]}
	if f.Grid != nil {
		steps := f.Grid.Steps
		f.Grid.Steps = [3][3]float64{steps[1-single], steps[2], steps[single]}
	}
	return slices.Concat([]int64{lengths[1-single], lengths[2], 1}, lengths[3:])
}

// setSpacing ignores sizes that make no sense. metres is the length of their unit, or 0.
func (f *File) setSpacing(size [3]float64, metres float64) {
	size = [3]float64{math.Abs(size[0]), math.Abs(size[1]), math.Abs(size[2])}
	if min(size[0], size[1], size[2]) > 0 && size[0]+size[1]+size[2] <= math.MaxFloat64 {
		f.Stack.Spacing = size
		f.Stack.Metres = metres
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
	step, _ := f.Stack.Step(axis)
	if f.part != nil || step > 1 || !f.hasThirdAxis && !f.Kind.isBare {
		return nil, codec.Unsupported(fmt.Sprintf("a part of a %s file along any axis but its third", f.Kind.Name), "take all of it")
	}
	if f.units != nil {
		return f.partOfUnits(pages, stack, axis, first)
	}
	part := *f
	part.part = pages
	part.Stack = stack
	part.first = first
	return &part, nil
}

// Page reads one, counted from 0. keepsValues leaves samples whose white is odd as they are.
func (f *File) Page(d *codec.Decoder, index int, keepsValues bool) error {
	if f.units != nil {
		each := f.units[0].Len()
		return f.units[index/each].Page(d, index%each, keepsValues)
	}
	r, err := f.raster(index)
	if err != nil {
		return err
	}
	if f.top != 0 && !keepsValues {
		multiply(r, f.Format.Type.White()/f.top)
		d.Top = f.top
	}
	d.Raster = r
	d.Alpha = f.Format.Alpha
	d.NoData = f.noData
	if index == f.Len()-1 && f.findMore != nil {
		d.Warnings = f.findMore()
	}
	return nil
}

// Scaling returns what turns the samples of a page into the values that they stand for.
func (f *File) Scaling(index int) (slope, intercept float64) {
	if f.units != nil {
		f = f.units[index/f.units[0].Len()]
	}
	return f.slope, f.intercept
}

// Slice returns the place of a page along the third axis, before any part was taken.
func (f *File) Slice(index int) int {
	if !f.hasThirdAxis {
		return 0
	}
	return f.first + index%f.Stack.Shape[len(f.Stack.Shape)-1]
}

// raster returns the stored values of a page.
func (f *File) raster(index int) (*raster.Raster, error) {
	if f.part != nil {
		index = f.part[index]
	}
	size := f.pageBytes(&f.storage)
	data, err := read(f.samples, f.offset+int64(index)*size, size)
	if err != nil {
		return nil, err
	}
	if f.little {
		codec.SwapBytes(data, f.storedSize(f.Format.Type))
	}
	f.flipSigns(data, f.Format.Type)
	if f.isWide {
		data, err = narrow(data, f.isUnsigned)
	}
	if err != nil {
		return nil, err
	}
	if f.isPlanar {
		data = transposed(data, []int{f.Width * f.Height, f.Format.Bands}, f.Format.Type.Size())
	}
	r := &raster.Raster{Pix: data, Stride: f.Width * f.Format.PixelSize(), Width: f.Width, Height: f.Height, Format: f.Format}
	f.flipRows(r)
	return r, nil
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
