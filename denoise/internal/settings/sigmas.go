package settings

import (
	"image"
	"math"
)

// Sigmas is the noise of each pixel, as a caller gives it.
type Sigmas struct {
	Size image.Point
	At   func(x, y int) float32
	// Typical is the root mean square of those that are not 0.
	Typical float64
}

// NewSigmas works out the typical one.
func NewSigmas(size image.Point, at func(x, y int) float32) *Sigmas {
	s := &Sigmas{Size: size, At: at}
	s.Typical = s.within(image.Rectangle{Max: size})
	return s
}

func (s *Sigmas) within(r image.Rectangle) float64 {
	var squares, count float64
	for y := r.Min.Y; y < min(r.Max.Y, s.Size.Y); y++ {
		for x := r.Min.X; x < min(r.Max.X, s.Size.X); x++ {
			sigma := float64(s.At(x, y))
			if sigma > 0 {
				squares += sigma * sigma
				count++
			}
		}
	}
	return math.Sqrt(squares / max(count, 1))
}

// HasNoise is false of nil too.
func (s *Sigmas) HasNoise() bool { return s != nil && s.Typical > 0 }

// Level returns that of each pixel over the typical one, or nil for no map.
func (s *Sigmas) Level() func(x, y int) float64 {
	if !s.HasNoise() {
		return nil
	}
	return func(x, y int) float64 { return float64(s.At(x, y)) / s.Typical }
}

// BlockLevel is like Level for some pixels together.
func (s *Sigmas) BlockLevel(block image.Rectangle) float64 {
	sigma := s.within(block)
	if sigma == 0 {
		return 1 // Nothing is smoothed there.
	}
	return sigma / s.Typical
}
