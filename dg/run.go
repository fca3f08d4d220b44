package dg

import (
	"cmp"
	"context"
	"errors"
	"math"
	"math/rand/v2"
	"time"

	"github.com/tvdenoise/tvdenoise/dg/internal/verify"
)

// ErrNoGradient is returned when a method needs a gradient and the objective
// is not [Differentiable].
var ErrNoGradient = errors.New("dg: the method needs a gradient, but the objective has no Grad method")

// Run is what a [Method] sees of a minimisation. It counts evaluations and
// spreads sweeps over threads, in the same way for every method. Its sweeps and
// updates return a [Status] when a limit is reached, for the method to pass on.
type Run struct {
	ctx      context.Context
	eval     *evaluator
	x        []float64
	settings Settings
	stats    Stats
	// started is when the present iteration did.
	started time.Time

	sets [][]int
	// lastSweep is the number of evaluations in the last sweep over the sets.
	lastSweep int

	// window is how many iterations x must stand still for, if there is no gradient.
	window int
	// takesNewtonSteps says that a step of the method is about its distance from the minimum.
	takesNewtonSteps bool
	// wayDown has a lower point, if one was found where x seemed to have converged. The next
	// sweep, or update along a direction, starts from there.
	wayDown *verify.Verdict
	// keepsBounds says that the method has taken them.
	keepsBounds bool
	// known, if a method sets it, saves evaluating the point at which its iteration ends.
	known *evaluated
}

type evaluated struct {
	value float64
	grad  []float64
}

// X returns the current point, for the method to change in place.
func (r *Run) X() []float64 { return r.x }

// Iteration returns the number of finished iterations.
func (r *Run) Iteration() int { return r.stats.Iterations }

// Threads returns how many the method may use.
func (r *Run) Threads() int { return r.settings.Threads }

// Gradient stores ∇V at the current point in dst, or returns [ErrNoGradient].
func (r *Run) Gradient(dst []float64) error {
	if r.eval.smooth == nil {
		return ErrNoGradient
	}
	r.eval.gradient(dst, r.x)
	return nil
}

// Sweep updates every coordinate once: set by set and in parallel if the
// objective is [Partitioned], otherwise in index order. If the test for convergence has just
// found a lower point, it starts from there.
func (r *Run) Sweep(update Update) error {
	r.takeWayDown()
	if r.sets == nil {
		return r.sweepSerial(func(k int) int { return k }, update)
	}
	return r.sweepSets(update)
}

// SweepRandom makes as many updates as there are coordinates, one after the
// other, each on a coordinate drawn uniformly.
func (r *Run) SweepRandom(rng *rand.Rand, update Update) error {
	r.takeWayDown()
	return r.sweepSerial(func(int) int { return rng.IntN(len(r.x)) }, update)
}

// Along makes one update along the direction d, on which V has the given
// slope (NaN if unknown). If the test for convergence has just found a lower point, it moves
// there instead.
func (r *Run) Along(d []float64, slope float64, update Update) error {
	if r.takeWayDown() != nil {
		return nil
	}
	c := newFullCursor(r.eval, r.x)
	copy(c.d, d)
	return cmp.Or(c.line(slope).apply(update), r.ctx.Err())
}

// along is one of several updates in an iteration, in the direction that c has.
func (r *Run) along(c *fullCursor, slope float64, update Update) error {
	return cmp.Or(c.line(slope).apply(update), r.interrupted(true))
}

// CheckSlope is for methods that cannot do without l.Slope. If that is NaN it
// returns [ErrNoGradient] or, when the objective has a gradient, [InvalidValue].
func (r *Run) CheckSlope(l *Line) error {
	switch {
	case !math.IsNaN(l.Slope):
		return nil
	case r.eval.smooth == nil:
		return ErrNoGradient
	}
	return InvalidValue
}

// interrupted returns the reason to stop within an iteration, if there is one.
func (r *Run) interrupted(readClock bool) error {
	limit := r.settings.MaxEvaluations
	switch {
	case r.ctx.Err() != nil:
		return r.ctx.Err()
	case limit > 0 && r.stats.Evaluations() >= limit:
		return EvaluationLimit
	case readClock && r.outOfTime():
		return TimeLimit
	}
	return nil
}

func (r *Run) outOfTime() bool {
	return r.settings.MaxTime > 0 && r.stats.Runtime+time.Since(r.started) >= r.settings.MaxTime
}
