package planar

import (
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
)

// Mix returns a weighted sum of the original's channels, less a centre, as a plane in levels of 255.
// The original has 8 bits, and is gray or RGB.
func (p *Picture) Mix(weights [3]float64, centre float64) Plane {
	src := p.Original
	channels := src.Colors()
	plane := Plane{
		Width:     src.Width,
		Height:    src.Height,
		Unit:      1.0 / math.MaxUint8,
		Centre:    centre,
		Magnitude: math.MaxUint8,
		LoadError: 0x1p-22 * math.MaxUint8,
		Holes:     p.Holes[0],
		Read: func(dst []float64, x, y int) {
			row := src.Row(y)[x*src.Bands:]
			for i := range dst {
				dst[i] = -centre
				for c, weight := range weights[:channels] {
					dst[i] += weight * float64(row[i*src.Bands+c])
				}
			}
		},
	}
	if src.Bands == kernel.PixelBytes {
		plane.Packed = &Packed{Pixels: src, Weights: [4]float32{float32(weights[0]), float32(weights[1]), float32(weights[2]), float32(-centre)}}
	}
	return plane
}

// Weights returns what a level of each of three channels adds to plane k, if they have 8 bits.
func (p *Picture) Weights(k int) (weights [3]float64) {
	if p.Basis == LumaChroma {
		return lumaChromaAxes[k].weights()
	}
	weights[k] = 1
	return weights
}
