// Package codec holds what the readers and writers of all formats share.
package codec

import (
	"bytes"
	"errors"
	"fmt"
	"image"
	"io"
	"runtime/debug"
	"slices"

	"github.com/tvdenoise/tvdenoise/images/internal/meta"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Any other error from a reader means that the file is damaged.
var (
	ErrUnsupported = errors.New("not supported")
	ErrTooLarge    = errors.New("too large")
)

const (
	AdviceConvert = "convert it to PNG or TIFF first"
	AdviceSplit   = "split it into single images first, for example with: magick FILE -coalesce frame-%04d.png"
)

func Unsupported(kind, advice string) error {
	return fmt.Errorf("%s is %w: %s", kind, ErrUnsupported, advice)
}

// Page is one image, and what its file said about it.
type Page struct {
	Raster *raster.Raster
	// Image is the same pixels, if a library decoded them.
	Image image.Image
	// Coefficients are those of a JPEG, or nil.
	Coefficients *raster.Coefficients
	// Gray and Alpha say what the file had, where the raster has four bands for it.
	Gray, Alpha bool
	// NoData is the file's value for no data.
	NoData []float64
	// Top, if not 0, is the stored value that has been stretched to white.
	Top float64
	// IsInverted says that the usual reader of the file gives white less these samples.
	IsInverted bool
	Warnings   []string
	Meta       meta.Metadata
}

// Decoder is a page being read.
type Decoder struct {
	Page
	MaxPixels int64
}

func (d *Decoder) Warn(message string) {
	const most = 8 // A damaged file can repeat a fault without end.
	if len(d.Warnings) < most && !slices.Contains(d.Warnings, message) {
		d.Warnings = append(d.Warnings, message)
	}
}

// CheckSize applies the limit on pixels.
func (d *Decoder) CheckSize(width, height int64) error {
	if width < 1 || height < 1 {
		return fmt.Errorf("the size is %d×%d", width, height)
	}
	if width > d.MaxPixels/height {
		return fmt.Errorf("%w: %d×%d is over the limit of %d pixels", ErrTooLarge, width, height, d.MaxPixels)
	}
	return nil
}

// CheckBlank is for formats in which a few bytes can stand for any number of
// blank pixels. It refuses a great many of those.
func CheckBlank(pixels int64, fileSize int) error {
	const alwaysAllowed, pixelsPerByte = 1 << 25, 1 << 13
	if pixels > alwaysAllowed && pixels/pixelsPerByte > int64(fileSize) {
		return fmt.Errorf("%d bytes claim %d pixels: it is truncated, or blank", fileSize, pixels)
	}
	return nil
}

// ReadAll returns the whole file, once header has found a size in its beginning
// and that has passed.
func (d *Decoder) ReadAll(r io.Reader, header func(io.Reader) (image.Config, error)) ([]byte, image.Config, error) {
	var data bytes.Buffer
	config, err := header(io.TeeReader(io.LimitReader(r, 16*meta.Limit), &data))
	if err == nil {
		err = d.CheckSize(int64(config.Width), int64(config.Height))
	}
	if err != nil {
		return nil, config, err
	}
	// No image needs more, and what follows it may be a short video.
	limit := min(int64(config.Width)*int64(config.Height), 1<<50)*10 + 16*meta.Limit
	if n, err := data.ReadFrom(io.LimitReader(r, limit)); err != nil {
		return nil, config, err
	} else if n == limit {
		return nil, config, fmt.Errorf("%w: the file is far longer than any image of %d×%d pixels", ErrTooLarge, config.Width, config.Height)
	}
	return data.Bytes(), config, nil
}

// CheckAlone takes what follows a picture of a size, and refuses it if another such picture starts there.
func CheckAlone(format string, size image.Config, rest []byte, header func(io.Reader) (image.Config, error)) error {
	if len(rest) == 0 {
		return nil
	}
	next, err := header(bytes.NewReader(rest))
	if err != nil || next.Width != size.Width || next.Height != size.Height {
		return nil
	}
	return NoStream(format)
}

// NoStream is the error for frames in a format that holds no streams.
func NoStream(format string) error {
	return Unsupported("a stream of "+format+" frames", "make them PNGs, as with ffmpeg's -c:v png")
}

// SetImage takes a library's pixels.
func (d *Decoder) SetImage(img image.Image) error {
	r, shared, err := FromImage(img)
	d.Raster = r
	if shared {
		d.Image = img
	}
	return err
}

// FromImage is raster.FromImage with chroma interpolated.
func FromImage(img image.Image) (r *raster.Raster, shared bool, err error) {
	if err := raster.CheckImage(img); err != nil {
		return nil, false, err
	}
	switch m := img.(type) {
	case *image.YCbCr:
		return FromYCbCr(&image.NYCbCrA{YCbCr: *m}, false), false, nil
	case *image.NYCbCrA:
		return FromYCbCr(m, false), false, nil
	}
	return raster.FromImage(img)
}

// RGBA is the format of an image.NRGBA.
var RGBA = raster.Format{Type: raster.Uint8, Bands: 4, RGB: true, Alpha: true}

// Matches reports whether head starts with pattern, in which ? is any byte.
func Matches(head []byte, pattern string) bool {
	if len(head) < len(pattern) {
		return false
	}
	for i := range len(pattern) {
		if pattern[i] != '?' && pattern[i] != head[i] {
			return false
		}
	}
	return true
}

// RecoverInto is deferred, and turns a panic into an error.
func RecoverInto(err *error) {
	if p := recover(); p != nil {
		*err = fmt.Errorf("panic: %v\n\n%s", p, debug.Stack())
	}
}

// IsGrayTable reports whether red, green and blue are equal in each entry of a palette.
func IsGrayTable(table []byte) bool {
	for i := 0; i+3 <= len(table); i += 3 {
		if table[i] != table[i+1] || table[i] != table[i+2] {
			return false
		}
	}
	return len(table) > 0
}
