// Package images reads and writes image files faithfully, and measures images.
//
// It reads and writes PNG, JPEG, TIFF, BMP, NumPy, NIfTI, FITS, MRC, PNM and PFM, and
// reads WebP and GIF. Depth, alpha, colour profile, resolution and orientation are kept where
// the formats allow; whatever is lost is named in a warning. Pixels stay in
// the order in which they are stored, and the orientation travels as metadata.
//
// [Open] and [Save] are for a picture that an image.Image can hold. [OpenFile] and
// [Writer] also take stacks, any number of bands, and signed and floating-point
// samples.
package images

import (
	"errors"
	"fmt"
	"image"
	"io/fs"
	"path/filepath"
	"strings"

	"github.com/tvdenoise/tvdenoise/images/internal/array"
	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Picture is an image, and what its file said about it.
type Picture struct {
	// Image is read as a Gray, Gray16, NRGBA or NRGBA64, or an opaque RGBA or
	// RGBA64. It may be replaced by any image before writing.
	Image image.Image
	// Format is that of the file that was read.
	Format Format
	// Gray and Alpha say that the file was gray, or had transparency or an
	// alpha channel. With them, gray with alpha and an alpha channel that is
	// all opaque are written as they were read.
	Gray, Alpha bool
	// Coefficients are as in [Page].
	Coefficients *raster.Coefficients
	// Warnings name faults in the file that did not prevent reading it.
	Warnings []string
	// Withheld is as in [File]. [Save] obeys it.
	Withheld fs.FileMode

	meta meta.Metadata
}

// Upright returns the picture turned as its orientation says, with metadata that no longer asks
// for a turn. Resize that one, and a thumbnail is not sideways. A picture that is upright already
// shares its pixels with the result.
func (p *Picture) Upright() (*Picture, error) {
	page, err := p.page()
	if err != nil {
		return nil, err
	}
	upright := *p
	if page.Orientation() == 1 {
		return &upright, nil
	}
	upright.meta = p.meta.Upright()
	upright.Coefficients = nil
	upright.Image, err = codec.Upright(page.Raster, page.Orientation()).Image()
	if err != nil {
		return nil, err
	}
	return &upright, nil
}

// page returns p as typed samples, which share its memory if they can.
func (p *Picture) page() (*Page, error) {
	if p == nil {
		return nil, errors.New("the image is nil or empty")
	}
	samples, _, err := codec.FromImage(p.Image)
	if err != nil {
		return nil, err
	}
	return &Page{Raster: samples, Warnings: p.Warnings, format: p.Format, gray: p.Gray, alpha: p.Alpha, meta: p.meta, withheld: p.Withheld}, nil
}

// Format is a file format.
type Format int

// The formats. WebP and GIF can only be read.
const (
	PNG Format = iota
	JPEG
	TIFF
	BMP
	WebP
	GIF
	NPY
	NIfTI
	FITS
	MRC
	// PNM is PGM and PPM.
	PNM
	PFM
	// Y4M is YUV4MPEG2. The pages of a frame are its planes. It is written only like a file that is one.
	Y4M
)

var arrayKinds = map[Format]*array.Kind{NPY: array.NPY, NIfTI: array.NIfTI, FITS: array.FITS, MRC: array.MRC, PNM: array.PNM, PFM: array.PFM}

// IsArray reports whether f is a header and an array. Such a header is kept only in the
// same format. The file may be compressed by gzip.
func (f Format) IsArray() bool { return arrayKinds[f] != nil }

func (f Format) String() string {
	if f.IsArray() {
		return arrayKinds[f].Name
	}
	if f == Y4M {
		return "YUV4MPEG2"
	}
	names := []string{"PNG", "JPEG", "TIFF", "BMP", "WebP", "GIF"}
	if f >= 0 && int(f) < len(names) {
		return names[f]
	}
	return fmt.Sprintf("format %d", int(f))
}

// Writable reports whether [Write] supports f.
func (f Format) Writable() bool { return f >= PNG && f <= BMP || f.IsArray() || f == Y4M }

// Finest returns the type in which f holds such pixels in the finest steps. It is their own if f
// has none finer.
func (f Format) Finest(pixels raster.Format) raster.Type {
	own := pixels.Type
	switch {
	case own.IsFloat(), f == JPEG, f == BMP, f == Y4M, f == NIfTI && pixels.Bands > 1:
		return own
	case f == PNG, f == PNM:
		return max(own, raster.Uint16)
	case own.Size() > 2: // A float32 cannot hold every 32-bit integer.
		return raster.Float64
	}
	return raster.Float32
}

var extensions = map[string]Format{
	".png": PNG, ".apng": PNG, ".jpg": JPEG, ".jpeg": JPEG, ".jpe": JPEG, ".jfif": JPEG,
	".tif": TIFF, ".tiff": TIFF, ".bmp": BMP, ".webp": WebP, ".gif": GIF,
	".npy": NPY, ".nii": NIfTI, ".fits": FITS, ".fit": FITS, ".fts": FITS,
	".mrc": MRC, ".mrcs": MRC, ".map": MRC, ".rec": MRC, ".st": MRC, ".ali": MRC, ".preali": MRC, ".ccp4": MRC,
	".pgm": PNM, ".ppm": PNM, ".pnm": PNM, ".pfm": PFM, ".y4m": Y4M,
}

// FormatOf returns the format that a file name's extension stands for, in any
// letter case. That of an array may be followed by .gz.
func FormatOf(name string) (f Format, ok bool) {
	name, isCompressed := strings.CutSuffix(strings.ToLower(name), gzipExtension)
	f, ok = extensions[filepath.Ext(name)]
	if isCompressed && !f.IsArray() {
		return 0, false
	}
	return f, ok
}

const gzipExtension = ".gz"
