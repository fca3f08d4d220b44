package planar

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

const (
	// An edge is measured between the halves of a square of this side.
	edgeSide = 8
	// edgeSamples is how many squares are looked at, and fewestEdges too few to tell.
	edgeSamples, fewestEdges = 800, 200
	// structured is the least ratio of the RMS edge to the median one in a channel
	// that shows something. For noise alone it is 1.2.
	structured = 1.7
	// related is the least correlation between two channels' edge strengths in a
	// photograph. It is near 0 for two stains.
	related = 0.25
)

// HasUnrelatedChannels reports whether the channels of a colour picture show
// different things, as the stains of a micrograph do. In a photograph their
// edges lie in the same places, whatever the colours.
func (p *Picture) HasUnrelatedChannels() bool {
	r := p.Clean
	if min(r.Width, r.Height) < edgeSide {
		return false
	}
	lattice := NewLattice(r.Width-edgeSide, r.Height-edgeSide, edgeSide-1, edgeSamples)
	if lattice.Len() < fewestEdges {
		return false
	}
	var shown [][]float64
	n := lattice.Len()
	store := make([]float64, 4*n)
	for band := range 3 {
		edges, sorted := store[band*n:][:n], store[3*n:]
		var squares float64
		for i := range edges {
			edges[i] = p.edgeAt(band, lattice.At(i).X, lattice.At(i).Y)
			squares += edges[i] * edges[i]
		}
		copy(sorted, edges)
		slices.Sort(sorted)
		if math.Sqrt(squares/float64(n)) > structured*sorted[n/2] {
			for i, e := range edges {
				edges[i] = math.Sqrt(e) // So that a few strong edges do not decide.
			}
			shown = append(shown, edges)
		}
	}
	for i, a := range shown {
		for _, b := range shown[:i] {
			if stat.Correlation(a, b, nil) < related {
				return true
			}
		}
	}
	return false
}

// edgeAt is the length of the gradient over a square, as a share of the band's range.
func (p *Picture) edgeAt(band, x, y int) float64 {
	var row [edgeSide]float64
	var across, down float64
	b := p.Bands[band]
	if b.Lo == b.Hi {
		return 0
	}
	for j := range edgeSide {
		p.Clean.Read(row[:], band, x, y+j)
		left := row[0] + row[1] + row[2] + row[3]
		right := row[4] + row[5] + row[6] + row[7]
		across += right - left
		if j < edgeSide/2 {
			down -= left + right
		} else {
			down += left + right
		}
	}
	return math.Hypot(across, down) / (b.Hi - b.Lo)
}
