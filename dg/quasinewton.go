package dg

import (
	"cmp"
	"errors"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// QuasiNewton is the Gonzalez method under the limited-memory BFGS preconditioner A,
// which learns the inverse Hessian from the steps so far. It solves
//
//	y = x − τ·A·∇̄V(x, y),
//
// which lowers V by ⟨y − x, A⁻¹(y − x)⟩/τ. Its discrete gradient is Gonzalez's, taken
// about x rather than the midpoint and in the inner product of A⁻¹:
//
//	∇̄V(x, y) = ∇V(x) + c·A⁻¹(y − x), with c from the mean value property.
//
// So y − x lies along A·∇V(x), and only a scalar equation is left. Where that makes no
// headway, as when the variables have very different units, it takes one [ItohAbe]
// sweep, whose curvatures become the diagonal that A starts from.
//
// With bounds, A acts on the variables that are not pressed against one. The line then runs to
// the nearest point within the bounds to x − A·∇V(x), and the same scalar equation is solved on it.
type QuasiNewton struct {
	// Memory is the number of steps that A is built from. The default is 20.
	Memory int
	// Tolerance is as in [TurningItohAbe].
	Tolerance float64

	// onStep lets tests see each step, with the τ that it was solved for and A.
	onStep func(tau float64, precondition func(v []float64))
}

const (
	defaultMemory = 20
	// After so many steps a sweep, which costs a few evaluations a variable, is a small share.
	patience, patiencePerVariable = 50, 20
	// After so many sweeps in a row that do not lower V, the run has stalled.
	mostIdleSweeps = 3
)

type quasiNewtonRun struct {
	QuasiNewton
	run    *Run
	cursor *fullCursor
	grad   []float64

	inverse inverseHessian
	// reach lengthens the steps while V curves down, and A learns nothing.
	reach float64
	// sinceSweep counts iterations, and idleSweeps those in a row that did not lower V.
	sinceSweep, idleSweeps int
	sweptAt                float64
	// isStuck says that the last step did not move x.
	isStuck bool
}

// Start implements [Method].
func (m QuasiNewton) Start(r *Run) (func() error, error) {
	if err := checkTolerance(m.Tolerance); err != nil {
		return nil, err
	}
	if m.Memory < 0 {
		return nil, errors.New("dg: Memory is negative")
	}
	if r.eval.smooth == nil {
		return nil, ErrNoGradient
	}
	r.TakeBounds()
	r.takesNewtonSteps = true
	m.Tolerance = cmp.Or(m.Tolerance, looseTolerance)
	s := &quasiNewtonRun{
		QuasiNewton: m,
		run:         r,
		cursor:      newFullCursor(r.eval, r.x),
		inverse:     inverseHessian{memory: cmp.Or(m.Memory, defaultMemory), diagonal: slices.Repeat([]float64{1}, len(r.x))},
		reach:       1,
		sweptAt:     math.Inf(1),
	}
	return s.iterate, nil
}

func (s *quasiNewtonRun) iterate() error {
	r := s.run
	if r.wayDown != nil {
		return s.takeWayDown()
	}
	if s.grad == nil {
		s.refresh()
	}
	s.sinceSweep++
	if s.sinceSweep > patience+patiencePerVariable*len(r.x) {
		return s.sweep()
	}
	from := slices.Clone(r.x)
	fromGradient := slices.Clone(s.grad)
	if err := s.step(); err != nil {
		return err
	}
	wasStuck := s.isStuck
	s.isStuck = floats.Equal(from, r.x)
	if s.isStuck && wasStuck { // The first time, the test for convergence has its turn.
		return s.sweep()
	}
	if !s.isStuck {
		r.eval.gradient(s.grad, r.x)
		s.learn(floats.SubTo(from, r.x, from), floats.SubTo(fromGradient, s.grad, fromGradient))
	}
	r.known = &evaluated{value: s.cursor.value(), grad: s.grad}
	return nil
}

// refresh follows a move that the cursor has not made.
func (s *quasiNewtonRun) refresh() {
	s.cursor.forget()
	s.grad = make([]float64, len(s.run.x))
	s.run.eval.gradient(s.grad, s.run.x)
}

// takeWayDown also learns from the test's conjugate directions. Without them, it is the units
// of the variables that have not been learnt.
func (s *quasiNewtonRun) takeWayDown() error {
	verdict := s.run.takeWayDown()
	s.isStuck = false
	s.refresh()
	if verdict.Directions == nil {
		if len(s.run.x) > s.sinceSweep && len(s.inverse.secants) > 0 {
			return nil // A sweep would cost more than the run so far.
		}
		return s.sweep()
	}
	s.inverse.secants = nil
	for _, d := range verdict.Directions {
		step := floats.AddTo(make([]float64, len(d)), s.run.x, d)
		floats.Sub(s.run.eval.box.clamp(step), s.run.x)
		change := slices.Clone(s.run.eval.gradientAt(s.run.x, 1, step))
		floats.Sub(change, s.grad)
		s.inverse.learn(step, change)
	}
	return nil
}

// direction stores the step that A suggests in d, kept within the bounds.
func (s *quasiNewtonRun) direction(d []float64) {
	// A step that the bounds turn uphill is shortened, so many times by this factor.
	const mostCuts, cut = 30, 4
	r := s.run
	box := &r.eval.box
	floats.ScaleTo(d, -1, s.grad)
	var isHeld []bool
	if box.exists() {
		isHeld = make([]bool, len(d))
		for i := range d {
			isHeld[i] = box.blocks(r.x, i, d[i])
		}
		zeroHeld(d, isHeld)
	}
	if s.inverse.scale == 0 { // The first step moves x by a tenth of its size.
		s.inverse.scale = min(0.1*cmp.Or(maxNorm(r.x), 1)/maxNorm(d), huge)
	}
	s.inverse.apply(d, isHeld)
	if !box.exists() {
		return
	}
	free := slices.Clone(d)
	for range mostCuts {
		for i, move := range free {
			d[i] = min(max(move, box.lower[i]-r.x[i]), box.upper[i]-r.x[i])
		}
		if slopeAlong(s.grad, d) < 0 {
			return
		}
		floats.Scale(1.0/cut, free)
	}
}

func (s *quasiNewtonRun) step() error {
	d := s.cursor.d
	s.direction(d)
	// Once d has unit length in the norm of A⁻¹, the equation is that of Itoh and Abe.
	length := math.Sqrt(-slopeAlong(s.grad, d))
	if !positive(length) || !positive(1/length) {
		return nil
	}
	floats.Scale(1/length, d)
	s.cursor.lastDelta = 0
	return s.cursor.line(-length).apply(func(l *Line) (delta float64, err error) {
		// If A is right, τ = 2 gives the whole step.
		eq := scalarEquation{line: l, tau: 2, tolerance: s.Tolerance, sign: 1}
		delta = length
		if l.room.most <= length*(1+leastProbe) { // It ends on a bound, but for rounding.
			delta = l.room.most
		}
		if !eq.isRoot(delta) {
			curvature := eq.chooseTau(0, l.Slope, s.nearCurvature(l, delta), s.reach*length)
			delta, err = eq.solveFromSlope(curvature)
		}
		if s.onStep != nil {
			s.onStep(eq.tau, func(v []float64) { s.inverse.apply(v, nil) })
		}
		return delta, err
	})
}

// nearCurvature follows a trial of delta that was no root. A step that has run far up the wall of
// a curved valley overstates the curvature, so that is measured again, nearer to where it leads.
func (s *quasiNewtonRun) nearCurvature(l *Line, delta float64) float64 {
	const farBeyond, mostTrials = 10, 8
	curvature := 2 * (s.cursor.lastQuotient - l.Slope) / delta
	for range mostTrials {
		lowest := -l.Slope / curvature
		if !positive(lowest) || delta < farBeyond*lowest {
			break
		}
		delta = math.Sqrt(delta) * math.Sqrt(lowest)
		farther := curvature
		curvature = 2 * (l.Quotient(delta) - l.Slope) / delta
		if !positive(curvature) {
			return farther
		}
		if curvature > farther/2 {
			break // It is a parabola.
		}
	}
	return curvature
}

func (s *quasiNewtonRun) learn(step, change []float64) {
	if s.inverse.learn(step, change) {
		s.reach = 1
		return
	}
	// V curves down, so steps can be longer, and what was learnt no longer holds.
	s.reach = min(longestMove*s.reach, huge)
	s.inverse.secants = nil
}

// sweep sets the diagonal from the curvature along each coordinate.
func (s *quasiNewtonRun) sweep() error {
	r := s.run
	s.inverse.secants = nil // They have not helped.
	s.inverse.scale = 1
	s.sinceSweep = 0
	// Values find a variable's scale, of which its slope says nothing.
	c := newFullCursor(r.eval, r.x)
	c.valuesOnly = true
	for i := range r.x {
		c.turnTo(i)
		err := r.along(c, math.NaN(), func(l *Line) (float64, error) {
			eq := scalarEquation{line: l, tolerance: s.Tolerance}
			delta, curvature, err := eq.solveByProbing(l.probeFor(0))
			if positive(1 / curvature) {
				s.inverse.diagonal[i] = 1 / curvature
			}
			return delta, err
		})
		if err != nil {
			return err
		}
	}
	s.refresh()
	s.idleSweeps++
	if s.cursor.value() < s.sweptAt {
		s.idleSweeps = 0
		s.sweptAt = s.cursor.value()
	}
	if s.idleSweeps == mostIdleSweeps {
		return Stalled
	}
	return nil
}
