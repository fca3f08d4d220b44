package engine

import (
	"context"
	"errors"
	"math"
	"slices"
	"time"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/dg"
)

// sweeper holds the layers of a window in float32.
type sweeper interface {
	Pose(m fast.Model, tau float64, free int)
	Held(row int) (u, data fast.Grid, y int)
	Advance(ctx context.Context, paces []fast.Pace, measure bool) error
	Measured(first, end int) fast.Sums
	Rest(level float64)
	Evaluations() int
}

// job is the minimisation of one plane within a window, in its working units.
type job struct {
	*Settings
	posed          model.Posed
	window         *window
	tau, tolerance float64
	// unit is the intensity of a working unit. magnitude estimates the largest working
	// value, and loadError bounds its rounding to float32.
	unit, magnitude, loadError float64
	// A layer has so many rows of a width.
	width, rows int

	// sweeper is nil if float32 will not do.
	sweeper sweeper
	loop    *parallel.Rows
	// data and solution have the rows of the window, one layer below the other.
	data, solution planar.RowReader
	// eachLoose visits the pixels of such a row that share no term with others. If it is
	// nil, the total is left as the sweeps leave it.
	eachLoose func(row int, visit func(x int))
	outcome   Outcome
	progress  Progress
}

func (s *Settings) newJob(posed model.Posed, w *window, unit float64) *job {
	j := &job{Settings: s, posed: posed, window: w, unit: unit, tolerance: posed.Tolerance}
	if s.IsStored {
		j.posed.Manner = posed.Stored()
	}
	if s.Tolerance != nil {
		j.tolerance = *s.Tolerance / unit
	}
	if s.Tau != nil {
		if j.tau = *s.Tau; posed.Traits().HasGap() {
			j.tau /= unit
		}
	}
	j.progress = Progress{Tolerance: j.tolerance * unit, MaxSweeps: s.MaxSweeps}
	j.tolerance *= w.room()
	return j
}

// allowsFloat32 reports whether the kernels can take the job.
func (j *job) allowsFloat32() bool { return j.Kernel != Float64 && j.posed.Traits().InRange(j.tau) }

var errNeedsFloat64 = errors.New("these settings need float64, which has no slabs")

// solve sweeps in float32 for as long as that helps, and then in float64, which takes
// only whole problems. prepare is called before that.
func (j *job) solve(ctx context.Context, prepare func()) (err error) {
	if j.sweeper != nil {
		j.outcome.Kernel = j.Kernel.Float32()
		j.sweeper.Pose(j.posed.Model, j.tau, j.window.own.first)
		err = j.sweep(ctx)
	}
	switch {
	case err != nil || j.outcome.Status != dg.NotTerminated:
	case j.window.isWhole():
		prepare()
		err = j.solveGeneral(ctx)
	case j.sweeper == nil:
		err = errNeedsFloat64
	default:
		j.outcome.Status = dg.Stalled
	}
	if err != nil || j.eachLoose == nil || !j.outcome.Status.Converged() {
		return err
	}
	return j.restoreTotal(ctx)
}

const (
	// restLevel is the share of the tolerance below which a layer is not swept.
	restLevel = 1.0 / 8
	// stuckSweeps is how long float32 may go without a better bound, near its floor.
	stuckSweeps = 48
	// After braking, a bound within this factor of the tolerance is due to ripples.
	nearMiss = 3
)

// sweep leaves the status NotTerminated if float32 cannot meet the tolerance.
func (j *job) sweep(ctx context.Context) error {
	out, manner, traits := &j.outcome, &j.posed.Manner, j.posed.Traits()
	floor, lowest, lowestAt := traits.Floor(j.magnitude), math.Inf(1), 0
	for block := fast.MaxBlock; ; {
		paces := j.paces(block)
		before := out.ErrorBound
		if err := j.advance(ctx, paces); err != nil {
			return err
		}
		if j.record(); out.ErrorBound < lowest {
			lowest, lowestAt = out.ErrorBound, out.Sweeps
		}
		switch {
		case out.ErrorBound <= j.tolerance:
			out.Status = dg.GradientConverged
			return nil
		case out.Sweeps == j.MaxSweeps:
			out.Status = dg.IterationLimit
			return nil
		case j.tolerance == 0:
			continue
		case out.ErrorBound <= floor && j.tolerance < floor/4, out.Sweeps-lowestAt >= stuckSweeps && lowest <= 100*floor:
			return nil
		case !traits.HasGap(): // A small gap does not mean a small gradient.
			j.sweeper.Rest(restLevel * j.tolerance)
		}
		if block = max(sweepsToGo(before, out.ErrorBound, j.tolerance, block), manner.LeastBlock); manner.Ripples > 0 && out.ErrorBound < nearMiss*j.tolerance {
			block = manner.Ripples
		}
	}
}

