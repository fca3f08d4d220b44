package images

import (
	"fmt"
	"image"
	"io/fs"
	"math"

	"github.com/tvdenoise/tvdenoise/images/internal/array"
	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
	"github.com/tvdenoise/tvdenoise/images/internal/tiff"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Page is one image of a [File] as typed samples, and what the file said about it.
type Page struct {
	// Raster may be changed in place. To change its type, see [Page.Convert].
	Raster *raster.Raster
	// NoData is the stored value that the file says means "no data", if any.
	NoData []float64
	// Zero is the stored value that stands for 0, which in a scaled array may be another.
	Zero float64
	// Coefficients are what a JPEG stores, from which package denoise can remove its blocks and ringing.
	// They are nil for any other format.
	Coefficients *raster.Coefficients
	// Warnings name faults in the file that did not prevent reading it.
	Warnings []string

	format Format
	// image shares the raster's memory, if a library decoded it.
	image       image.Image
	gray, alpha bool
	meta        meta.Metadata
	// header names that of an array, which only a file like its own keeps.
	header string
	// top, if not 0, is the stored value that has been stretched to white.
	top float64
	// isInverted says that the usual reader of the file gives white less these samples.
	isInverted bool
	// slope is 0 unless it is an array's.
	slope, intercept float64
	rows             array.RowOrder
	// grid is nil unless the file says where its voxels lie. The page is then that slice of it.
	grid  *array.Grid
	slice int
	// withheld is as in [File].
	withheld fs.FileMode
}

func (p *Page) isBottomUp() bool { return p.rows == array.BottomUp || p.rows == array.UsuallyBottomUp }

// Orientation says how the raster must be turned to be upright, as EXIF does, from 1 to 8.
func (p *Page) Orientation() int {
	if p.isBottomUp() {
		return meta.BottomUp
	}
	return p.meta.Orientation()
}

// HasAlpha reports whether the file had an alpha channel, or transparency.
func (p *Page) HasAlpha() bool { return p.alpha }

// Stretched returns what a value that the file stores has become in the raster. They differ only
// at an odd depth, such as 12 bits; see ReadOptions.StoredValues.
func (p *Page) Stretched(stored float64) float64 {
	if p.top == 0 || !(stored >= 0 && stored <= p.top) || stored != math.Trunc(stored) {
		return stored
	}
	return math.Round(stored * p.Raster.Type.White() / p.top)
}

// Step returns how far apart the raster's values must be for a file of some format to hold them
// apart. It is 1 unless that is a Netpbm file whose white is odd, such as 4095.
func (p *Page) Step(written Format) float64 {
	if p.top == 0 || p.format != PNM || written != PNM {
		return 1
	}
	return p.Raster.Type.White() / p.top
}

// Convert returns a copy with samples of another type, as [raster.Raster.Convert]
// makes them, and with metadata that is true of them.
func (p *Page) Convert(t raster.Type) *Page {
	converted := *p
	converted.Raster = p.Raster.Convert(t)
	converted.image = nil
	converted.NoData = nil
	converted.top = 0
	converted.slope /= p.Raster.Type.Factor(t)
	converted.Zero = p.Zero * p.Raster.Type.Factor(t)
	stored := raster.New(1, 1, raster.Format{Type: t, Bands: 1})
	for _, v := range p.NoData {
		stored.Set(0, 0, 0, v*p.Raster.Type.Factor(t))
		converted.NoData = append(converted.NoData, stored.At(0, 0, 0))
	}
	tiff.Retype(&converted.meta, p.Raster.Type, t)
	return &converted
}

// beyondPicture names a file of a format that an image.Image cannot hold, or returns "". One band
// beside the colours is taken for alpha.
func beyondPicture(f raster.Format, format Format) string {
	switch {
	case f.Type.IsFloat():
		return "floating-point " + format.String()
	case !f.Type.IsUnsigned():
		return "signed-integer " + format.String()
	case f.Type.Size() > 2:
		return "32-bit " + format.String()
	case f.RGB && f.Bands > 4, !f.RGB && f.Bands > 2:
		return fmt.Sprintf("%v of %d bands", format, f.Bands)
	}
	return ""
}

// withAlpha takes one band beside the colours for alpha, which is all that a
// picture has room for.
func (p *Page) withAlpha() *Page {
	r := *p.Raster
	if r.Alpha || r.Bands%2 == 1 {
		return p
	}
	guessed := *p
	r.Alpha = true
	guessed.alpha = true
	guessed.Raster = &r
	guessed.Warnings = append([]string{extraAsAlpha}, p.Warnings...)
	return &guessed
}

const extraAsAlpha = "the extra channel has no stated meaning, and is kept as alpha"

// Picture returns the page as an image, which shares its memory if it can.
func (p *Page) Picture() (*Picture, error) {
	if err := p.Raster.Validate(); err != nil {
		return nil, err
	}
	kind := beyondPicture(p.Raster.Format, p.format)
	if kind != "" {
		return nil, codec.Unsupported("a "+kind+" as an ordinary picture", "convert it to 8 or 16 bits of gray or RGB first")
	}
	p = p.withAlpha()
	img := p.image
	if img == nil {
		var err error
		img, err = p.Raster.Image()
		if err != nil {
			return nil, err
		}
	}
	kept := p.meta
	if p.header != "" {
		kept.Lose(p.header)
	}
	if p.isBottomUp() {
		kept.EXIF = ifd.NewEXIF(ifd.Fields{ifd.Numbers(ifd.Orientation, ifd.Short, meta.BottomUp)})
	}
	return &Picture{Image: img, Format: p.format, Gray: p.gray, Alpha: p.alpha, Coefficients: p.Coefficients, Warnings: p.Warnings, Withheld: p.withheld, meta: kept}, nil
}

// stored returns the bands that a file needs.
func (p *Page) stored() raster.Format {
	return (&codec.Page{Raster: p.Raster, Gray: p.gray, Alpha: p.alpha}).StoredFormat()
}
