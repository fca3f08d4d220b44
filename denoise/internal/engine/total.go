package denoise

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

// restoreTotal adds one constant to all the pixels that have noise. The minimiser
// has the sum of the data, but skewed noise draws the sweeps away from it and they
// come back slowly. The roots see only differences, so this is the exact minimum
// along that direction, and the error bound still holds.
func (d *Denoiser) restoreTotal(ctx context.Context, j *job, u *fast.Grid) error {
	total, err := d.driftOf(ctx, j, u)
	if err != nil {
		return err
	}
	solution, levels, shift := j.solution, d.models.uneven, total.sum/float64(max(total.count, 1))
	shifted := func(dst []float64, y int) {
		solution(dst, y)
		if levels == nil {
			floats.AddConst(shift, dst)
			return
		}
		for x, code := range levels.Row(y) {
			if code != 0 {
				dst[x] += shift
			}
		}
	}
	if j.band == nil {
		j.solution, j.outcome.Energy = shifted, j.outcome.Energy-total.sum*shift/2
		return nil
	}
	// In a band it makes a step at the seam, so it must be swept and measured again.
	const negligible = 1e-2 // of the tolerance
	if math.Abs(shift) < negligible*j.tolerance || j.outcome.Sweeps >= j.options.MaxSweeps {
		return nil
	}
	err = d.loop.Each(ctx, j.plane.Height-j.band.first, j.plane.Width, func(y int, row []float64) {
		shifted(row, j.band.first+y)
		fast.SetRow(u, row, j.band.first+y)
	})
	d.solver.Rest(0)
	return cmp.Or(err, j.sweepToTolerance(ctx, &d.solver))
}

func (d *Denoiser) driftOf(ctx context.Context, j *job, u *fast.Grid) (total drift, err error) {
	m, width, first, end := &d.models, j.plane.Width, 0, j.plane.Height
	if j.band != nil {
		first, end = j.band.first, j.band.end
	}
	m.drifts = slices.Grow(m.drifts[:0], end-first)[:end-first]
	err = d.loop.Each(ctx, end-first, 2*width, func(i int, scratch []float64) {
		y, row := first+i, drift{count: width}
		// A pixel without noise has not moved.
		if j.outcome.Kernel != Float64 {
			row.sum = d.solver.Data().Sum(y) - u.Sum(y)
		} else {
			j.plane.Row(scratch[:width], y)
			j.solution(scratch[width:], y)
			row.sum = floats.Sum(scratch[:width]) - floats.Sum(scratch[width:])
		}
		for x := 0; m.uneven != nil && x < width; x++ {
			if m.uneven.Row(y)[x] == 0 {
				row.count--
			}
		}
		m.drifts[i] = row
	})
	for _, row := range m.drifts {
		total.sum, total.count = total.sum+row.sum, total.count+row.count
	}
	return total, err
}