// paces lists the sweeps up to the next measurement.
func (j *job) paces(block int) (paces []fast.Pace) {
	left, manner := j.MaxSweeps-j.outcome.Sweeps, &j.posed.Manner
	plain := func(count int) []fast.Pace { return slices.Repeat([]fast.Pace{{Brake: 1}}, count) }
	switch {
	case j.tolerance == 0 && j.Progress != nil:
		return plain(1)
	case j.tolerance == 0: // It is measured only when someone will look.
		const most = 1 << 12
		return plain(min(left, most))
	case j.outcome.Sweeps > 0:
	case manner.Opening != nil && j.Epsilon == nil && j.Tau == nil:
		return manner.Opening[max(len(manner.Opening)-left, 0):]
	default:
		paces = plain(min(manner.HeadStart, left-1))
	}
	block = min(block, left-len(paces))
	paces = append(paces, plain(block)...)
	for i := 1; i <= min(block, len(manner.Brakes)); i++ {
		paces[len(paces)-i].Brake = manner.Brakes[len(manner.Brakes)-i]
	}
	return paces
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

// advance sweeps, and measures. If the sweeps are watched one by one, the time of
// measuring is left out.
func (j *job) advance(ctx context.Context, paces []fast.Pace) error {
	isWatched, start := j.tolerance == 0 && j.Progress != nil, time.Now()
	j.outcome.Sweeps += len(paces)
	for len(paces) > 0 {
		count := (len(paces)-1)%fast.MaxBlock + 1
		if err := j.sweeper.Advance(ctx, paces[:count], count == len(paces) && !isWatched); err != nil {
			return err
		}
		paces = paces[count:]
	}
	if j.progress.Elapsed += time.Since(start); isWatched {
		return j.sweeper.Advance(ctx, nil, true)
	}
	return nil
}

func (j *job) measured(s span) fast.Sums {
	sums := j.sweeper.Measured(s.first, s.end)
	sums.Energy += j.posed.ConstantIn(s.first-j.window.first, s.end-j.window.first)
	return sums
}

// bound adds the rounding of the data, as the minimiser moves no farther than they do.
func (j *job) bound(sums fast.Sums, layers int) float64 {
	return j.posed.Traits().Bound(sums.Residual/float64(max(layers, 1)*j.rows*j.width)) + j.loadError
}

// record takes the bound of all that is free, unless that of the layers to be kept is higher.
func (j *job) record() {
	free, kept := span{j.window.own.first, j.window.end}, j.window.own.within(j.window.wanted)
	sums := j.measured(free)
	j.outcome.Energy, j.outcome.ErrorBound = sums.Energy, j.bound(sums, free.count())
	if kept.count() > 0 && kept != free {
		j.outcome.ErrorBound = max(j.outcome.ErrorBound, j.bound(j.sweeper.Measured(kept.first, kept.end), kept.count()))
	}
	j.progress.Evaluations = j.sweeper.Evaluations()
	j.report()
}

// inIntensities converts an outcome from working units.
func (j *job) inIntensities(out Outcome) Outcome {
	if out.Energy *= j.unit; !j.posed.Traits().HasGap() {
		out.Energy *= j.unit
	}
	out.ErrorBound *= j.unit
	return out
}

func (j *job) report() {
	if j.Progress != nil {
		p, out := j.progress, j.inIntensities(j.outcome)
		p.Sweeps, p.Energy, p.ErrorBound = out.Sweeps, out.Energy, out.ErrorBound
		j.Progress(p)
	}
}
