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
type QuasiNewton struct {
	// Memory is the number of steps that A is built from. The default is 20.
	Memory int
	// Tolerance is as in [TurningItohAbe].
	Tolerance float64

	// onStep lets tests see each step, with the τ that it was solved for and A.
	onStep func(tau float64, precondition func(v []float64))
}

// secant is a step, the change of the gradient over it, and their product.
type secant struct {
	step, change []float64
	product      float64
}

type quasiNewtonRun struct {
	QuasiNewton
	run    *Run
	cursor *fullCursor
	grad   []float64

	secants []secant
	// A starts from scale times the diagonal.
	diagonal []float64
	scale    float64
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
	switch err := checkTolerance(m.Tolerance); {
	case err != nil:
		return nil, err
	case m.Memory < 0:
		return nil, errors.New("dg: Memory is negative")
	case r.eval.smooth == nil:
		return nil, ErrNoGradient
	}
	m.Memory, m.Tolerance = cmp.Or(m.Memory, 20), cmp.Or(m.Tolerance, looseTolerance)
	s := &quasiNewtonRun{QuasiNewton: m, run: r, cursor: newFullCursor(r.eval, r.x), diagonal: slices.Repeat([]float64{1}, len(r.x)), reach: 1, sweptAt: math.Inf(1)}
	return s.iterate, nil
}

func (s *quasiNewtonRun) iterate() error {
	r, n := s.run, len(s.run.x)
	if s.grad == nil {
		s.grad = make([]float64, n)
		r.eval.gradient(s.grad, r.x)
	}
	// After so many steps a sweep, which costs a few evaluations a variable, is a small share.
	const patience, patiencePerVariable = 50, 20
	// A small gradient far from a minimum calls for one sooner.
	const urgency = 5
	limit := patience + patiencePerVariable*n
	if s.sinceSweep++; s.sinceSweep > limit || r.escape != nil && (urgency*s.sinceSweep > limit || len(s.secants) == 0) {
		return s.sweep()
	}
	r.escape = nil
	step, change := slices.Clone(r.x), slices.Clone(s.grad)
	if err := s.step(); err != nil {
		return err
	}
	wasStuck := s.isStuck
	switch s.isStuck = floats.Equal(step, r.x); {
	case s.isStuck && wasStuck:
		return s.sweep()
	case !s.isStuck: // Otherwise the test for convergence has its turn first.
		r.eval.gradient(s.grad, r.x)
		s.learn(floats.SubTo(step, r.x, step), floats.SubTo(change, s.grad, change))
	}
	r.known = &evaluated{s.cursor.value(), s.grad}
	return nil
}

func (s *quasiNewtonRun) step() error {
	d := s.cursor.d
	if s.scale == 0 { // The first step moves x by a tenth of its size.
		s.scale = min(0.1*cmp.Or(maxNorm(s.run.x), 1)/maxNorm(s.grad), huge)
	}
	s.precondition(floats.ScaleTo(d, -1, s.grad))
	// Once d has unit length in the norm of A⁻¹, the equation is that of Itoh and Abe.
	length := math.Sqrt(-floats.Dot(s.grad, d))
	if !positive(length) || !positive(1/length) {
		return nil
	}
	floats.Scale(1/length, d)
	s.cursor.lastDelta = 0
	return s.cursor.line(-length).apply(func(l *Line) (delta float64, err error) {
		// If A is right, τ = 2 gives the whole step.
		eq := scalarEquation{line: l, tau: 2, tolerance: s.Tolerance, sign: 1}
		if delta = length; !eq.isRoot(length) {
			delta, err = eq.solveFromSlope(eq.chooseTau(0, l.Slope, 2*(s.cursor.lastQuotient-l.Slope)/length, s.reach*length))
		}
		if s.onStep != nil {
			s.onStep(eq.tau, s.precondition)
		}
		return delta, err
	})
}

// learn keeps a secant of positive curvature, which keeps A positive definite.
func (s *quasiNewtonRun) learn(step, change []float64) {
	product, weighted := floats.Dot(step, change), 0.0
	for i, v := range change {
		weighted += v * v * s.diagonal[i]
	}
	if !positive(product) || !positive(product/weighted) {
		// V curves down, so steps can be longer, and what was learnt no longer holds.
		s.reach, s.secants = min(longestMove*s.reach, huge), nil
		return
	}
	s.reach = 1
	if len(s.secants) == s.Memory {
		s.secants = slices.Delete(s.secants, 0, 1)
	}
	s.secants, s.scale = append(s.secants, secant{step, change, product}), product/weighted
}

// precondition multiplies v by A, by the two-loop recursion.
func (s *quasiNewtonRun) precondition(v []float64) {
	shares := make([]float64, len(s.secants))
	for k, p := range slices.Backward(s.secants) {
		shares[k] = floats.Dot(p.step, v) / p.product
		floats.AddScaled(v, -shares[k], p.change)
	}
	floats.Mul(v, s.diagonal)
	floats.Scale(s.scale, v)
	for k, p := range s.secants {
		floats.AddScaled(v, shares[k]-floats.Dot(p.change, v)/p.product, p.step)
	}
}

// sweep sets the diagonal from the curvature along each coordinate.
func (s *quasiNewtonRun) sweep() error {
	r, escape := s.run, s.run.escape
	if escape == nil {
		s.secants = nil // They have not helped.
	}
	r.escape, s.scale, s.sinceSweep = nil, 1, 0
	// Values find a variable's scale, of which its slope says nothing.
	c := newFullCursor(r.eval, r.x)
	c.valuesOnly = true
	for i := range r.x {
		c.turnTo(i)
		err := r.along(c, math.NaN(), func(l *Line) (float64, error) {
			if escape != nil {
				l.hint = math.Abs(escape[i])
			}
			eq := scalarEquation{line: l, tolerance: s.Tolerance}
			delta, curvature, err := eq.solveByProbing(l.probeFor(0))
			if positive(1 / curvature) {
				s.diagonal[i] = 1 / curvature
			}
			return delta, err
		})
		if err != nil {
			return err
		}
	}
	s.cursor.fx = math.NaN()
	r.eval.gradient(s.grad, r.x)
	const mostIdle = 3
	if s.idleSweeps++; s.cursor.value() < s.sweptAt {
		s.idleSweeps, s.sweptAt = 0, s.cursor.value()
	}
	if s.idleSweeps == mostIdle {
		return Stalled
	}
	return nil
}
