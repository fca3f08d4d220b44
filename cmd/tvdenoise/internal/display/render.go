package display

import (
	"cmp"
	"fmt"
	"image"
	"image/color"
	"math"
	"slices"
	"sync"

	"gonum.org/v1/plot/palette/moreland"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// shownBands are red, green and blue, or else the first.
func shownBands(r *raster.Raster) int {
	if r.RGB {
		return 3
	}
	return 1
}

// render makes an opaque image of the rows of one or three bands. NaN is black.
func render(size image.Point, bands int, tone Tone, read func(dst []float64, band, y int)) *image.NRGBA {
	img := image.NewNRGBA(image.Rectangle{Max: size})
	values := make([]float64, size.X)
	shareOf := tone.shares()
	for y := range size.Y {
		row := img.Pix[y*img.Stride:]
		for band := range bands {
			read(values, band, y)
			for x, v := range values {
				row[4*x+band] = level(math.MaxUint8 * shareOf(v))
			}
		}
		for x := range values {
			row[4*x+3] = math.MaxUint8
			if bands == 1 {
				row[4*x+1], row[4*x+2] = row[4*x], row[4*x]
			}
		}
	}
	return img
}

func level(v float64) uint8 {
	switch {
	case v >= math.MaxUint8:
		return math.MaxUint8
	case v > 0:
		return uint8(v + 0.5)
	}
	return 0
}

// Samples shows them in a tone, without their alpha.
func Samples(r *raster.Raster, tone Tone) *image.NRGBA {
	return render(r.Size(), shownBands(r), tone, func(dst []float64, band, y int) { r.Read(dst, band, 0, y) })
}

// WithAlpha gives an image that of the raster that it shows, if that has any.
func WithAlpha(img *image.NRGBA, r *raster.Raster) *image.NRGBA {
	alphas := make([]float64, r.Width)
	for y := 0; y < r.Height && r.Alpha; y++ {
		r.Read(alphas, r.Bands-1, 0, y)
		for x, alpha := range alphas {
			img.Pix[y*img.Stride+4*x+3] = level(math.MaxUint8 * alpha / r.Type.Opaque())
		}
	}
	return img
}

// Removed shows the difference of two rasters about middle gray, up to a reach either way.
func Removed(before, after *raster.Raster, reach float64) *image.NRGBA {
	left := make([]float64, before.Width)
	return render(before.Size(), shownBands(before), Tone{Range: Range{Black: -reach, White: reach}}, func(dst []float64, band, y int) {
		before.Read(dst, band, 0, y)
		after.Read(left, band, 0, y)
		for x, v := range left {
			dst[x] -= v
		}
	})
}

// Reach is that for [Removed] in which noise of a σ, in stored values, about fills the range.
func Reach(sigma float64, shown Range) float64 {
	const sigmasShown, shareWithoutNoise = 3, 0.01
	return cmp.Or(sigmasShown*sigma, shareWithoutNoise*shown.Span())
}

// Sigmas shows a map of the noise, from black for none to white at a σ.
func Sigmas(sigmas denoise.Plane[float32], white float64) *image.NRGBA {
	return render(image.Pt(sigmas.Width, sigmas.Height), 1, Tone{Range: Range{White: white}}, func(dst []float64, _, y int) {
		for x := range dst {
			dst[x] = float64(sigmas.Pix[y*sigmas.Width+x])
		}
	})
}

// mapPalette has a colour for each level of gray. Its lightness rises evenly.
var mapPalette = sync.OnceValue(func() (colours [math.MaxUint8 + 1]color.NRGBA) {
	for i, c := range moreland.ExtendedBlackBody().Palette(len(colours)).Colors() {
		colours[i] = color.NRGBAModel.Convert(c).(color.NRGBA)
	}
	return colours
})

// InColours paints a gray map in place, so that an even one does not look like a blank.
func InColours(img *image.NRGBA) *image.NRGBA {
	colours := mapPalette()
	for pixel := range slices.Chunk(img.Pix, 4) {
		c := colours[pixel[0]]
		copy(pixel, []uint8{c.R, c.G, c.B})
	}
	return img
}

// MapColours returns some of those, evenly spread, as CSS writes them.
func MapColours() (names []string) {
	const step = 15
	for gray := 0; gray <= math.MaxUint8; gray += step {
		c := mapPalette()[gray]
		names = append(names, fmt.Sprintf("#%02x%02x%02x", c.R, c.G, c.B))
	}
	return names
}
