package planar

import (
	"fmt"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// censusPixels bounds the cost of a census of 8- or 16-bit samples.
const censusPixels = 1 << 16

// Census describes the values that an image really uses, which may be a small
// part of what its type allows. For unsigned 8 and 16 bits it comes from some
// of the pixels, so it steers choices but proves nothing.
type Census struct {
	Bands []Spread
	// Grain is the spacing of the levels, such as 257 for 8 bits widened to 16.
	// It is 0 for floats.
	Grain float64
}

// Spread is in stored values.
type Spread struct{ Lo, Hi, Mean float64 }

// isShallow reports whether float32 holds sums of such samples exactly.
func isShallow(t raster.Type) bool { return t == raster.Uint8 || t == raster.Uint16 }

// NewCensus returns an error if a sample is not finite.
func NewCensus(r *raster.Raster) (Census, error) {
	s := Census{Bands: slices.Repeat([]Spread{{Lo: math.Inf(1), Hi: math.Inf(-1)}}, r.Colors())}
	if isShallow(r.Type) {
		s.fromSomePixels(r)
		return s, nil
	}
	if !r.Type.IsFloat() {
		s.Grain = 1
	}
	values := make([]float64, r.Width)
	share := 1 / float64(r.Width*r.Height)
	for band := range s.Bands {
		b := s.Bands[band]
		for y := range r.Height {
			r.Read(values, band, 0, y)
			for x, v := range values {
				if !(v >= b.Lo && v <= b.Hi) {
					if math.IsNaN(v) || math.IsInf(v, 0) {
						return s, fmt.Errorf("the sample at (%d, %d) is %v", x, y, v)
					}
					b.Lo, b.Hi = min(b.Lo, v), max(b.Hi, v)
				}
				b.Mean += v * share
			}
		}
		b.Mean = min(max(b.Mean, b.Lo), b.Hi)
		s.Bands[band] = b
	}
	return s, nil
}

func (s *Census) fromSomePixels(r *raster.Raster) {
	// An odd step does not fall in with patterns of even period.
	step := (r.Width*r.Height/censusPixels + 1) | 1
	for gcd(step, r.Width) != 1 {
		step += 2
	}
	grain := 0
	for band := range s.Bands {
		b, first := &s.Bands[band], int(r.At(band, 0, 0))
		var sum, count float64
		for x, y := 0, 0; y < r.Height; y++ {
			for ; x < r.Width; x += step {
				v := r.At(band, x, y)
				if v < b.Lo || v > b.Hi {
					b.Lo, b.Hi = min(b.Lo, v), max(b.Hi, v)
				}
				sum, count = sum+v, count+1
				if grain != 1 {
					grain = gcd(grain, max(int(v)-first, first-int(v)))
				}
			}
			x -= r.Width
		}
		b.Mean = math.Floor(sum / count) // Whole, so that working values are.
	}
	s.Grain = float64(max(grain, 1))
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
