package images

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"runtime"
	"slices"
	"strings"

	"github.com/klauspost/compress/gzip"

	"github.com/tvdenoise/tvdenoise/images/internal/array"
	"github.com/tvdenoise/tvdenoise/images/internal/bmp"
	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/jpeg"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
	"github.com/tvdenoise/tvdenoise/images/internal/png"
	"github.com/tvdenoise/tvdenoise/images/internal/tiff"
)

// Writer writes a file a page at a time, and keeps no pixels.
type Writer struct {
	format         Format
	options        WriteOptions
	encode         func(context.Context, *codec.Encoder) error
	pages, written int
	// array is nil for the other formats. keepsHeader says that it has that of the pages.
	array       *array.Writer
	keepsHeader bool
	// packer is nil without gzip.
	packer   io.Closer
	warnings []string
	all      meta.Metadata // for what any page has lost
}

// NewWriter starts a file with the pages of like, or with one if like is nil.
// opts may be nil. A TIFF becomes a BigTIFF if it might pass 4 GB. Each frame of a stream takes a
// writer of its own, on the same w.
func NewWriter(w io.Writer, like *File, format Format, opts *WriteOptions) (*Writer, error) {
	o := *cmp.Or(opts, new(WriteOptions))
	o.Quality = cmp.Or(o.Quality, 95)
	o.Threads = cmp.Or(o.Threads, runtime.GOMAXPROCS(0))
	plan := tiff.Plan{Pages: 1}
	if like != nil && like.tiff != nil {
		plan = like.tiff.Plan()
	} else if like != nil && like.array != nil {
		a := like.array
		plan = tiff.Plan{Pages: a.Len(), Samples: int64(a.Len()) * int64(a.Width*a.Height*a.Format.Bands), Uniform: len(a.Units) < 2, Stack: a.Stack}
	}
	switch {
	case !format.Writable():
		return nil, codec.Unsupported("writing "+format.String(), "use PNG, TIFF, JPEG or BMP")
	case o.Gzip && !format.IsArray():
		return nil, codec.Unsupported(format.String()+" inside gzip", "leave out the .gz")
	case (format == Y4M) != (like != nil && like.video != nil):
		return nil, codec.Unsupported("converting to or from YUV4MPEG2", "keep the format, and let ffmpeg convert it")
	case plan.Pages > 1 && format != TIFF && !format.IsArray():
		return nil, codec.Unsupported(fmt.Sprintf("a stack of %d pages in a %v", plan.Pages, format), "write a TIFF")
	case o.Quality < 1 || o.Quality > 100:
		return nil, fmt.Errorf("the quality is %d: it must be from 1 to 100", o.Quality)
	case o.Compression < DefaultCompression || o.Compression > BestCompression:
		return nil, fmt.Errorf("unknown compression %d", o.Compression)
	case o.Threads < 0:
		return nil, fmt.Errorf("the number of threads is %d", o.Threads)
	}
	writer := &Writer{format: format, options: o, pages: plan.Pages, encode: tiff.NewWriter(w, plan).Write}
	if format.IsArray() {
		if err := writer.startArray(w, cmp.Or(like, new(File))); err != nil {
			return nil, err
		}
	} else if format == Y4M {
		writer.pages = like.Len()
		writer.encode = func(_ context.Context, e *codec.Encoder) error { return like.video.Write(w, writer.written, e) }
	} else if format != TIFF {
		write := [...]func(context.Context, io.Writer, *codec.Encoder) error{PNG: png.Write, JPEG: jpeg.Write, BMP: bmp.Write}[format]
		writer.encode = func(ctx context.Context, e *codec.Encoder) error { return write(ctx, w, e) }
	}
	return writer, nil
}

func (w *Writer) startArray(out io.Writer, like *File) (err error) {
	// Statistics come before the samples, and only a file of our own lets us go back to them.
	var patch io.WriterAt
	output, isOurs := out.(*Output)
	if isOurs && !output.direct && !w.options.Gzip {
		patch = output.file
	}
	if w.options.Gzip {
		levels := [...]int{gzip.DefaultCompression, gzip.NoCompression, gzip.BestSpeed, gzip.BestCompression}
		packer, _ := gzip.NewWriterLevel(out, levels[w.options.Compression]) // The level is valid.
		out = packer
		w.packer = packer
	}
	w.array, err = array.NewWriter(arrayKinds[w.format], out, patch, like.Stack, like.array, w.options.Strip)
	w.keepsHeader = like.array != nil && like.Format == w.format
	return err
}

