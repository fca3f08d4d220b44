package planar

import (
	"image"
	"math"
)

// Lattice is a bounded number of points spread evenly over a rectangle.
type Lattice struct{ width, height, columns, rows int }

// NewLattice covers [0, width] × [0, height] with about limit points at most,
// about spacing or more apart. Mirroring or turning the rectangle does the same
// to the points.
func NewLattice(width, height, spacing, limit int) Lattice {
	step := max(float64(spacing), math.Sqrt(float64(width)*float64(height)/float64(limit)), float64(2*max(width, height))/float64(limit))
	count := func(extent int) int {
		if extent == 0 {
			return 1
		}
		return 2 * (int(float64(extent)/step/2) + 1) // An even number has no middle point to round.
	}
	return Lattice{width, height, count(width), count(height)}
}

// Len is the number of points.
func (l Lattice) Len() int { return l.columns * l.rows }

// At returns point i.
func (l Lattice) At(i int) image.Point {
	return image.Pt(place(i%l.columns, l.columns, l.width), place(i/l.columns, l.rows, l.height))
}

func place(k, n, extent int) int {
	if 2*k >= n {
		return extent - place(n-1-k, n, extent)
	}
	return int(int64(extent) * int64(2*k+1) / int64(2*n))
}
