// Package noise estimates the spectrum of the noise in a plane, and makes
// noise of a given spectrum.
package noise

import (
	"math"
	"math/rand/v2"
	"slices"
	"sort"
)

// rings is the number of rings into which the frequencies of a block are cut.
const rings = 4

// The bands of a spectrum, with their periods in pixels. The finer four are the
// rings of a block. The others are the first ring of a block of the picture
// reduced to a quarter and to a half.
const (
	period32 = iota
	period16
	period8
	period5
	period3
	period2
	bands
)

// bandEdges are the outer radii of all but the last band, in a block's
// frequencies. The block's mean and its two ramps stand for the first two.
var bandEdges = [bands - 1]float64{0.5, 1.2, 2.3, 4.3, 6.5}

// bandOf maps a coefficient to its band.
var bandOf = func() (b [side * side]int) {
	for i := range b {
		b[i] = sort.SearchFloat64s(bandEdges[:], math.Hypot(float64(i%side), float64(i/side)))
	}
	return b
}()

// bandSizes counts the coefficients in each band.
var bandSizes = func() (sizes [bands]float64) {
	for _, b := range bandOf {
		sizes[b]++
	}
	return sizes
}()

// Spectrum is the variance of the noise's coefficients in each band, from
// coarse to fine. White noise has its pixel variance in all of them.
type Spectrum [bands]float64

// White is the spectrum of white noise.
func White(sigma float64) (s Spectrum) {
	for b := range s {
		s[b] = sigma * sigma
	}
	return s
}

// Sigma is the standard deviation of a pixel.
func (s Spectrum) Sigma() float64 {
	var sum float64
	for _, b := range bandOf {
		sum += s[b]
	}
	return math.Sqrt(sum / float64(len(bandOf)))
}

// Coarse is the σ of white noise that is as strong at periods of 8 pixels.
func (s Spectrum) Coarse() float64 { return math.Sqrt(s[period8]) }

// Middle is the σ of white noise that is as strong at periods of 5 to 8 pixels,
// where denoising gains most.
func (s Spectrum) Middle() float64 { return math.Sqrt(math.Sqrt(s[period8]) * math.Sqrt(s[period5])) }

// Blotches is like Middle for periods of 8 to 32 pixels.
func (s Spectrum) Blotches() float64 {
	return math.Sqrt(math.Sqrt(s[period16]) * math.Sqrt(math.Sqrt(s[period32])*math.Sqrt(s[period8])))
}

// Tilt is the logarithm of σ at periods of 8 pixels over σ at 3. It is 0 for
// white noise, and about 1.2 for a camera's.
func (s Spectrum) Tilt() float64 {
	if s[period3] == 0 {
		return 0
	}
	return math.Log(s[period8]/s[period3]) / 2
}

// Response returns the variance of the noise after a separable filter. along
// and across give its squared gain at an angular frequency.
func (s Spectrum) Response(along, across func(frequency float64) float64) (variance float64) {
	const steps = 2 * side
	var first, second [steps]float64
	for i := range steps {
		frequency := math.Pi * (float64(i) + 0.5) / steps
		first[i], second[i] = along(frequency), across(frequency)
	}
	// Midway between the radii of the coefficients that each band is measured on.
	edges := []float64{0.8, 1.6, 2.8, 4.8, 7}
	for i := range steps {
		for j := range steps {
			radius := math.Hypot(float64(i)+0.5, float64(j)+0.5) * side / steps
			variance += s[sort.SearchFloat64s(edges, radius)] * first[i] * second[j]
		}
	}
	return variance / (steps * steps)
}

// Roughness is the mean absolute response to (1, −2, 1)⊗(1, −2, 1).
func (s Spectrum) Roughness() float64 {
	curvature := func(frequency float64) float64 { return math.Pow(2-2*math.Cos(frequency), 2) }
	return math.Sqrt(s.Response(curvature, curvature) * 2 / math.Pi)
}

// Synthesize fills an image with noise of this spectrum, the same every time.
// Random signs, rather than Gaussian draws, give every block the exact spectrum.
func (s Spectrum) Synthesize(dst []float32, width int) {
	rng := rand.NewPCG(1, 1)
	var sizes block
	for i, b := range bandOf {
		sizes[i] = math.Sqrt(s[b])
	}
	height := len(dst) / width
	for y := 0; y < height; y += side {
		for x := 0; x < width; x += side {
			b, signs := sizes, rng.Uint64()
			for i := range b {
				b[i] *= float64(int(signs>>i&1)*2 - 1)
			}
			if slices.Min(s[:]) != slices.Max(s[:]) { // White noise is white in any basis.
				b.inverse()
			}
			for row := range min(side, height-y) {
				for column := range min(side, width-x) {
					dst[(y+row)*width+x+column] = float32(b[row*side+column])
				}
			}
		}
	}
}
