package images

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"os"
	"slices"
	"strings"

	"github.com/tvdenoise/tvdenoise/images/internal/bmp"
	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/gif"
	"github.com/tvdenoise/tvdenoise/images/internal/jpeg"
	"github.com/tvdenoise/tvdenoise/images/internal/png"
	"github.com/tvdenoise/tvdenoise/images/internal/tiff"
	"github.com/tvdenoise/tvdenoise/images/internal/webp"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// File is an open file, whose pages are read when they are asked for. Only a TIFF
// has more than one, and those may be read concurrently and in any order.
type File struct {
	Format Format
	// Stack says what the pages mean.
	Stack raster.Stack

	path      string
	maxPixels int64
	tiff      *tiff.File
	// Another format is read from stream, once.
	stream  io.Reader
	page    *Page
	err     error
	cleanUp []func() error
}

// OpenFile opens the file at path. Its errors, and those of its pages, name it.
func OpenFile(path string, opts *ReadOptions) (*File, error) {
	r, err := os.Open(path)
	if err != nil {
		return nil, named(path, err)
	}
	f, err := NewFile(r, opts)
	if err != nil {
		r.Close()
		return nil, named(path, err)
	}
	f.path, f.cleanUp = path, append(f.cleanUp, r.Close)
	return f, nil
}

// NewFile tells the format from the content. opts may be nil. A large TIFF that
// cannot be read in place, as from a pipe, is copied to a temporary file.
func NewFile(r io.Reader, opts *ReadOptions) (*File, error) {
	if r == nil {
		return nil, errors.New("the reader is nil")
	}
	f := &File{maxPixels: DefaultMaxPixels}
	if opts != nil {
		f.maxPixels = cmp.Or(opts.MaxPixels, f.maxPixels)
	}
	var head bytes.Buffer
	_, err := io.CopyN(&head, r, sniffLength)
	if err != nil && err != io.EOF {
		return nil, err
	}
	if f.Format, err = sniff(head.Bytes()); err != nil {
		return nil, err
	}
	if f.Format != TIFF {
		f.stream = io.MultiReader(&head, r)
		return f, nil
	}
	section, err := f.randomAccess(&head, r)
	if err == nil {
		err = decoding(TIFF, func() (err error) {
			f.tiff, err = tiff.Open(section, f.maxPixels)
			return err
		})
	}
	if err != nil {
		f.Close()
		return nil, err
	}
	f.Stack = f.tiff.Stack
	return f, nil
}

// randomAccess returns head, which has been read from r, with the rest of r.
func (f *File) randomAccess(head *bytes.Buffer, r io.Reader) (*io.SectionReader, error) {
	if file, ok := r.(interface {
		io.ReaderAt
		io.Seeker
	}); ok {
		at, errAt := file.Seek(0, io.SeekCurrent)
		if end, errEnd := file.Seek(0, io.SeekEnd); errAt == nil && errEnd == nil {
			start := at - int64(head.Len())
			return io.NewSectionReader(file, start, end-start), nil
		}
	}
	const mostInMemory = 64 << 20
	if _, err := io.CopyN(head, r, mostInMemory); err == io.EOF {
		return io.NewSectionReader(bytes.NewReader(head.Bytes()), 0, int64(head.Len())), nil
	} else if err != nil {
		return nil, err
	}
	spool, err := os.CreateTemp("", "tvdenoise-*.tif")
	if err != nil {
		return nil, fmt.Errorf("cannot copy the stream to a temporary file: %v", err)
	}
	f.cleanUp = append(f.cleanUp, spool.Close)
	// Where an open file can be removed, it goes even if the program is killed.
	if os.Remove(spool.Name()) != nil {
		f.cleanUp = append(f.cleanUp, func() error { return os.Remove(spool.Name()) })
	}
	size, err := io.Copy(spool, io.MultiReader(head, r))
	if err != nil {
		return nil, fmt.Errorf("cannot copy the stream to a temporary file: %v", err)
	}
	return io.NewSectionReader(spool, 0, size), nil
}

// Close does not close a reader that was given to [NewFile].
func (f *File) Close() (err error) {
	for _, step := range f.cleanUp {
		err = errors.Join(err, step())
	}
	f.cleanUp = nil
	return err
}

// Len returns the number of pages.
func (f *File) Len() int {
	if f.tiff == nil {
		return 1
	}
	return f.tiff.Len
}

// Part returns the pages from first to end − 1 along an axis of the stack, as a file
// of their own. It serves until f is closed.
func (f *File) Part(axis byte, first, end int) (*File, error) {
	step, length := f.Stack.Step(axis)
	if first < 0 || first >= end || end > length {
		return nil, named(f.path, fmt.Errorf("axis %c has the length %d, and no part from %d up to %d", axis, length, first, end))
	}
	part := *f
	if part.cleanUp = nil; end-first == length {
		return &part, nil
	}
	var pages []int
	for i := range f.Len() {
		if at := i / step % length; at >= first && at < end {
			pages = append(pages, i)
		}
	}
	part.Stack.Shape = slices.Clone(f.Stack.Shape)
	part.Stack.Shape[strings.LastIndexByte(f.Stack.Axes, axis)] = end - first
	err := decoding(TIFF, func() (err error) {
		part.tiff, err = f.tiff.Part(pages, part.Stack)
		return err
	})
	if err != nil {
		return nil, named(f.path, err)
	}
	return &part, nil
}

// NeedsTIFF reports whether no other format can hold the pages or their samples.
func (f *File) NeedsTIFF() bool {
	return f.tiff != nil && (f.tiff.Len > 1 || beyondPicture(f.tiff.First) != "")
}

var readers = [...]func(*codec.Decoder, io.Reader) error{PNG: png.Read, JPEG: jpeg.Read, BMP: bmp.Read, WebP: webp.Read, GIF: gif.Read}

// Page reads a page, counted from 0. For any format but TIFF, it returns the same
// page each time.
func (f *File) Page(index int) (*Page, error) {
	switch {
	case index < 0 || index >= f.Len():
		return nil, named(f.path, fmt.Errorf("there is no page %d of %d, counted from 0", index, f.Len()))
	case f.tiff != nil:
		return f.read(func(d *codec.Decoder) error { return f.tiff.Page(d, index) })
	case f.page == nil && f.err == nil:
		f.page, f.err = f.read(func(d *codec.Decoder) error { return readers[f.Format](d, f.stream) })
	}
	return f.page, f.err
}

func (f *File) read(decode func(*codec.Decoder) error) (*Page, error) {
	d := &codec.Decoder{MaxPixels: f.maxPixels}
	if err := decoding(f.Format, func() error { return decode(d) }); err != nil {
		return nil, named(f.path, err)
	}
	p := &Page{
		Raster: d.Raster, NoData: d.NoData, Warnings: d.Warnings, format: f.Format, image: d.Image, meta: d.Meta,
		gray: d.Gray || !d.Raster.RGB, alpha: d.Alpha || !codec.IsOpaque(d.Raster),
	}
	p.meta.Gray = p.gray
	return p, nil
}
