package raster

import (
	"image"
	"math"
)

// Lattice is a bounded number of points spread evenly over a rectangle.
type Lattice struct{ width, height, columns, rows int }

// NewLattice covers [0, width] × [0, height] with at most limit points, about
// spacing or more apart.
func NewLattice(width, height, spacing, limit int) Lattice {
	step := max(float64(spacing), math.Sqrt(float64(width)*float64(height)/float64(limit)))
	columns := min(int(float64(width)/step)+1, limit)
	return Lattice{width, height, columns, min(int(float64(height)/step)+1, limit/columns)}
}

// Len is the number of points.
func (l Lattice) Len() int { return l.columns * l.rows }

// At returns point i. Its coordinates are multiples of 8, as JPEG's blocks are.
func (l Lattice) At(i int) image.Point {
	place := func(k, n, extent int) int { return int(int64(extent)*int64(2*k+1)/int64(2*n)) &^ 7 }
	return image.Pt(place(i%l.columns, l.columns, l.width), place(i/l.columns, l.rows, l.height))
}
