package engine

import (
	"cmp"
	"context"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
)

// restoreTotal adds one constant to all the pixels that are tied to others. The minimiser
// has the sum of the data, but skewed noise draws the sweeps away from it and they
// come back slowly. The roots see only differences, so this is the exact minimum
// along that direction, and the error bound still holds.
func (j *job) restoreTotal(ctx context.Context) error {
	fixed, own := (j.window.own.first-j.window.first)*j.rows, j.window.own.count()*j.rows
	lost, tied := make([]float64, own), make([]float64, own)
	err := j.loop.Each(ctx, own, j.width, func(i int, scratch []float64) {
		lost[i], tied[i] = j.lostIn(fixed+i, scratch), float64(j.width)
		j.eachLoose(fixed+i, func(int) { tied[i]-- }) // Such a pixel has not moved.
	})
	solution, shift := j.solution, floats.Sum(lost)/max(floats.Sum(tied), 1)
	shifted := func(dst []float64, row int) {
		solution(dst, row)
		floats.AddConst(shift, dst)
		j.eachLoose(row, func(x int) { dst[x] -= shift })
	}
	if j.window.isWhole() {
		j.solution, j.outcome.Energy = shifted, j.outcome.Energy-floats.Sum(lost)*shift/2
		return err
	}
	// In a band it makes a step at the seam, so it must be swept and measured again.
	const negligible = 1e-2 // of the tolerance
	if err != nil || math.Abs(shift) < negligible*j.tolerance || j.outcome.Sweeps >= j.MaxSweeps {
		return err
	}
	err = j.loop.Each(ctx, j.window.count()*j.rows-fixed, j.width, func(i int, row []float64) {
		shifted(row, fixed+i)
		u, _, y := j.sweeper.Held(fixed + i)
		fast.SetRow(&u, row, y)
	})
	j.sweeper.Rest(0)
	return cmp.Or(err, j.sweep(ctx))
}

// lostIn returns the sum of a row of the data, less that of the solution.
func (j *job) lostIn(row int, scratch []float64) float64 {
	if j.outcome.Kernel != Float64 {
		u, data, y := j.sweeper.Held(row)
		return data.Sum(y) - u.Sum(y)
	}
	j.data(scratch, row)
	before := floats.Sum(scratch)
	j.solution(scratch, row)
	return before - floats.Sum(scratch)
}
