package images

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"math"
	"os"
	"path/filepath"
	"slices"
	"strings"

	"github.com/tvdenoise/tvdenoise/images/internal/array"
	"github.com/tvdenoise/tvdenoise/images/internal/bmp"
	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/gif"
	"github.com/tvdenoise/tvdenoise/images/internal/jpeg"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
	"github.com/tvdenoise/tvdenoise/images/internal/png"
	"github.com/tvdenoise/tvdenoise/images/internal/tiff"
	"github.com/tvdenoise/tvdenoise/images/internal/webp"
	"github.com/tvdenoise/tvdenoise/images/internal/y4m"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// File is an open file, whose pages are read when they are asked for. Only a TIFF, an array or a frame
// of YUV4MPEG2 has more than one, and those may be read concurrently and in any order. Of a stream it
// is one frame: see [File.Next].
type File struct {
	Format Format
	// Stack says what the pages mean.
	Stack raster.Stack
	// IsMosaic says that each page is a Bayer mosaic, straight from a colour sensor.
	IsMosaic bool
	// Units names those of a FITS file that the pages are from, unless that is only the first.
	Units []string
	// Withheld has the permissions of those who may not read the file. [CreateWithholding] keeps
	// them from what is made of it.
	Withheld fs.FileMode

	path    string
	options ReadOptions
	tiff    *tiff.File
	array   *array.File
	video   *y4m.Frame
	// spool is nil unless an array is read through one, and rest unless frames may follow.
	spool *spool
	rest  *following
	// original gives the file's own bytes. It is nil if they are not kept.
	original func() (io.Reader, error)
	// worldFile names the one beside it, if there is one.
	worldFile string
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
	f, err := newFile(r, path, opts)
	if err != nil {
		r.Close()
		return nil, named(path, err)
	}
	f.worldFile = worldFileOf(path)
	f.cleanUp = append(f.cleanUp, r.Close)
	return f, nil
}

// worldFileOf looks for the file that puts a picture on a map.
func worldFileOf(path string) string {
	extension := filepath.Ext(path)
	if len(extension) < len(".xx") {
		return ""
	}
	for _, own := range []string{extension[:2] + extension[len(extension)-1:] + "w", extension + "w", ".wld"} {
		for _, spelling := range []string{strings.ToLower(own), strings.ToUpper(own)} {
			info, err := os.Stat(strings.TrimSuffix(path, extension) + spelling)
			if err == nil {
				return info.Name()
			}
		}
	}
	return ""
}

// NewFile tells the format from the content. opts may be nil. A large TIFF or array that
// cannot be read in place, as from a pipe, is copied to a temporary file.
func NewFile(r io.Reader, opts *ReadOptions) (*File, error) {
	if r == nil {
		return nil, errors.New("the reader is nil")
	}
	return newFile(r, "", opts)
}

func newFile(r io.Reader, path string, opts *ReadOptions) (*File, error) {
	f := &File{Withheld: withheldBy(r), path: path, options: *cmp.Or(opts, new(ReadOptions))}
	f.options.MaxPixels = cmp.Or(f.options.MaxPixels, DefaultMaxPixels)
	if err := f.open(r); err != nil {
		f.Close()
		return nil, err
	}
	return f, nil
}

// peek returns the head of r, and all of r.
func peek(r io.Reader) ([]byte, io.Reader, error) {
	var head bytes.Buffer
	_, err := io.CopyN(&head, r, sniffLength)
	if err == io.EOF {
		err = nil
	}
	return head.Bytes(), io.MultiReader(bytes.NewReader(head.Bytes()), r), err
}

func (f *File) open(r io.Reader) error {
	head, stream, err := peek(r)
	if err != nil {
		return err
	}
	whole, isInPlace := inPlace(r, len(head))
	if isInPlace {
		f.original = whole.fromStart
	}
	if codec.Matches(head, gzipSignature) {
		return f.openCompressed(stream)
	}
	f.Format, err = sniff(head)
	switch {
	case err != nil:
		return err
	case isInPlace && f.Format == TIFF:
		return f.openTIFF(whole)
	case isInPlace && (f.Format == PNM || f.Format == PFM):
		return f.openNetpbm(whole)
	case isInPlace && f.Format.IsArray():
		return f.openArray(whole)
	case f.Format.HoldsStreams():
		f.rest = &following{in: newFrameReader(stream), isLive: !isInPlace}
		return f.openFrame(nil)
	case f.Format == TIFF || f.Format.IsArray():
		return f.openSpooled(stream)
	case f.Format == JPEG && !isInPlace: // To encode it again would lose something.
		kept := new(bytes.Buffer)
		stream = io.TeeReader(stream, kept)
		f.original = func() (io.Reader, error) {
			_, err := io.Copy(io.Discard, f.stream)
			return bytes.NewReader(kept.Bytes()), err
		}
	}
	f.stream = stream
	return nil
}

