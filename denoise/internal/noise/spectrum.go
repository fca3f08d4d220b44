// Package noise estimates the spectrum of the noise in a plane, and makes
// noise of a given spectrum.
package noise

import (
	"math"
	"math/rand/v2"
	"sort"
)

// bands is the number of rings into which the frequencies of a block are cut.
const bands = 4

// bandEdges are the outer radii of all but the last ring, in DCT indices.
var bandEdges = [bands - 1]float64{2.3, 4.3, 6.5}

// bandOf maps a coefficient to its ring.
var bandOf = func() (b [side * side]int) {
	for i := range b {
		b[i] = sort.SearchFloat64s(bandEdges[:], math.Hypot(float64(i%side), float64(i/side)))
	}
	return b
}()

// Spectrum is the variance of the noise's DCT coefficients in each ring, from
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

// Coarse is the σ of white noise that is as strong at the coarsest scale.
func (s Spectrum) Coarse() float64 { return math.Sqrt(s[0]) }

// Synthesize fills an image with noise of this spectrum, the same every time.
// Random signs, rather than Gaussian draws, give every block the exact spectrum.
func (s Spectrum) Synthesize(dst []float32, width int) {
	rng := rand.NewPCG(1, 1)
	var sizes block
	for i, b := range bandOf {
		sizes[i] = math.Sqrt(s[b])
	}
	// The mean of a block stands for all coarser scales, where the trend goes on.
	sizes[0] *= math.Sqrt(max(s[0]/s[1], 1))
	height := len(dst) / width
	for y := 0; y < height; y += side {
		for x := 0; x < width; x += side {
			b, signs := sizes, rng.Uint64()
			for i := range b {
				b[i] *= float64(int(signs>>i&1)*2 - 1)
			}
			if s[0] != s[bands-1] { // White noise is white in any basis.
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
