package denoise

import (
	"context"
	"math"
	"time"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/dg"
)

// restLevel is the share of the tolerance below which a row is not swept.
const restLevel = 1.0 / 8

// stuckSweeps is how long float32 may go without a better bound, near its floor.
const stuckSweeps = 48

// solveFast leaves the status NotTerminated if float32 cannot meet the tolerance.
func (d *Denoiser) solveFast(ctx context.Context, j *job, k Kernel, u *fast.Grid) error {
	s, out := &d.solver, &j.outcome
	if err := s.Load(ctx, j.options.tierFor(j.plane.Width), &d.loop, u, j.plane.Width, j.plane.Height, j.plane.Row); err != nil {
		return err
	}
	s.Pose(j.model, j.tau)
	j.solution, out.Kernel = u.Row, k
	if j.band != nil {
		s.Fix(j.band.first, j.seam.rows)
	}
	if j.tolerance == 0 {
		return j.sweepToLimit(ctx, s)
	}
	return j.sweepToTolerance(ctx, s)
}

func (j *job) sweepToTolerance(ctx context.Context, s *fast.Solver) error {
	out := &j.outcome
	stop := stopper{job: j, floor: j.model.Traits().Floor(j.plane.Magnitude), lowest: math.Inf(1)}
	// The steered model's coarse scales need about so many sweeps, whatever its bound
	// says, so measuring sooner would be wasted.
	const headStart = 7
	for j.options.Model == Steered && out.Sweeps < min(headStart, j.options.MaxSweeps-1) {
		if err := j.advance(ctx, s, min(fast.MaxBlock, headStart-out.Sweeps, j.options.MaxSweeps-1-out.Sweeps), fast.Plain); err != nil {
			return err
		}
	}
	finish := fast.SettleAndMeasure
	if j.options.Model == Steered {
		finish = fast.TaperAndMeasure
	}
	for block := fast.MaxBlock; ; {
		before := out.ErrorBound
		block = min(block, j.options.MaxSweeps-out.Sweeps)
		if err := j.advance(ctx, s, block, finish); err != nil {
			return err
		}
		if j.record(s); stop.now() {
			return nil
		}
		if j.options.Model != L1 { // A small gap does not mean a small gradient.
			s.Rest(restLevel * j.tolerance)
		}
		// After a taper, a near miss is ripples, which two short steps clear.
		const nearMiss, ripplesTake = 3, 2
		if block = sweepsToGo(before, out.ErrorBound, j.tolerance, block); finish == fast.TaperAndMeasure && out.ErrorBound < nearMiss*j.tolerance {
			block = ripplesTake
		}
	}
}

// stopper watches a job's bound in float32.
type stopper struct {
	*job
	floor, lowest float64
	lowestAt      int
}

// now reports whether to stop, and sets the status unless float64 is needed.
func (s *stopper) now() bool {
	out := &s.outcome
	if out.ErrorBound < s.lowest {
		s.lowest, s.lowestAt = out.ErrorBound, out.Sweeps
	}
	switch {
	case out.ErrorBound <= s.tolerance:
		out.Status = dg.GradientConverged
	case out.Sweeps == s.options.MaxSweeps:
		out.Status = dg.IterationLimit
	case s.tolerance == 0:
		return false
	default:
		return out.ErrorBound <= s.floor && s.tolerance < s.floor/4 || out.Sweeps-s.lowestAt >= stuckSweeps && s.lowest <= 100*s.floor
	}
	return true
}

// sweepsToGo extrapolates the fall of the bound over the last block, so that
// the next one ends just when the tolerance is met.
func sweepsToGo(before, now, tolerance float64, block int) int {
	if now >= before {
		return fast.MaxBlock
	}
	needed := float64(block) * math.Log(now/tolerance) / math.Log(before/now)
	return int(min(max(math.Ceil(needed), 1), fast.MaxBlock))
}

// sweepToLimit measures only when someone will look.
func (j *job) sweepToLimit(ctx context.Context, s *fast.Solver) error {
	watched := j.options.Progress != nil
	for left := j.options.MaxSweeps; left > 0; left = j.options.MaxSweeps - j.outcome.Sweeps {
		block, finish := min(left, fast.MaxBlock), fast.Plain
		if watched {
			block = 1
		} else if block == left {
			finish = fast.Measure
		}
		if err := j.advance(ctx, s, block, finish); err != nil {
			return err
		}
		if watched {
			if err := s.Advance(ctx, 0, fast.Measure); err != nil {
				return err
			}
		}
		if watched || block == left {
			j.record(s)
		}
	}
	j.outcome.Status = dg.IterationLimit
	return nil
}

func (j *job) advance(ctx context.Context, s *fast.Solver, sweeps int, finish fast.Finish) error {
	start := time.Now()
	err := s.Advance(ctx, sweeps, finish)
	j.progress.Elapsed += time.Since(start)
	j.outcome.Sweeps += sweeps
	return err
}

func (j *job) record(s *fast.Solver) {
	energy, residual := s.Measured()
	if j.band != nil {
		energy, residual = s.MeasuredIn(j.band.first, j.band.end)
	}
	traits := j.model.Traits()
	// The minimiser moves no farther than the data does.
	j.outcome.Energy, j.outcome.ErrorBound = energy+traits.Constant, traits.Bound(residual)+j.plane.LoadError
	j.progress.Evaluations = s.Evaluations()
	j.report()
}
