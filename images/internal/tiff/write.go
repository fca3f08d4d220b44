package tiff

import (
	"context"
	"encoding/json"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Writer writes pages from front to back, so it needs no seeking, and holds one
// page at a time. x/image's encoder has no place for metadata or pages.
//
// Each page's directory comes before its pixels. But ImageJ expects the pixels of
// an uncompressed stack to follow each other, so there the later directories all
// come last.
type Writer struct {
	w      io.Writer
	layout ifd.Layout
	plan   Plan
	// written counts pages, and offset bytes.
	written int
	offset  int64
	// late holds the directories that come last.
	late []ifd.Fields
}

// Plan is what must be known before the first byte is written.
type Plan struct {
	Pages int
	// Samples counts those of all pages, or is 0 for just the first.
	Samples int64
	// Little is the byte order, which ImageJ's own fields depend on.
	Little bool
	// Uniform says that all pages have one size and format.
	Uniform bool
	// Stack is set for pages from another format, which bring no description.
	Stack raster.Stack
	// Big forces BigTIFF.
	Big bool
}

// NewWriter writes nothing yet.
func NewWriter(w io.Writer, plan Plan) *Writer { return &Writer{w: w, plan: plan} }

// Plan returns that for a file like f.
func (f *File) Plan() Plan {
	return Plan{Pages: f.Len, Samples: f.Samples, Little: f.reader.Little, Uniform: f.uniform}
}

// needsBig allows for data that does not compress, and for metadata.
func (p Plan) needsBig(e *codec.Encoder) bool {
	const growth, perPage = 1.001, 2048
	samples := max(p.Samples, int64(e.Raster.Width*e.Raster.Height*e.Stored.Bands))
	size := e.Stored.Type.Size()
	if !p.Uniform && p.Pages > 1 {
		size = raster.Float64.Size()
	}
	eachPage := perPage + len(e.Meta.ICC) + len(e.Meta.XMP)
	return p.Big || growth*float64(samples)*float64(size)+float64(p.Pages)*float64(eachPage)+2*meta.Limit > math.MaxUint32
}

func (w *Writer) write(parts ...[]byte) error {
	for _, data := range parts {
		w.offset += int64(len(data))
		if w.offset > math.MaxUint32 && !w.layout.Big {
			return errors.New("the metadata makes the file too large for TIFF: try --strip")
		}
		if _, err := w.w.Write(data); err != nil {
			return err
		}
	}
	return nil
}

// Write writes the next page.
func (w *Writer) Write(ctx context.Context, e *codec.Encoder) error {
	if w.written == 0 {
		w.layout = ifd.Layout{Little: w.plan.Little, Big: w.plan.needsBig(e)}
		if err := w.write(w.layout.Header()); err != nil {
			return err
		}
	}
	// ImageJ misreads all but the first page of compressed 16-bit RGB.
	if w.plan.Pages > 1 && e.Stored.RGB && e.Stored.Type == raster.Uint16 && e.Level != codec.NoCompression {
		if e.Level == codec.DefaultLevel {
			e.Level = codec.NoCompression
		} else {
			e.Warnings = append(e.Warnings, "ImageJ cannot read a compressed stack of 16-bit RGB")
		}
	}
	p := newPageWriter(e, w.layout)
	strips, err := p.strips(ctx)
	if err != nil {
		return err
	}
	fields, size := p.fields(), int64(0)
	if w.written == 0 && w.plan.Stack.Axes != "" {
		fields = fields.With(ifd.Text(ifd.Description, shapedText(w.plan.Stack, e)))
	}
	for _, strip := range strips {
		size += int64(len(strip))
	}
	at := func(offset int64) ifd.Fields {
		var offsets, sizes []int64
		for _, strip := range strips {
			offsets = append(offsets, offset)
			sizes = append(sizes, int64(len(strip)))
			offset = offset + int64(len(strip))
		}
		kind := w.layout.OffsetKind()
		return append(slices.Clip(fields), ifd.Numbers(ifd.StripOffsets, kind, offsets...), ifd.Numbers(ifd.StripByteCounts, kind, sizes...))
	}

	w.written++
	contiguous := w.plan.Uniform && e.Level == codec.NoCompression
	last := w.written == w.plan.Pages
	if contiguous && w.written > 1 {
		w.late = append(w.late, at(w.offset))
	} else {
		start := w.offset + int64(len(w.layout.Encode(at(0), 0, 0)))
		next := start + size
		if contiguous {
			next = start + size*int64(w.plan.Pages)
		}
		next += next % 2
		if last { // A directory starts on an even offset.
			next = 0
		}
		strips = slices.Insert(strips, 0, w.layout.Encode(at(start), w.offset, next))
	}
	if err := w.write(strips...); err != nil || contiguous && !last {
		return err
	}
	if err := w.write(make([]byte, w.offset%2)); err != nil {
		return err
	}
	return w.writeLate()
}

func (w *Writer) writeLate() error {
	for i, fields := range w.late {
		next := w.offset + int64(len(w.layout.Encode(fields, 0, 0)))
		if i == len(w.late)-1 {
			next = 0
		}
		if err := w.write(w.layout.Encode(fields, w.offset, next)); err != nil {
			return err
		}
	}
	return nil
}

// shapedText describes a stack as tifffile would.
func shapedText(stack raster.Stack, e *codec.Encoder) string {
	shape := slices.Concat(stack.Shape, []int{e.Raster.Height, e.Raster.Width})
	axes := stack.Axes + "YX"
	if e.Stored.Bands > 1 {
		shape = append(shape, e.Stored.Bands)
		axes = axes + "S"
	}
	lengths, _ := json.Marshal(shape) // This cannot fail.
	return fmt.Sprintf(`{"shape": %s, "axes": %q}`, lengths, axes)
}