// openSpooled is for a TIFF or an array that cannot be read in place.
func (f *File) openSpooled(stream io.Reader) error {
	copied := &spool{stream: stream, limit: math.MaxInt64}
	f.cleanUp = append(f.cleanUp, copied.Close)
	if f.Format.IsArray() {
		f.spool = copied
		return f.openArray(copied)
	}
	whole, err := copied.whole()
	if err != nil {
		return err
	}
	return f.openTIFF(whole)
}

func (f *File) openTIFF(whole section) error {
	return decoding(TIFF, func() (err error) {
		f.tiff, err = tiff.Open(whole.SectionReader, f.options.MaxPixels, f.options.StoredValues)
		if err == nil {
			f.Stack = f.tiff.Stack
		}
		return err
	})
}

func (f *File) openCompressed(stream io.Reader) error {
	var head []byte
	inflated, err := newInflater(stream)
	if err == nil {
		head, stream, err = peek(inflated)
	}
	if err != nil {
		return fmt.Errorf("%w gzip data: %v", ErrDamaged, err)
	}
	f.Format, err = sniff(head)
	if err != nil {
		return err
	}
	if !f.Format.IsArray() {
		return codec.Unsupported(f.Format.String()+" inside gzip", "unpack it with gunzip first")
	}
	const bytesPerPixel = 8
	copied := &spool{
		stream:   stream,
		limit:    bytesPerPixel*min(f.options.MaxPixels, 1<<56) + meta.Limit,
		tooLarge: fmt.Errorf("%w: it inflates to more than the limit of %d pixels allows", ErrTooLarge, f.options.MaxPixels),
	}
	f.cleanUp = append(f.cleanUp, copied.Close)
	if err := f.openArray(copied); err != nil {
		return err
	}
	if f.array.End() > copied.limit {
		return copied.tooLarge
	}
	return nil
}

// frameExtensions are those of MRC files that hold particles or a series of tilts, whatever
// their header says.
var frameExtensions = []string{".mrcs", ".st", ".ali", ".preali"}

func (f *File) openArray(from array.Source) error {
	options := array.Options{
		MaxPixels:       f.options.MaxPixels,
		Units:           f.options.Units,
		HasColourPlanes: f.options.ColorPlanes,
		HoldsFrames:     slices.Contains(frameExtensions, filepath.Ext(strings.TrimSuffix(strings.ToLower(f.path), gzipExtension))),
	}
	return decoding(f.Format, func() (err error) {
		f.array, err = array.Open(arrayKinds[f.Format], from, options)
		if err == nil {
			f.Stack = f.array.Stack
			f.IsMosaic = f.array.IsMosaic
			f.Units = f.array.Units
		}
		return err
	})
}

// Original returns the file's own bytes, for an output in which nothing has changed, and warnings
// of what a copy lacks. The reader is nil if they would not do: for a part, for an OME-TIFF that
// names its files, for a file whose damaged parts were left out when it was read, and for a lossless
// format that came through a pipe.
func (f *File) Original() (r io.Reader, warnings []string, err error) {
	isMended := f.Format == PNG && f.page != nil && len(f.page.Warnings) > 0
	if f.original == nil || isMended || f.tiff != nil && f.tiff.NamesFiles() {
		return nil, nil, nil
	}
	if f.worldFile != "" {
		warnings = []string{notCarried(f.Format, []string{f.placeOnTheMap()})}
	}
	r, err = f.original()
	return r, warnings, named(f.path, err)
}

func (f *File) placeOnTheMap() string {
	return fmt.Sprintf("the place on the map (copy the world file %s beside the output, under its name)", f.worldFile)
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
	switch {
	case f.tiff != nil:
		return f.tiff.Len
	case f.array != nil:
		return f.array.Len()
	case f.video != nil:
		return len(f.video.Planes)
	}
	return 1
}

