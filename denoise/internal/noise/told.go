package noise

import (
	"image"
	"math"
)

// sure is the doubt that the network has of plain white noise.
const sure = 0.07

// Even makes dst the map of the picture if its noise has the same levels all over.
func (s *Survey) Even(dst *Map, levels Levels) {
	s.Given(dst, levels, image.Pt(1, 1), func(image.Rectangle) float64 { return 1 })
}

// Given is like Even for a grid of blocks, with a factor for the pixels of each.
func (s *Survey) Given(dst *Map, levels Levels, count image.Point, factor func(block image.Rectangle) float64) {
	s.reshape(dst, count)
	for i := range dst.Blocks {
		corner := image.Pt(i%count.X, i/count.X).Mul(Side)
		level := float32(factor(image.Rect(0, 0, Side, Side).Add(corner)))
		all := [scales]float32{level, level, level}
		dst.Blocks[i] = Block{Levels: [MaxPlanes][scales]float32{all, all, all}, Doubts: [2]float32{sure, sure}}
	}
	dst.rescale(Levels{White(1), White(1), White(1)}, levels)
}

// Told returns white noise with a given σ in each channel. The survey says how far the
// channels share it. What they share is all in luma, which then has up to √3·σ.
func (s *Survey) Told(sigma float64) (levels Levels) {
	// Chroma that measures this much of luma is taken to have as much.
	const independent = 0.7
	shares, total := [MaxPlanes]float64{1, 1, 1}, 0.0
	full := independent * s.Typical[0].Amount()
	for k := range s.planes {
		if k > 0 && !s.scale.isColour {
			shares[k] = 0
		} else if s.Typical[k].Amount() < full {
			shares[k] = s.Typical[k].Amount() / full
		}
		total += shares[k] * shares[k]
	}
	for k := range s.planes {
		levels[k] = White(sigma * shares[k] * math.Sqrt(float64(len(s.planes))/total))
	}
	return levels
}
