package planar

import (
	"math"
	"slices"
)

// A fill is a value that programs store where they have no data, and do not always declare.

const (
	// A huge fill is at least so many times any other sample, or than 1.
	fillGap = 1 << 24
	// Beside nothing but zeros, a smaller one may be the white of a drawing.
	leastFillBesideZeros = 1 << 60
	mostFills            = 4
)

// sizes are the least and the greatest magnitude that have one exponent.
type sizes struct{ lo, hi float64 }

// sizesByExponent also reports whether any sample is 0.
func (p *Picture) sizesByExponent() (seen *[1 << 11]sizes, hasZeros bool) {
	seen = new([1 << 11]sizes)
	values := make([]float64, p.Clean.Width)
	for i := range p.Clean.Height * len(p.Bands) {
		p.Clean.Read(values, i%len(p.Bands), 0, i/len(p.Bands))
		for _, v := range values {
			size := math.Abs(v)
			s := &seen[math.Float64bits(size)>>52]
			switch {
			case size == 0:
				hasZeros = true
			case s.hi == 0:
				*s = sizes{lo: size, hi: size}
			case size < s.lo || size > s.hi:
				*s = sizes{lo: min(s.lo, size), hi: max(s.hi, size)}
			}
		}
	}
	return seen, hasZeros
}

// hugeFills returns the few huge values that lie so far from all others that
// float32 could not tell those apart beside them. They can only mean "no data". So can
// a huge value that has no others beside it, as in the filled slice of a volume.
func (p *Picture) hugeFills() (fills []float64) {
	hasHuge := slices.ContainsFunc(p.Bands, func(b Spread) bool { return max(-b.Lo, b.Hi) >= fillGap })
	if !p.Clean.Type.IsFloat() || !hasHuge {
		return nil
	}
	seen, hasZeros := p.sizesByExponent()
	// The candidates are the largest magnitudes, with both signs, down to this one.
	var candidates []float64
	var least float64
	for _, s := range slices.Backward(seen[1:]) {
		if s.hi == 0 {
			continue
		}
		if least >= max(s.hi, 1)*fillGap {
			fills = candidates
		}
		if s.lo != s.hi || len(candidates) == 2*mostFills {
			return fills
		}
		candidates = append(candidates, -s.hi, s.hi)
		least = s.hi
	}
	isAlone := len(candidates) == 2 && (!hasZeros || least >= leastFillBesideZeros)
	isDrawing := slices.ContainsFunc(p.Bands, func(b Spread) bool { return b.Lo == -least && b.Hi == least })
	if isAlone && !isDrawing {
		return candidates
	}
	return fills
}

// farFills returns those ends of the range which fill a part of the picture, and lie so far from
// all other values that the noise would vanish beside them, such as 65535 or −9999 among floats
// near 1. Samples of 16 bits have too few steps for that.
func (p *Picture) farFills() (fills []float64) {
	const (
		// A fill is so many times as far from the other values as they are from each other.
		leastGap = 256
		points   = 1024
		// It is seen at so many of those. A lone hot pixel is not.
		leastSeen = 2
	)
	r := p.Clean
	if r.Type.Size() <= 2 && !r.Type.IsFloat() {
		return nil
	}
	ends := p.Bands[0]
	for _, b := range p.Bands {
		ends = Spread{Lo: min(ends.Lo, b.Lo), Hi: max(ends.Hi, b.Hi)}
	}
	farEnds := func(rest span) (far []float64) {
		reach := leastGap * (rest.hi - rest.lo)
		if reach > 0 && rest.lo-ends.Lo > reach && rest.atLowest >= leastSeen {
			far = append(far, ends.Lo)
		}
		if reach > 0 && ends.Hi-rest.hi > reach && rest.atHighest >= leastSeen {
			far = append(far, ends.Hi)
		}
		return far
	}
	rest := span{lo: math.Inf(1), hi: math.Inf(-1)}
	lattice := NewLattice(r.Width-1, r.Height-1, 1, points)
	for i := range lattice.Len() {
		rest.add(r.At(0, lattice.At(i).X, lattice.At(i).Y), ends)
	}
	if farEnds(rest) == nil {
		return nil
	}
	// The lattice may have missed what lies between, so all the samples must confirm it.
	all := rest
	values := make([]float64, r.Width)
	for i := range r.Height * len(p.Bands) {
		r.Read(values, i%len(p.Bands), 0, i/len(p.Bands))
		for _, v := range values {
			all.add(v, ends)
		}
	}
	return farEnds(span{lo: all.lo, hi: all.hi, atLowest: rest.atLowest, atHighest: rest.atHighest})
}

// span is the range of some values, without those at the ends of the picture's, which it counts.
type span struct {
	lo, hi              float64
	atLowest, atHighest int
}

func (s *span) add(v float64, ends Spread) {
	switch v {
	case ends.Lo:
		s.atLowest++
	case ends.Hi:
		s.atHighest++
	default:
		s.lo = min(s.lo, v)
		s.hi = max(s.hi, v)
	}
}