// Part returns the pages from first to end − 1 along an axis of the stack, as a file
// of their own. It serves until f is closed.
func (f *File) Part(axis byte, first, end int) (*File, error) {
	step, length := f.Stack.Step(axis)
	if first < 0 || first >= end || end > length {
		return nil, named(f.path, fmt.Errorf("axis %c has the length %d, and no part from %d up to %d", axis, length, first, end))
	}
	part := *f
	part.cleanUp = nil
	if end-first == length {
		return &part, nil
	}
	if f.video != nil {
		return nil, f.named(codec.Unsupported("a part of a frame of YUV4MPEG2", "take all of it"))
	}
	part.original = nil
	var pages []int
	for i := range f.Len() {
		at := i / step % length
		if at >= first && at < end {
			pages = append(pages, i)
		}
	}
	part.Stack.Shape = slices.Clone(f.Stack.Shape)
	part.Stack.Shape[strings.LastIndexByte(f.Stack.Axes, axis)] = end - first
	err := decoding(f.Format, func() (err error) {
		if f.array != nil {
			part.array, err = f.array.Part(pages, part.Stack, axis, first)
		} else {
			part.tiff, err = f.tiff.Part(pages, part.Stack)
		}
		return err
	})
	if err != nil {
		return nil, named(f.path, err)
	}
	return &part, nil
}

// NeedsTIFF reports whether the pages or their samples are more than PNG can hold.
func (f *File) NeedsTIFF() bool {
	return f.Len() > 1 && f.video == nil || f.tiff != nil && beyondPicture(f.tiff.First, TIFF) != "" || f.array != nil && beyondPicture(f.array.Format, f.Format) != ""
}

var readers = [...]func(*codec.Decoder, io.Reader) error{PNG: png.Read, JPEG: jpeg.Read, BMP: bmp.Read, WebP: webp.Read, GIF: gif.Read}

// Page reads a page, counted from 0. For any format but TIFF, the arrays and YUV4MPEG2, it returns the
// same page each time.
func (f *File) Page(index int) (*Page, error) {
	switch {
	case index < 0 || index >= f.Len():
		return nil, named(f.path, fmt.Errorf("there is no page %d of %d, counted from 0", index, f.Len()))
	case f.tiff != nil:
		return f.read(func(d *codec.Decoder) error { return f.tiff.Page(d, index) })
	case f.array != nil:
		return f.arrayPage(index)
	case f.video != nil:
		return f.read(func(d *codec.Decoder) error { return f.video.Page(d, index) })
	case f.page == nil && f.err == nil:
		f.page, f.err = f.read(func(d *codec.Decoder) error { return readers[f.Format](d, f.stream) })
	}
	return f.page, f.err
}

func (f *File) read(decode func(*codec.Decoder) error) (*Page, error) {
	d := &codec.Decoder{MaxPixels: f.options.MaxPixels}
	if err := decoding(f.Format, func() error { return decode(d) }); err != nil {
		return nil, f.named(err)
	}
	if f.worldFile != "" {
		d.Meta.Lose(f.placeOnTheMap())
	}
	d.Meta.Gray = d.Gray || !d.Raster.RGB
	return &Page{
		Raster:       d.Raster,
		NoData:       d.NoData,
		Coefficients: d.Coefficients,
		Warnings:     d.Warnings,
		format:       f.Format,
		image:        d.Image,
		meta:         d.Meta,
		gray:         d.Meta.Gray,
		alpha:        d.Alpha || !codec.IsOpaque(d.Raster),
		top:          d.Top,
		isInverted:   d.IsInverted,
		withheld:     f.Withheld,
	}, nil
}

// arrayPage adds what the header says.
func (f *File) arrayPage(index int) (*Page, error) {
	p, err := f.read(func(d *codec.Decoder) error { return f.array.Page(d, index, f.options.StoredValues) })
	if err != nil {
		return nil, err
	}
	p.header = f.array.Lost()
	p.rows = f.array.Rows
	p.grid = f.array.Grid
	p.slice = f.array.Slice(index)
	p.slope, p.intercept = f.array.Scaling(index)
	if p.intercept != 0 {
		p.Zero = nearestStored(-p.intercept/p.slope, p.Raster.Type)
	}
	return p, nil
}

// nearestStored returns 0 for a value that is beyond the range of the type.
func nearestStored(v float64, t raster.Type) float64 {
	stored := raster.New(1, 1, raster.Format{Type: t, Bands: 1})
	stored.Set(0, 0, 0, v)
	if math.Abs(stored.At(0, 0, 0)-v) < 1 {
		return stored.At(0, 0, 0)
	}
	return 0
}
