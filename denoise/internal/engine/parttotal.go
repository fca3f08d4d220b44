package engine

import (
	"context"

	"gonum.org/v1/gonum/floats"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/dg"
)

// In a band or a slab, the shift that restores the total cannot be one constant, as it must
// meet the seam. Each layer gets its own: Newton's step for V along the layers' means.

// smoothed solves (1 + k·D)·x = values, where D is minus the second difference. Before the first
// layer x is 0 if it is pinned, and otherwise free, as it is after the last.
func smoothed(values []float64, k float64, isPinned bool) []float64 {
	x := make([]float64, len(values))
	// This is Thomas's elimination: x[i] is what it holds so far, plus carries[i]·x[i+1].
	carries := make([]float64, len(values))
	for i, v := range values {
		diagonal := 1.0
		if i > 0 {
			diagonal += k * (1 - carries[i-1])
			v += k * x[i-1]
		} else if isPinned {
			diagonal += k
		}
		if i < len(values)-1 {
			diagonal += k
		}
		x[i] = v / diagonal
		carries[i] = k / diagonal
	}
	for i := len(x) - 2; i >= 0; i-- {
		x[i] += carries[i] * x[i+1]
	}
	return x
}

// shiftPart follows a measurement, and shifts the layers from first on. That is the first that
// is not fixed.
func (j *job) shiftPart(ctx context.Context, first int) error {
	w := j.window
	tied, err := j.tied(ctx)
	if err != nil {
		return err
	}
	tied = tied[first-w.first:]
	pulls := make([]float64, len(tied))
	ones := make([]float64, len(tied))
	for i := range pulls {
		pulls[i] = -j.sweeper.Measured(first+i, first+i+1).Slope / max(tied[i], 1)
		ones[i] = 1
	}
	// A pixel's curvature is shared among its neighbours, of which it has four or more.
	stiffness := j.posed.Traits().Stiffness / 4
	shifts := smoothed(pulls, stiffness, first > w.first)

	// Nothing flows out of the window's far end, so the minimiser has the total of all the
	// layers up to there. What little is still owed of that is spread beyond the seam.
	own := w.own.first - first
	shares := smoothed(ones[own:], stiffness, w.own.first > w.all.first)
	owed := j.ledger.lost - j.measured(w.free()).Misfit - floats.Dot(tied[own:], shifts[own:])
	floats.AddScaled(shifts[own:], owed/max(floats.Dot(tied[own:], shares), 1), shares)

	firstRow := (first - w.first) * j.rows
	return j.loop.Each(ctx, len(shifts)*j.rows, j.width, func(i int, values []float64) {
		u, y := j.sweeper.Held(firstRow + i)
		u.Row(values, y)
		j.shiftRow(values, firstRow+i, shifts[i/j.rows])
		fast.SetRow(&u, values, y)
	})
}

// settleTotal shifts the window again if it has been swept since the last shift, which came after
// so many sweeps, and enters what its own layers lack. After a shift the tolerance may be
// missed, and need more sweeps.
func (j *job) settleTotal(ctx context.Context, shiftedAfter int) error {
	const mostShifts = 4
	for shifts := 0; shifts < mostShifts && j.outcome.Sweeps > shiftedAfter; shifts++ {
		shiftedAfter = j.outcome.Sweeps
		if err := j.shiftPart(ctx, j.window.own.first); err != nil {
			return err
		}
		if err := j.measure(ctx); err != nil {
			return err
		}
		if j.outcome.Status != dg.GradientConverged {
			j.record()
			break
		}
		if err := j.sweepOn(ctx); err != nil {
			return err
		}
	}
	j.ledger.lost -= j.measured(j.window.own).Misfit
	return nil
}
