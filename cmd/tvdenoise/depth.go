package main

import (
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// depth is the value of --depth.
type depth int

const (
	sameDepth depth = iota
	depth8
	depth16
	floatDepth
)

func (d depth) String() string { return [...]string{"same", "8", "16", "float"}[d] }

// typeFor returns the type of the output's samples.
func (d depth) typeFor(input raster.Type) raster.Type {
	switch {
	case d == depth8:
		return raster.Uint8
	case d == depth16 && (input.IsUnsigned() || input.IsFloat()):
		return raster.Uint16
	case d == depth16:
		return raster.Int16
	case d == floatDepth && input.Size() <= 2:
		return raster.Float32
	case d == floatDepth && !input.IsFloat():
		return raster.Float64 // A float32 cannot hold every 32-bit integer.
	}
	return input
}

// spread describes a page's values, from some of its rows.
type spread struct{ lo, hi, deviation float64 }

func spreadOf(r *raster.Raster, noData []float64) spread {
	const rows = 16
	var values []float64
	row := make([]float64, r.Width)
	for y := r.Height / (2 * rows); y < r.Height; y += 1 + r.Height/rows {
		for band := range r.Colors() {
			r.Read(row, band, 0, y)
			values = append(values, row...)
		}
	}
	values = slices.DeleteFunc(values, func(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) || slices.Contains(noData, v) })
	if len(values) == 0 {
		return spread{}
	}
	return spread{slices.Min(values), slices.Max(values), stat.PopStdDev(values, nil)}
}

// depthWarnings say what rounding to the output's type loses.
func depthWarnings(input, output raster.Type, s spread, res denoise.Result) (warnings []string) {
	if output.IsFloat() {
		return nil
	}
	factor := input.Factor(output)
	if lo, hi := output.Range(); s.lo*factor < lo-0.5 || s.hi*factor > hi+0.5 {
		warnings = append(warnings, fmt.Sprintf("values beyond %.0f to %.0f are clipped: --depth float keeps them", lo, hi))
	}
	// Rounding adds noise of 0.29 steps, which is about what denoising leaves of
	// this much. In a picture of ordinary contrast nobody could see either.
	const faintNoise, lowContrast = 2, 8
	steps := res.Planes[0].Noise.Sigma * input.White() * factor
	if res.Sweeps > 0 && steps > 0 && steps < faintNoise && s.deviation*factor < lowContrast {
		warnings = append(warnings, fmt.Sprintf("the noise is %.2g of a step, so rounding to %v loses much of the gain: add --depth float", steps, output))
	}
	return warnings
}
