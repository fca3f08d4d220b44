package pyramid

import (
	"math"
	"slices"
	"sync"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// In bilinear interpolation a pixel takes these shares of the nearest two at half its size.
const near, far = 0.75, 0.25

// enlarged is a grid at twice its size, as a [planar.Correction].
type enlarged struct {
	grid *planar.Grid
	tier *kernel.Tier
}

type enlarger struct {
	kernel.Operator
	rows [4][]float32
}

var enlargers = sync.Pool{New: func() any { return new(enlarger) }}

// Add implements [planar.Correction].
func (e enlarged) Add(dst []float32, x, y int) {
	w := enlargers.Get().(*enlarger)
	defer enlargers.Put(w)
	w.Tier = e.tier
	for i := range w.rows {
		room := kernel.Padded(len(dst)) + 2*kernel.RowUnit
		w.rows[i] = slices.Grow(w.rows[i][:0], room)[:room]
	}
	between, even, odd, wide := w.rows[0], w.rows[1], w.rows[2], w.rows[3]

	// between gets the columns from first − 1 to end, of which those outside repeat the border's.
	first, end := x/2, (x+len(dst)+1)/2
	from, to := max(first-1, 0), min(end+1, e.grid.Width)
	farRow := min(max(y/2-1+2*(y%2), 0), e.grid.Height-1)
	w.In(e.grid.From(from, y/2), e.grid.From(from, farRow))
	w.Out(between[from-first+1:])
	w.Apply(kernel.Combine, to-from, near, far)
	if from == first {
		between[0] = between[1]
	}
	if to == end {
		between[end-first+1] = between[end-first]
	}

	for parity, half := range [...][]float32{even, odd} {
		w.In(between[1:], between[2*parity:])
		w.Out(half)
		w.Apply(kernel.Combine, end-first, near, far)
	}
	w.Zip(wide[:2*(end-first)], even, odd)
	w.In(planar.Padded(dst), wide[x%2:])
	w.Out(planar.Padded(dst))
	w.Apply(kernel.Combine, len(dst), 1, 1)
}

// balance makes the enlarged grid add up to 0 over the pixels of a plane that have data. A solve's own
// changes do, but an odd size and holes give them other weights. Each value moves in proportion to its
// size, so what is not changed stays so.
func balance(grid *planar.Grid, plane *planar.Plane) {
	if plane.Holes == nil && plane.Width%2 == 0 && plane.Height%2 == 0 {
		return
	}
	var total, sizes float64
	for y := range grid.Height {
		for x, v := range grid.Row(y) {
			weighted := weightOf(plane, x, y) * float64(v)
			total += weighted
			sizes += math.Abs(weighted)
		}
	}
	if sizes == 0 {
		return
	}
	share := total / sizes
	for y := range grid.Height {
		row := grid.Row(y)
		for x, v := range row {
			row[x] = v - float32(share*math.Abs(float64(v)))
		}
	}
}

// weightOf returns the sum of the shares that the pixels with data take of one at half their size.
func weightOf(plane *planar.Plane, x, y int) (weight float64) {
	if plane.Holes == nil {
		return float64(min(plane.Width-2*x, 2) * min(plane.Height-2*y, 2))
	}
	across, down := sharesAlong(x, plane.Width), sharesAlong(y, plane.Height)
	for i, rowShare := range down {
		for j, share := range across {
			if rowShare*share > 0 && !plane.Holes[(2*y-1+i)*plane.Width+2*x-1+j] {
				weight += rowShare * share
			}
		}
	}
	return weight
}

// sharesAlong returns those that the pixels from 2·at − 1 on take of one at half their size, in a line of
// some length.
func sharesAlong(at, length int) [4]float64 {
	shares := [4]float64{far, near, near, far}
	if at == 0 {
		shares[0] = 0
		shares[1] = 1
	}
	switch length - 2*at {
	case 1:
		shares[2] = 0
		shares[3] = 0
	case 2:
		shares[2] = 1
		shares[3] = 0
	}
	return shares
}
