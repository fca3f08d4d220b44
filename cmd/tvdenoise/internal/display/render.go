package display

import (
	"image"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Range is the stored values that are shown as black and as white.
type Range struct{ Black, White float64 }

// Span is from one to the other.
func (r Range) Span() float64 { return r.White - r.Black }

// RangeOf stretches deep and floating-point data, and any that would look blank in its full range.
func RangeOf(r *raster.Raster, noData []float64) Range {
	const (
		// It looks at about so many rows and columns.
		lines = 400
		// One value in so many is left beyond each end.
		tail = 200
		// Unsigned samples that cover these shares of their range are shown as they are.
		ampleInBytes, ampleIfDeep = 0.1, 0.5
	)
	var values []float64
	for y := 0; y < r.Height; y += 1 + r.Height/lines {
		for x := 0; x < r.Width; x += 1 + r.Width/lines {
			for band := range shownBands(r) {
				values = append(values, r.At(band, x, y))
			}
		}
	}
	values = slices.DeleteFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) || slices.Contains(noData, v) })
	whole := Range{Black: 0, White: r.Type.White()}
	if len(values) == 0 {
		return whole
	}
	slices.Sort(values)
	stretched := Range{Black: values[len(values)/tail], White: values[len(values)-1-len(values)/tail]}
	if stretched.Span() == 0 {
		stretched = Range{Black: values[0], White: values[len(values)-1]}
	}
	ample := ampleIfDeep
	if r.Type == raster.Uint8 {
		ample = ampleInBytes
	}
	if stretched.Span() == 0 || r.Type.IsUnsigned() && stretched.Span() > ample*whole.White {
		return whole
	}
	return stretched
}

// shownBands are red, green and blue, or else the first.
func shownBands(r *raster.Raster) int {
	if r.RGB {
		return 3
	}
	return 1
}

// render makes an opaque image of the rows of one or three bands. NaN is black.
func render(size image.Point, bands int, shown Range, read func(dst []float64, band, y int)) *image.NRGBA {
	img := image.NewNRGBA(image.Rectangle{Max: size})
	values := make([]float64, size.X)
	scale := math.MaxUint8 / shown.Span()
	for y := range size.Y {
		row := img.Pix[y*img.Stride:]
		for band := range bands {
			read(values, band, y)
			for x, v := range values {
				row[4*x+band] = level((v - shown.Black) * scale)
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

// Samples shows them in a range.
func Samples(r *raster.Raster, shown Range) *image.NRGBA {
	return render(r.Size(), shownBands(r), shown, func(dst []float64, band, y int) { r.Read(dst, band, 0, y) })
}

// Removed shows the difference of two rasters about middle gray, up to a reach either way.
func Removed(before, after *raster.Raster, reach float64) *image.NRGBA {
	left := make([]float64, before.Width)
	return render(before.Size(), shownBands(before), Range{Black: -reach, White: reach}, func(dst []float64, band, y int) {
		before.Read(dst, band, 0, y)
		after.Read(left, band, 0, y)
		for x, v := range left {
			dst[x] -= v
		}
	})
}

// Reach is that for [Removed] in which noise of a σ, in stored values, about fills the range.
func Reach(sigma float64, shown Range) float64 {
	const sigmasShown, leastShare = 3, 0.01
	return max(sigmasShown*sigma, leastShare*shown.Span())
}

// Sigmas shows a map of the noise, from black for none to white at a σ.
func Sigmas(sigmas denoise.Plane[float32], white float64) *image.NRGBA {
	return render(image.Pt(sigmas.Width, sigmas.Height), 1, Range{White: white}, func(dst []float64, _, y int) {
		for x := range dst {
			dst[x] = float64(sigmas.Pix[y*sigmas.Width+x])
		}
	})
}
