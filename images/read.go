package images

import (
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
)

// DefaultMaxPixels is the default of ReadOptions.MaxPixels.
const DefaultMaxPixels = 400_000_000

// The kinds of error that reading gives, for errors.Is.
var (
	ErrNotImage    = errors.New("not an image")
	ErrUnsupported = codec.ErrUnsupported
	ErrDamaged     = errors.New("damaged")
	ErrTooLarge    = codec.ErrTooLarge
)

// ReadOptions control reading. The zero value works.
type ReadOptions struct {
	// MaxPixels is checked against the header of each page, before pixels are allocated.
	// A compressed array may inflate to 8 bytes for each.
	MaxPixels int64
	// StoredValues leaves the samples of a TIFF or PNM of an odd depth above 8 bits as they
	// are. Otherwise they are stretched, so that their white is that of their type.
	StoredValues bool
	// Units chooses the images of a FITS file by their names or their numbers from 0, parted by
	// commas, such as "SCI" or "1,4". Several follow each other along an axis C. The default is
	// the first image that does not hold flags.
	Units string
	// ColorPlanes says that a NumPy array whose last axes are 3×H×W holds red, green and blue.
	ColorPlanes bool
}

// Open reads the file at path, as [Read] does. Its errors name the file.
func Open(path string, opts *ReadOptions) (*Picture, error) {
	f, err := os.Open(path)
	if err != nil {
		return nil, named(path, err)
	}
	defer f.Close()
	p, err := Read(f, opts)
	return p, named(path, err)
}

// Read reads one still image, and tells its format from its content. opts may be
// nil. What an image.Image cannot hold is [ErrUnsupported]: use [NewFile] for it.
func Read(r io.Reader, opts *ReadOptions) (*Picture, error) {
	f, err := NewFile(r, opts)
	if err != nil {
		return nil, err
	}
	defer f.Close()
	if f.Format == Y4M {
		return nil, codec.Unsupported("YUV4MPEG2 as one picture", "let ffmpeg save a frame as PNG")
	}
	if f.Len() > 1 {
		return nil, codec.Unsupported(fmt.Sprintf("a multi-page %v (%d pages) as one picture", f.Format, f.Len()), codec.AdviceSplit)
	}
	page, err := f.Page(0)
	if err != nil {
		return nil, err
	}
	if f.HasNext() {
		page.Warnings = append(page.Warnings, "it is a stream of several pictures, of which only the first is taken")
	}
	return page.Picture()
}

// named puts path in front of err, in place of the system's operation and path.
func named(path string, err error) error {
	if err == nil || path == "" {
		return err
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

// decoding runs a step of a reader, and gives its error or panic a kind.
func decoding(format Format, step func() error) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("%w %v: its decoder failed: %v", ErrDamaged, format, cause)
		}
	}()
	err = step()
	switch {
	case err == nil, errors.Is(err, ErrUnsupported), errors.Is(err, ErrTooLarge), errors.As(err, new(*fs.PathError)):
		return err
	case errors.Is(err, io.ErrUnexpectedEOF), errors.Is(err, io.EOF):
		return fmt.Errorf("%w %v: the file is truncated", ErrDamaged, format)
	}
	return fmt.Errorf("%w %v: %v", ErrDamaged, format, err)
}