func (w *Writer) writeArray(e *codec.Encoder) error {
	e.Meta.LoseAll()
	err := w.array.Write(e)
	if err != nil || w.packer == nil || w.written+1 < w.pages {
		return err
	}
	return w.packer.Close()
}

// Write writes the next page.
func (w *Writer) Write(ctx context.Context, p *Page) (err error) {
	defer codec.RecoverInto(&err)
	switch {
	case p == nil:
		return errors.New("the page is nil")
	case w.written == w.pages:
		return fmt.Errorf("all %d pages have been written", w.pages)
	}
	if err := p.Raster.Validate(); err != nil {
		return err
	}
	if w.format != TIFF && w.array == nil {
		kind := beyondPicture(p.Raster.Format, TIFF)
		if kind != "" {
			return codec.Unsupported(fmt.Sprintf("%v for what needs a %s", w.format, kind), "write a TIFF")
		}
		guessed := p.withAlpha()
		if guessed != p {
			p = guessed
			w.warnings = append(w.warnings, extraAsAlpha)
		}
		if len(p.NoData) > 0 && p.meta.TIFF == nil {
			w.all.Lose(fmt.Sprintf("that %g means no data", p.NoData[0]))
		}
	}
	e := w.newEncoder(p)
	if p.header != "" && !w.keepsHeader {
		e.Meta.Lose(p.header)
	}
	if w.array != nil {
		err = cmp.Or(ctx.Err(), w.writeArray(e))
	} else {
		err = w.encode(ctx, e)
	}
	if err != nil {
		return err
	}
	w.written++
	w.warnings = slices.Compact(append(w.warnings, e.Warnings...))
	for _, name := range e.Meta.Lost {
		w.all.Lose(name)
	}
	return nil
}

func (w *Writer) newEncoder(p *Page) *codec.Encoder {
	o := w.options
	e := &codec.Encoder{
		Level:   codec.Level(o.Compression),
		Quality: o.Quality,
		Threads: o.Threads,
		Raster:  p.Raster,
		Stored:  p.stored(),
		Meta:    p.meta.Encoded(),
		NoData:  p.NoData,
		Top:     p.top,
	}
	if w.turnsUpright(p) {
		e.Raster = codec.Upright(e.Raster, e.Meta.Orientation())
		e.Meta = e.Meta.Upright()
	}
	if w.reversesRows(p) {
		e.Raster = codec.Upright(e.Raster, meta.BottomUp)
	}
	if o.Strip {
		e.Meta = e.Meta.Stripped()
		tiff.Strip(&e.Meta)
	}
	return e
}

// turnsUpright reports whether the pixels must be, as their orientation will not be written. A
// TIFF that is stripped keeps it if its pages or their description would no longer fit.
func (w *Writer) turnsUpright(p *Page) bool {
	keepsLayout := w.format == TIFF && p.meta.TIFF != nil && (w.pages > 1 || tiff.DescribesShape(&p.meta))
	return w.format == BMP || w.array != nil || w.options.Strip && !keepsLayout
}

// reversesRows reports whether a page goes from FITS, whose first row is the lowest, to a
// picture, or the other way. The other arrays have no top, and keep the order.
func (w *Writer) reversesRows(p *Page) bool {
	switch {
	case w.format == FITS:
		return !w.keepsHeader && p.rows == array.TopDown
	case w.array == nil, w.format == PNM, w.format == PFM:
		return p.isBottomUp()
	}
	return false
}

// Finish checks that every page was written. The warnings name what the format
// could not hold.
func (w *Writer) Finish() (warnings []string, err error) {
	if w.written < w.pages {
		return nil, fmt.Errorf("%d of %d pages were written", w.written, w.pages)
	}
	if len(w.all.Lost) == 0 {
		return w.warnings, nil
	}
	return append(w.warnings, notCarried(w.format, w.all.Lost)), nil
}

func notCarried(into Format, names []string) string {
	return fmt.Sprintf("not carried into the %v: %s", into, strings.Join(names, ", "))
}
