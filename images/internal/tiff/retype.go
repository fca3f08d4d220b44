package tiff

import (
	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Retype keeps a page's metadata true when its samples are converted.
func Retype(m *meta.Metadata, from, to raster.Type) {
	if m.TIFF == nil || from == to {
		return
	}
	own := *m.TIFF
	m.TIFF = &own
	factor := from.Factor(to)
	if own.WhiteIsZero && from.IsUnsigned() && !to.IsUnsigned() {
		// The raster has been inverted, and only unsigned samples can be inverted back.
		own.WhiteIsZero = false
		own.Fields = withNoData(own.Fields, func(v float64) float64 { return from.White() - v })
	}
	own.Fields = withNoData(own.Fields, func(v float64) float64 {
		stored := raster.New(1, 1, raster.Format{Type: to, Bands: 1})
		stored.Set(0, 0, 0, v*factor)
		if to.IsFloat() && factor == 1 {
			return v
		}
		return stored.At(0, 0, 0)
	})
	if own.Indexed { // A table that is not a palette serves any type.
		own.Indexed, own.Fields = false, own.Fields.Without(ifd.ColorMap)
		m.Lose(lookupTable)
	}
	if factor != 1 && own.Fields.Has(ifd.ImageJData) {
		m.Lose(imageJ)
		own.Fields = own.Fields.Without(ifd.ImageJCounts, ifd.ImageJData)
	}
	if factor != 1 && own.Fields.Has(ifd.GDALMetadata) { // It may hold a scale and an offset.
		m.Lose(nameOf(ifd.GDALMetadata))
		own.Fields = own.Fields.Without(ifd.GDALMetadata)
	}
	text, lost := parseDescription(own.Fields, new(layout)).retype(from, to)
	if text != "" {
		own.Fields = own.Fields.With(ifd.Text(ifd.Description, text))
	}
	if lost != "" {
		m.Lose(lost)
	}
}
