package images

import (
	"bytes"
	"cmp"
	"errors"
	"fmt"
	"image"
	"io"
	"io/fs"
	"os"
)

// DefaultMaxPixels is the default of ReadOptions.MaxPixels.
const DefaultMaxPixels = 400_000_000

// The kinds of error that reading gives, for errors.Is.
var (
	ErrNotImage    = errors.New("not an image")
	ErrUnsupported = errors.New("not supported")
	ErrDamaged     = errors.New("damaged")
	ErrTooLarge    = errors.New("too large")
)

// ReadOptions control reading. The zero value works.
type ReadOptions struct {
	// MaxPixels is checked against the header, before pixels are allocated.
	MaxPixels int64
}

// Open reads the file at path. Its errors name the file.
func Open(path string, opts *ReadOptions) (*Picture, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, named(path, err)
	}
	defer f.Close()
	p, err := Read(f, opts)
	return p, named(path, err)
}

// named puts path in front of err, in place of the system's operation and path.
func named(path string, err error) error {
	if err == nil {
		return nil
	}
	return fmt.Errorf("%s: %w", path, systemCause(err))
}

// systemCause drops the operation and path that the system put in front of err.
func systemCause(err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		return pathErr.Err
	}
	if linkErr, ok := errors.AsType[*os.LinkError](err); ok {
		return linkErr.Err
	}
	return err
}

// Read reads one still image, and tells its format from its content. opts may be nil.
func Read(r io.Reader, opts *ReadOptions) (p *Picture, err error) {
	d := &decoder{maxPixels: DefaultMaxPixels}
	if opts != nil {
		d.maxPixels = cmp.Or(opts.MaxPixels, d.maxPixels)
	}
	var data bytes.Buffer
	if _, err := io.CopyN(&data, r, sniffLength); err != nil && err != io.EOF {
		return nil, err
	}
	if d.Format, err = sniff(data.Bytes()); err != nil {
		return nil, err
	}
	defer func() {
		if cause := recover(); cause != nil {
			p, err = nil, d.damaged(fmt.Errorf("its decoder failed: %v", cause))
		}
	}()
	if d.Format == PNG {
		return d.finish(d.readPNG(io.MultiReader(&data, r)))
	}
	if err := d.readRest(&data, r); err != nil {
		return nil, err
	}
	read := [...]func([]byte) (image.Image, error){JPEG: d.readJPEG, TIFF: d.readTIFF, BMP: d.readBMP, WebP: d.readWebP, GIF: d.readGIF}
	return d.finish(read[d.Format](data.Bytes()))
}

// decoder is a Picture being read.
type decoder struct {
	Picture
	maxPixels     int64
	metadataBytes int
}

func (d *decoder) readRest(data *bytes.Buffer, r io.Reader) error {
	// No permitted image needs more, even stored raw at 8 bytes a pixel.
	limit := min(max(d.maxPixels, 0), 1<<50)*10 + 16*maxMetadata
	if f, ok := r.(*os.File); ok {
		if info, err := f.Stat(); err == nil && info.Mode().IsRegular() && info.Size() <= limit {
			data.Grow(int(info.Size()) + bytes.MinRead)
		}
	}
	n, err := data.ReadFrom(io.LimitReader(r, limit))
	if err == nil && n == limit {
		return fmt.Errorf("%w: the file is longer than any image of %d pixels", ErrTooLarge, d.maxPixels)
	}
	return err
}

func (d *decoder) finish(img image.Image, err error) (*Picture, error) {
	switch {
	case errors.Is(err, ErrUnsupported), errors.Is(err, ErrTooLarge), errors.As(err, new(*fs.PathError)):
		return nil, err
	case err != nil:
		return nil, d.damaged(err)
	}
	px := pixelsOf(img, false)
	d.Image = px.image
	d.Gray = d.Gray || px.channels == 1
	d.meta.gray = d.Gray
	d.Alpha = d.Alpha || !px.opaque()
	return &d.Picture, nil
}

func (d *decoder) damaged(cause error) error {
	if errors.Is(cause, io.ErrUnexpectedEOF) || errors.Is(cause, io.EOF) {
		return fmt.Errorf("%w %v: the file is truncated", ErrDamaged, d.Format)
	}
	return fmt.Errorf("%w %v: %v", ErrDamaged, d.Format, cause)
}

func (d *decoder) checkSize(width, height int64) error {
	if width < 1 || height < 1 {
		return fmt.Errorf("the size is %d×%d", width, height)
	}
	if width > d.maxPixels/height {
		return fmt.Errorf("%w: %d×%d is over the limit of %d pixels", ErrTooLarge, width, height, d.maxPixels)
	}
	return nil
}

// decodeChecked runs a library's decoder once the size in the header has passed.
func (d *decoder) decodeChecked(data []byte, header func(io.Reader) (image.Config, error), decode func(io.Reader) (image.Image, error)) (image.Image, error) {
	config, err := header(bytes.NewReader(data))
	if err != nil {
		return nil, err
	}
	if err := d.checkSize(int64(config.Width), int64(config.Height)); err != nil {
		return nil, err
	}
	return decode(bytes.NewReader(data))
}

const (
	adviceConvert = "convert it to PNG or to an 8- or 16-bit TIFF first"
	adviceSplit   = "split it into single images first, for example with: magick FILE -coalesce frame-%04d.png"
)

func unsupported(kind, advice string) error {
	return fmt.Errorf("%s is %w: %s", kind, ErrUnsupported, advice)
}
