package dg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"

	"github.com/tvdenoise/tvdenoise/dg/internal/verify"
)

const (
	// gradientPrecision is how closely the default test for convergence wants each
	// variable to be known, if there is a gradient.
	gradientPrecision = 1e-10
	// A variable is never asked to be known to fewer ulps than this.
	leastUlps = 8
	// V is level if it falls by no more than so many of its own ulps.
	levelUlps = 1000
	// Once V is level, a Newton step below this share of the longest travel is not worth following by more.
	slowShare = 1e-8
	// After so many iterations in which neither V nor ‖∇V‖ falls, they are at their rounding.
	idleIterations = 2
	// stepWindow is long enough for a random method to have tried most directions.
	stepWindow = 20
)

// precisionOf is a share of a variable's size, or of its travel if that is less,
// as for a variable with an offset. A minimum at 0 has no size, and gets a far
// smaller share of the travel.
func precisionOf(x, travel, share float64) float64 {
	const originShare = 1e-3
	size := math.Abs(x)
	return max(share*min(size, travel), originShare*share*travel, leastUlps*machineEps*size)
}

// settling watches for the point to stop moving, and then has it verified. The run's history says
// when to ask, and has no say in the answer.
type settling struct {
	run *Run
	// share is the precision that is wanted of each variable.
	share float64
	// travel is the farthest that each variable has been from its start.
	start, travel []float64
	// These are the point and the lowest V when the last window ended.
	windowStart []float64
	windowF     float64
	// After a test that could not tell, the next waits for this iteration, or for V to fall below undecidedF.
	retryAt    int
	undecidedF float64
}

func newSettling(r *Run, share float64) *settling {
	return &settling{
		run:         r,
		share:       share,
		start:       slices.Clone(r.x),
		travel:      make([]float64, len(r.x)),
		windowStart: slices.Clone(r.x),
		windowF:     math.Inf(1),
	}
}

func (s *settling) note(x []float64) {
	for i, from := range s.start {
		s.travel[i] = max(s.travel[i], math.Abs(x[i]-from))
	}
}

// hasStopped asks it of each variable in its own terms, or else of V and its gradient. idle is the
// number of iterations since either of those fell.
func (s *settling) hasStopped(rec Record, lowestF float64, idle int) bool {
	hasGradient := s.run.eval.smooth != nil
	switch {
	case rec.GradientNorm == 0:
		return true
	case rec.Iterations == 0, !hasGradient && rec.Iterations%s.run.window != 0:
		return false
	}
	isStill := true
	for i, x := range s.run.x {
		isStill = isStill && math.Abs(x-s.windowStart[i]) <= precisionOf(x, s.travel[i], s.share)
	}
	isSlow := s.run.takesNewtonSteps && floats.Distance(s.run.x, s.windowStart, math.Inf(1)) <= slowShare*floats.Max(s.travel)
	copy(s.windowStart, s.run.x)
	isLevel := s.windowF-lowestF <= levelUlps*machineEps*math.Abs(lowestF)
	s.windowF = lowestF
	return isStill || isLevel && (!hasGradient || isSlow || idle >= idleIterations)
}

// zeroed returns the point with the variables that have all but reached 0 put there, and V. It is nil
// if V is then higher. No size can be near enough to 0, so a minimum there is only shown by reaching it.
func (s *settling) zeroed(value float64) (x []float64, there float64) {
	r := s.run
	tried := r.x
	for _, share := range []float64{1e-6, 1e-12} { // Of the travel.
		x = slices.Clone(r.x)
		for i, v := range x {
			if math.Abs(v) <= share*s.travel[i] {
				x[i] = 0
			}
		}
		x = r.eval.box.clamp(x)
		if slices.Equal(x, r.x) || slices.Equal(x, tried) {
			continue
		}
		there = r.eval.value(x)
		if there <= value {
			return x, there
		}
		tried = x
	}
	return nil, value
}

// isMinimum may move the run's point a little to one, and then updates its record. It leaves the way
// down in the run, if it finds one. grad may be nil.
func (s *settling) isMinimum(rec *Record, grad []float64) (bool, error) {
	r := s.run
	hasFallen := rec.F < s.undecidedF-levelUlps*machineEps*math.Abs(rec.F)
	if rec.Iterations < s.retryAt && !hasFallen {
		return false, nil
	}
	claim := verify.Claim{
		X:           slices.Clone(r.x),
		Value:       rec.F,
		Gradient:    grad,
		Func:        r.eval.value,
		Lower:       r.eval.box.lower,
		Upper:       r.eval.box.upper,
		Tolerance:   s.share,
		Interrupted: func() error { return r.interrupted(false) },
	}
	zeroed, there := s.zeroed(rec.F)
	if zeroed != nil {
		claim.X = zeroed
		claim.Value = there
	}
	if zeroed != nil && grad != nil {
		claim.Gradient = make([]float64, len(grad))
		r.eval.gradient(claim.Gradient, zeroed)
	}
	if grad != nil {
		claim.Grad = r.eval.gradient
	} else {
		partials := r.partialsAt(claim.X)
		if partials != nil {
			claim.Gradient = partials
			claim.Grad = func(dst, x []float64) { copy(dst, r.partialsAt(x)) }
		}
	}
	verdict, err := verify.Test(&claim)
	if verdict.Lower != nil {
		r.wayDown = &verdict
	} else {
		s.retryAt = rec.Iterations + stallWindow/4
		s.undecidedF = rec.F
	}
	if verdict.IsMinimum {
		copy(r.x, claim.X)
		rec.F = claim.Value
	}
	if verdict.IsMinimum && grad != nil {
		rec.GradientNorm = r.eval.box.projectedNorm(claim.X, claim.Gradient)
	}
	return verdict.IsMinimum, err
}

// partialsAt returns the gradient from the objective's cursors, or nil if they know none.
func (r *Run) partialsAt(x []float64) []float64 {
	f, ok := r.eval.f.(CoordinateWise)
	if !ok {
		return nil
	}
	cursor := f.Cursors(slices.Clone(x), 1)[0]
	partials := make([]float64, len(x))
	for i := range partials {
		partials[i], _ = cursor.Select(i)
		if math.IsNaN(partials[i]) {
			return nil
		}
	}
	r.stats.CoordinateEvaluations += len(x)
	return partials
}

// takeWayDown moves to the lower point that the test for convergence has found, if it has. It
// returns that test's verdict, or nil.
func (r *Run) takeWayDown() *verify.Verdict {
	verdict := r.wayDown
	r.wayDown = nil
	if verdict != nil {
		copy(r.x, verdict.Lower)
	}
	return verdict
}
