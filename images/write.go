package images

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"io"
	"runtime"
	"slices"
	"strings"
)

// Compression is the effort spent on PNG and TIFF, which are lossless at all levels.
type Compression int

// The levels of compression.
const (
	DefaultCompression Compression = iota
	NoCompression
	FastCompression
	BestCompression
)

func (c Compression) level() int { return [...]int{7, 0, 1, 9}[c] }

// WriteOptions control writing. The zero value works.
type WriteOptions struct {
	Compression Compression
	// Quality is for JPEG, from 1 to 100. The default is 95.
	Quality int
	// Strip drops all metadata, and turns the pixels upright instead.
	Strip bool
	// Threads defaults to GOMAXPROCS. It does not change the bytes written.
	Threads int
}

// Write encodes p. The warnings name what the format could not hold. opts may be nil.
func Write(ctx context.Context, w io.Writer, p *Picture, format Format, opts *WriteOptions) (warnings []string, err error) {
	defer recoverInto(&err)
	e, err := newEncoder(p, format, opts)
	if err != nil {
		return nil, err
	}
	if format != PNG {
		e.loseChunks()
	}
	write := [...]func(context.Context, io.Writer) error{PNG: e.writePNG, JPEG: e.writeJPEG, TIFF: e.writeTIFF, BMP: e.writeBMP}[format]
	if err := write(ctx, w); err != nil {
		return nil, err
	}
	if len(e.meta.lost) > 0 {
		e.warnings = append(e.warnings, fmt.Sprintf("not carried into the %v: %s", format, strings.Join(e.meta.lost, ", ")))
	}
	return e.warnings, nil
}

// Save writes p to path with an [Output], in the format of its extension.
func Save(ctx context.Context, path string, p *Picture, opts *WriteOptions) (warnings []string, err error) {
	format, ok := FormatOf(path)
	if !ok {
		return nil, named(path, errors.New("the name must end in .png, .tif, .jpg or .bmp"))
	}
	out, err := Create(path)
	if err != nil {
		return nil, err
	}
	defer out.Discard()
	if warnings, err = Write(ctx, out, p, format, opts); err != nil {
		return nil, named(path, err)
	}
	return warnings, out.Commit()
}

// encoder is a Picture being written.
type encoder struct {
	WriteOptions
	pixels
	layout         layout
	meta           metadata
	source, format Format
	warnings       []string
}

func newEncoder(p *Picture, format Format, opts *WriteOptions) (*encoder, error) {
	e := &encoder{format: format}
	if opts != nil {
		e.WriteOptions = *opts
	}
	e.Quality, e.Threads = cmp.Or(e.Quality, 95), cmp.Or(e.Threads, runtime.GOMAXPROCS(0))
	switch {
	case !format.Writable():
		return nil, unsupported("writing "+format.String(), "use PNG, TIFF, JPEG or BMP")
	case e.Quality < 1 || e.Quality > 100:
		return nil, fmt.Errorf("the quality is %d: it must be from 1 to 100", e.Quality)
	case e.Compression < DefaultCompression || e.Compression > BestCompression:
		return nil, fmt.Errorf("unknown compression %d", e.Compression)
	case e.Threads < 0:
		return nil, fmt.Errorf("the number of threads is %d", e.Threads)
	}
	var err error
	if e.pixels, e.layout, err = p.stored(); err != nil {
		return nil, err
	}
	e.source, e.meta = p.Format, p.meta
	e.meta.lost = slices.Clone(e.meta.lost)
	if orientation := e.meta.orientation(); e.Strip || format == BMP {
		e.pixels = e.upright(orientation)
		if d := &e.meta.density; orientation >= 5 {
			d.x, d.y = d.y, d.x
		}
	}
	if e.Strip {
		e.meta = metadata{}
	}
	return e, nil
}

// stored returns the pixels of p, and the channels that a file needs for them.
func (p *Picture) stored() (pixels, layout, error) {
	if p == nil || p.Image == nil || p.Image.Bounds().Empty() {
		return pixels{}, layout{}, errors.New("the image is nil or empty")
	}
	px := pixelsOf(p.Image, false)
	return px, layout{
		gray:  px.channels == 1 || p.Gray && px.gray(),
		alpha: px.channels == 4 && (p.Alpha || !px.opaque()),
	}, nil
}

func (e *encoder) lose(name string) { e.meta.lose(name) }

// profile returns the ICC profile, if there is one that describes these pixels.
func (e *encoder) profile() []byte {
	switch icc := e.meta.icc; {
	case len(icc) == 0:
		return nil
	case e.meta.gray != e.layout.gray, matches(icc, "????????????????CMYK"):
		e.lose("the colour profile (it is for other channels)")
		return nil
	}
	return e.meta.icc
}

// flattened returns the image for a format with neither depth nor alpha.
func (e *encoder) flattened() image.Image {
	if e.depth == 2 {
		e.warnings = append(e.warnings, fmt.Sprintf("%v holds 8 bits, not 16: write PNG or TIFF to keep the depth", e.format))
	}
	if e.layout.alpha {
		e.warnings = append(e.warnings, fmt.Sprintf("%v holds no alpha, so the image is laid over white: write PNG or TIFF to keep it", e.format))
	}
	return e.flatten(e.layout.gray)
}

func (e *encoder) loseSegments() {
	for _, s := range e.meta.segments {
		e.lose(s.describe())
	}
}
