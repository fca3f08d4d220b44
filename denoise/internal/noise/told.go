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
	dst.whiten(func(corner image.Point) float64 { return factor(image.Rect(0, 0, Side, Side).Add(corner)) })
	dst.rescale(Levels{White(1), White(1), White(1)}, levels)
}

// whiten gives each block white noise of a level, by its top left pixel.
func (m *Map) whiten(levelAt func(corner image.Point) float64) {
	for i := range m.Blocks {
		level := float32(levelAt(image.Pt(i%m.Columns, i/m.Columns).Mul(Side)))
		all := [scales]float32{level, level, level}
		m.Blocks[i] = Block{Levels: [MaxPlanes][scales]float32{all, all, all}, Doubts: [2]float32{sure, sure}}
	}
}

// Assumed returns a map for planes of a size that have not been surveyed. It has some levels, times a
// factor for the middle pixel of each block.
func Assumed(levels Levels, isColour bool, size image.Point, factor func(pixel image.Point) float64) *Map {
	const floor = 0.05 // It is far below the noise.
	m := &Map{Columns: ceilDiv(size.X, Side), Rows: ceilDiv(size.Y, Side), Unit: levels.Amount(0), Floor: floor, IsColour: isColour}
	m.Blocks = make([]Block, m.Columns*m.Rows)
	m.whiten(func(corner image.Point) float64 { return factor(corner.Add(image.Pt(half, half))) })
	m.rescale(Levels{White(1), White(1), White(1)}, levels)
	return m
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
