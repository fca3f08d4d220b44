package engine

import (
	"cmp"
	"context"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
)

// drift is how much so many pixels of a row have lost.
type drift struct {
	sum   float64
	count int
}

// restoreTotal adds one constant to all the pixels that are tied to others. The minimiser
// has the sum of the data, but skewed noise draws the sweeps away from it and they
// come back slowly. The roots see only differences, so this is the exact minimum
// along that direction, and the error bound still holds.
func (e *Flat) restoreTotal(ctx context.Context, j *job, u *fast.Grid) error {
	total, err := e.driftOf(ctx, j, u)
	if err != nil {
		return err
	}
	solution, shift := j.solution, total.sum/float64(max(total.count, 1))
	shifted := func(dst []float64, y int) {
		solution(dst, y)
		floats.AddConst(shift, dst)
		j.posed.Tied.EachLoose(y, func(x int) { dst[x] -= shift })
	}
	if j.window.isWhole() {
		j.solution, j.outcome.Energy = shifted, j.outcome.Energy-total.sum*shift/2
		return nil
	}
	// In a band it makes a step at the seam, so it must be swept and measured again.
	const negligible = 1e-2 // of the tolerance
	if math.Abs(shift) < negligible*j.tolerance || j.outcome.Sweeps >= j.MaxSweeps {
		return nil
	}
	fixed := j.window.own.first - j.window.first
	err = e.loop.Each(ctx, j.window.count()-fixed, j.layerSize, func(y int, row []float64) {
		shifted(row, fixed+y)
		fast.SetRow(u, row, fixed+y)
	})
	j.sweeper.Rest(0)
	return cmp.Or(err, j.sweep(ctx))
}

func (e *Flat) driftOf(ctx context.Context, j *job, u *fast.Grid) (total drift, err error) {
	width, own := j.layerSize, j.window.own
	e.drifts = slices.Grow(e.drifts[:0], own.count())[:own.count()]
	err = e.loop.Each(ctx, own.count(), 2*width, func(i int, scratch []float64) {
		y, row := own.first-j.window.first+i, drift{count: width}
		// A loose pixel has not moved.
		if j.outcome.Kernel != Float64 {
			row.sum = e.solver.Data().Sum(y) - u.Sum(y)
		} else {
			j.data(scratch[:width], y)
			j.solution(scratch[width:], y)
			row.sum = floats.Sum(scratch[:width]) - floats.Sum(scratch[width:])
		}
		j.posed.Tied.EachLoose(y, func(int) { row.count-- })
		e.drifts[i] = row
	})
	for _, row := range e.drifts {
		total.sum, total.count = total.sum+row.sum, total.count+row.count
	}
	return total, err
}
