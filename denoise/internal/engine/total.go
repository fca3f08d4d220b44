package engine

import (
	"context"

	"gonum.org/v1/gonum/floats"
)

// The minimiser has the total of the data, but skewed noise draws the sweeps away from it, and
// they come back slowly. So all the pixels that are tied to others are shifted at the end.

// keepsTotal is false of chroma, whose total stays far too near that of the data to show.
func (j *job) keepsTotal() bool { return j.problem.KeepsTotal && !j.isChroma }

// tied returns, for each layer of the window, how many of its pixels share a term with others.
// Those that do not have not moved.
func (j *job) tied(ctx context.Context) ([]float64, error) {
	counts := make([]float64, j.window.count())
	err := j.loop.Each(ctx, len(counts), j.width, func(layer int, _ []float64) {
		loose := 0
		for row := layer * j.rows; row < (layer+1)*j.rows; row++ {
			j.eachLoose(row, func(int) { loose++ })
		}
		counts[layer] = float64(j.rows*j.width - loose)
	})
	return counts, err
}

// lostInAll returns what the solution lacks of the data's sum.
func (j *job) lostInAll() (lost float64) {
	if j.outcome.Kernel != Float64 {
		return -j.measured(j.window.span).Misfit
	}
	values := make([]float64, j.width)
	for row := range j.window.count() * j.rows {
		j.data(values, row)
		before := floats.Sum(values)
		j.solution(values, row)
		lost += before - floats.Sum(values)
	}
	return lost
}

// shiftRow adds to the tied pixels of a row.
func (j *job) shiftRow(values []float64, row int, shift float64) {
	floats.AddConst(shift, values)
	j.eachLoose(row, func(x int) { values[x] -= shift })
}

// restoreWholeTotal adds one constant. The roots see only differences, so this is the exact
// minimum along that direction, and the error bound still holds.
func (j *job) restoreWholeTotal(ctx context.Context) error {
	tied, err := j.tied(ctx)
	if err != nil {
		return err
	}
	total := j.lostInAll()
	shift := total / max(floats.Sum(tied), 1)
	unshifted := j.solution
	j.solution = func(dst []float64, row int) {
		unshifted(dst, row)
		j.shiftRow(dst, row, shift)
	}
	j.outcome.Energy -= total * shift / 2
	return nil
}
