package choose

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

// hasNoise is false of nil too.
func (s *Sigmas) hasNoise() bool { return s != nil && s.Typical > 0 }

// level returns that of each pixel over the typical one, or nil for no map.
func (s *Sigmas) level() func(x, y int) float64 {
	if !s.hasNoise() {
		return nil
	}
	return func(x, y int) float64 { return float64(s.At(x, y)) / s.Typical }
}

// blockLevel is like level for some pixels together.
func (s *Sigmas) blockLevel(block image.Rectangle) float64 {
	sigma := s.within(block)
	if sigma == 0 {
		return 1 // Nothing is smoothed there.
	}
	return sigma / s.Typical
}

// transposed returns nil for nil.
func (s *Sigmas) transposed() *Sigmas {
	if s == nil {
		return nil
	}
	return &Sigmas{
		Size:    image.Pt(s.Size.Y, s.Size.X),
		At:      func(x, y int) float32 { return s.At(y, x) },
		Typical: s.Typical,
	}
}
