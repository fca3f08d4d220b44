package planar

import (
	"bytes"
	"slices"
)

// IsBlank reports whether all the pixels that have data are alike, if there are any.
func (p *Picture) IsBlank() bool {
	if slices.ContainsFunc(p.Bands, func(b Spread) bool { return b.Lo < b.Hi }) {
		return false
	}
	// The spreads may be from some of the pixels, which miss a few counts on an empty ground.
	r := p.Clean
	values := make([]float64, r.Width)
	for band, spread := range p.Bands {
		for y := range r.Height {
			r.Read(values, band, 0, y)
			if slices.ContainsFunc(values, func(v float64) bool { return v != spread.Lo }) {
				return false
			}
		}
	}
	return true
}

// Repeats reports whether two pictures have the same samples.
func (p *Picture) Repeats(other *Picture) bool {
	a, b := p.Original, other.Original
	if a.Size() != b.Size() || a.Format != b.Format || a.LittleEndian != b.LittleEndian {
		return false
	}
	for y := range a.Height {
		if !bytes.Equal(a.Row(y), b.Row(y)) {
			return false
		}
	}
	return true
}

// IsBlack reports whether the mask lets no change through.
func (m *Mask) IsBlack() bool {
	shares := make([]float64, m.Width)
	for y := range m.Height {
		m.Shares(shares, 0, y)
		if slices.Max(shares) > 0 {
			return false
		}
	}
	return true
}
