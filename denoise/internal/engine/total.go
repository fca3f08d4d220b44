package engine

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/dg"
)

// The minimiser has the total of the data, but skewed noise draws the sweeps away from it, and
// they come back slowly. So all the pixels that are tied to others are shifted at the end.

// keepsTotal is false of chroma, whose total stays far too near that of the data to show.
func (j *job) keepsTotal() bool { return j.problem.KeepsTotal && !j.isChroma }

// losses returns, for each row of some layers, what the solution lacks of the data's sum, and
// how many of its pixels are tied to others. Those that are not have not moved.
func (j *job) losses(ctx context.Context, s span) (lost, tied []float64, err error) {
	first := (s.first - j.window.first) * j.rows
	lost = make([]float64, s.count()*j.rows)
	tied = make([]float64, len(lost))
	err = j.loop.Each(ctx, len(lost), j.width, func(i int, scratch []float64) {
		lost[i] = j.lostIn(first+i, scratch)
		tied[i] = float64(j.width)
		j.eachLoose(first+i, func(int) { tied[i]-- })
	})
	return lost, tied, err
}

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

// shiftRow adds to the tied pixels of a row.
func (j *job) shiftRow(values []float64, row int, shift float64) {
	floats.AddConst(shift, values)
	j.eachLoose(row, func(x int) { values[x] -= shift })
}

// restoreWholeTotal adds one constant. The roots see only differences, so this is the exact
// minimum along that direction, and the error bound still holds.
func (j *job) restoreWholeTotal(ctx context.Context) error {
	lost, tied, err := j.losses(ctx, j.window.span)
	if err != nil {
		return err
	}
	total := floats.Sum(lost)
	shift := total / max(floats.Sum(tied), 1)
	unshifted := j.solution
	j.solution = func(dst []float64, row int) {
		unshifted(dst, row)
		j.shiftRow(dst, row, shift)
	}
	j.outcome.Energy -= total * shift / 2
	return nil
}

// account is what a plane's windows hand down about its total.
type account struct {
	// lost is what the layers that are final lack of the data's sum. Mostly it has flowed
	// over the seam, and the next layers have it.
	lost float64
	// shift was added at the seam.
	shift float64
}

// shiftHeld adds to some layers in the sweeper.
func (j *job) shiftHeld(ctx context.Context, s span, shift func(layer int) float64) error {
	first := (s.first - j.window.first) * j.rows
	return j.loop.Each(ctx, s.count()*j.rows, j.width, func(i int, values []float64) {
		u, _, y := j.sweeper.Held(first + i)
		u.Row(values, y)
		j.shiftRow(values, first+i, shift(s.first+i/j.rows))
		fast.SetRow(&u, values, y)
	})
}

// withdrawShift takes the last window's shift off the layers that it left. The new layers will
// sag as those did. Beside a seam that had been lifted they would sag less, and their own
// shift would then leave a ridge.
func (j *job) withdrawShift(ctx context.Context) error {
	if j.account.shift == 0 {
		return nil
	}
	inherited := span{j.window.first, j.window.first + j.inherited}
	return j.shiftHeld(ctx, inherited, func(int) float64 { return -j.account.shift })
}

// restorePartTotal shifts the window, and measures it again, as the shift is not one constant.
// If the tolerance is then missed, it sweeps on and shifts once more.
func (j *job) restorePartTotal(ctx context.Context) error {
	const mostRounds = 3
	atSeam := j.account.shift
	j.account.shift = 0
	for round := 1; ; round++ {
		if err := j.shiftFromSeam(ctx, atSeam); err != nil {
			return err
		}
		atSeam = 0
		if err := j.sweeper.Advance(ctx, nil, true); err != nil {
			return err
		}
		j.record()
		hasSlipped := j.outcome.Status == dg.GradientConverged && j.outcome.ErrorBound > j.tolerance
		if !hasSlipped || round == mostRounds || j.outcome.Sweeps >= j.problem.MaxSweeps {
			break
		}
		j.sweeper.Rest(0)
		if err := j.sweep(ctx); err != nil {
			return err
		}
	}
	lost, _, err := j.losses(ctx, j.window.own)
	j.account.lost += floats.Sum(lost)
	return err
}

// shiftFromSeam adds a given amount at the seam, and goes smoothly over to the amount that
// restores the total of all the layers so far. Nothing flows out of the window's far end, so
// the minimiser has that total.
func (j *job) shiftFromSeam(ctx context.Context, atSeam float64) error {
	free := j.window.free()
	lost, tied, err := j.losses(ctx, free)
	if err != nil {
		return err
	}
	owed := j.account.lost + floats.Sum(lost)
	var weight float64
	for row, count := range tied {
		owed -= count * atSeam
		weight += count * j.window.awayFromSeam(free.first+row/j.rows)
	}
	change := owed / max(weight, 1)
	shift := func(layer int) float64 { return atSeam + change*j.window.awayFromSeam(layer) }
	j.account.shift += shift(j.window.own.end - 1)
	return j.shiftHeld(ctx, j.window.span, shift)
}
