package compare

import (
	"context"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/dg"
)

// point is the state of a run after some sweeps.
type point struct {
	evaluations     int
	seconds, energy float64
	// squaredError is the mean one against the clean image, or NaN if that is not known.
	squaredError float64
}

func (p point) plus(other point) point {
	return point{
		evaluations:  p.evaluations + other.evaluations,
		seconds:      p.seconds + other.seconds,
		energy:       p.energy + other.energy,
		squaredError: p.squaredError + other.squaredError,
	}
}

// channel is the problem of one, at one ε.
type channel struct {
	data      denoise.Plane[float64]
	objective *denoise.Objective
	// clean has the channels of the clean image that it is held against, if there is one.
	clean []denoise.Plane[float64]
	scale errorScale
	// goal is the energy at the lowest target.
	goal float64
}

// squaredError takes u as it would be stored, over the square of the range.
func (c *channel) squaredError(u []float64) (sum float64) {
	for _, clean := range c.clean {
		for i, v := range clean.Pix {
			d := (min(max(u[i], c.scale.lowest), c.scale.highest) - v) / c.scale.span
			sum += d * d
		}
	}
	return sum / float64(len(c.clean)*len(u))
}

// trial is one run on one channel.
type trial struct {
	channel
	study   *Study
	epsilon float64
	budget  Budget
	// endsAtGoal makes that one more limit.
	endsAtGoal bool
	onSweep    func(done float64)

	// trace has the start and a point for each sweep. It ends early if the
	// energy overflows.
	trace    []point
	solution []float64
	diverged bool
}

// record returns whether the run is over.
func (t *trial) record(p point) bool {
	t.trace = append(t.trace, p)
	share := func(spent, limit float64) float64 {
		if limit == 0 {
			return 0
		}
		return spent / limit
	}
	done := max(
		share(float64(len(t.trace)-1), float64(t.budget.MaxSweeps)),
		share(float64(p.evaluations), float64(t.budget.MaxEvaluations)*float64(len(t.data.Pix))),
		share(p.seconds, t.budget.MaxTime.Seconds()),
	)
	t.onSweep(min(done, 1))
	return done >= 1 || t.endsAtGoal && p.energy <= t.goal && len(t.trace) > 1
}

// minimize runs a method, each of whose iterations costs so many evaluations a pixel beyond those
// that it makes of the objective.
func (t *trial) minimize(ctx context.Context, method dg.Method, ownEvaluations int) error {
	const overflowing = 1e100
	inner, stop := context.WithCancel(ctx)
	defer stop()
	observe := func(r dg.Record, x []float64) {
		if !(r.F < overflowing) {
			return
		}
		t.solution = append(t.solution[:0], x...) // The last iterate, not the best.
		// An evaluation of all of V counts as one at each pixel.
		evaluations := r.CoordinateEvaluations + len(x)*(r.FuncEvaluations+ownEvaluations*r.Iterations)
		if t.record(point{evaluations: evaluations, seconds: r.Runtime.Seconds(), energy: r.F, squaredError: t.squaredError(x)}) {
			stop()
		}
	}
	settings := dg.Settings{
		GradientTolerance: -1,
		MaxIterations:     math.MaxInt,
		Threads:           t.study.Threads,
		IndexOrder:        t.study.IndexOrder,
		Observe:           observe,
	}
	_, err := dg.Minimize(inner, t.objective, t.objective.Data(), &settings, method)
	if inner.Err() != nil {
		return ctx.Err()
	}
	t.diverged = true
	return err
}

// runVector runs the float32 path, which shows no iterates. The same sweeps give the same image,
// so it is run again for the last, and for some on the way.
func (t *trial) runVector(ctx context.Context) error {
	start := t.objective.Data()
	t.record(point{energy: t.objective.Func(start), squaredError: t.squaredError(start)})
	inner, stop := context.WithCancel(ctx)
	defer stop()
	err := t.sweepVector(inner, math.MaxInt32, func(p denoise.Progress) {
		if t.record(point{evaluations: p.Evaluations, seconds: p.Elapsed.Seconds(), energy: p.Energy, squaredError: math.NaN()}) {
			stop()
		}
	})
	if inner.Err() == nil || ctx.Err() != nil {
		return err
	}
	last := len(t.trace) - 1
	for sweeps := 1; sweeps < last && t.clean != nil; sweeps += (sweeps + 1) / 2 {
		if err := t.sweepVector(ctx, sweeps, nil); err != nil {
			return err
		}
		t.trace[sweeps].squaredError = t.squaredError(t.solution)
	}
	if err := t.sweepVector(ctx, last, nil); err != nil {
		return err
	}
	t.trace[last].energy = t.objective.Func(t.solution)
	t.trace[last].squaredError = t.squaredError(t.solution)
	return nil
}

func (t *trial) sweepVector(ctx context.Context, sweeps int, progress func(denoise.Progress)) error {
	t.solution = make([]float64, len(t.data.Pix))
	result := denoise.Plane[float64]{Pix: t.solution, Width: t.data.Width, Height: t.data.Height}
	_, err := denoise.Floats(ctx, result, t.data, &denoise.Options{
		Model:        t.study.Model,
		Lambda:       []float64{t.study.Lambda},
		Stripes:      denoise.SwitchOff,
		Impulses:     denoise.ImpulsesOff,
		SmoothsZeros: true,
		Epsilon:      &t.epsilon,
		Tolerance:    new(0.0),
		MaxSweeps:    sweeps,
		Threads:      t.study.Threads,
		Progress:     progress,
	})
	return err
}
