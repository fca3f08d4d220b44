package dg

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Implicit is the discrete gradient method that moves all coordinates at once,
// to the y that solves
//
//	y = x − τ·A·∇̄V(x, y),
//
// which lowers V by ⟨y − x, A⁻¹(y − x)⟩/τ. If the equation is not solved, or
// its solution raises V, the step is tried again with a quarter of τ.
type Implicit struct {
	// Gradient defaults to [MeanValue]. With [ItohAbeGradient] and no
	// Preconditioner the equations uncouple, and [ItohAbe] is much cheaper.
	Gradient Gradient
	// Step defaults to 2/L if L is given, and otherwise to 2/h, for the
	// curvature h along the last step.
	Step Step
	// Preconditioner is A, which must be positive definite. The default is
	// the identity. For a diagonal one, use [PerCoordinate] steps instead.
	Preconditioner mat.Symmetric

	// Solver defaults to [Newton].
	Solver InnerSolver
	// L and Mu are optional. Giving L says that V is convex and L-smooth,
	// and Mu that it is μ-convex, after preconditioning.
	L, Mu float64
	// Theta overrides the relaxation of [Relaxed]. It is in (0, 1].
	Theta float64
	// Tolerance is the residual allowed in the equation, relative to ‖y − x‖.
	// The default is 1e-9.
	Tolerance float64
	// StopOnChange compares Tolerance with the largest relative change of a
	// component between inner iterates instead, as the paper's table of
	// solvers does. It is unreliable where a component is near zero.
	StopOnChange bool
	// MaxInner limits the iterations of one solve. The default is 1000, or
	// 50 for [Newton].
	MaxInner int
	// NoRetry ends the run with [StepFailed] at the first failed solve.
	NoRetry bool
}

// maxRetries shortens τ by up to 4⁻⁴⁰ ≈ 1e-24.
const maxRetries = 40

func (m Implicit) check(dim int) error {
	switch {
	case m.Solver < Newton || m.Solver > Halving:
		return fmt.Errorf("dg: unknown inner solver %d", m.Solver)
	case !(m.Mu >= 0 && m.Mu <= m.L) || math.IsInf(m.L, 0):
		return fmt.Errorf("dg: L is %v and Mu is %v: they must be finite, with 0 ≤ Mu ≤ L", m.L, m.Mu)
	case !(m.Theta >= 0 && m.Theta <= 1):
		return fmt.Errorf("dg: Theta is %v: it must be in (0, 1]", m.Theta)
	case !(m.Tolerance >= 0 && m.Tolerance < 1):
		return fmt.Errorf("dg: Tolerance is %v: it must be in [0, 1)", m.Tolerance)
	case m.MaxInner < 0:
		return errors.New("dg: MaxInner is negative")
	case m.Preconditioner == nil:
		return nil
	case m.Preconditioner.SymmetricDim() != dim:
		return fmt.Errorf("dg: the preconditioner has %d rows for %d coordinates", m.Preconditioner.SymmetricDim(), dim)
	case len(m.Step.diagonals) > 0:
		return errors.New("dg: give per-coordinate time steps or a preconditioner, not both")
	}
	var factor mat.Cholesky
	if !factor.Factorize(m.Preconditioner) || notFinite(factor.LogDet()) {
		return errors.New("dg: the preconditioner is not positive definite")
	}
	return nil
}

// Start implements [Method].
func (m Implicit) Start(r *Run) (func() error, error) {
	n := len(r.x)
	if err := m.check(n); err != nil {
		return nil, err
	}
	gradient, err := newDiscrete(m.Gradient, r.eval)
	if err != nil {
		return nil, err
	}
	if m.Step.IsZero() && m.L > 0 {
		m.Step = Constant(2 / m.L)
	}
	m.Tolerance = cmp.Or(m.Tolerance, 1e-9)
	s := &implicitRun{Implicit: m, run: r, gradient: gradient}
	for _, v := range []*[]float64{&s.tau, &s.y, &s.residual, &s.trial, &s.trialResidual, &s.direction, &s.startGradient, &s.work} {
		*v = make([]float64, n)
	}
	return s.iterate, nil
}

// implicitRun is the state of one run of [Implicit].
type implicitRun struct {
	Implicit
	run      *Run
	gradient *discrete
	autoTau  float64
	krylov   gmres

	tau, startGradient, work []float64
	y, residual              []float64
	trial, trialResidual     []float64
	direction                []float64
}

func (s *implicitRun) iterate() error {
	s.run.takeWayDown()
	x := s.run.x
	s.gradient.from(x)
	s.gradient.to(s.startGradient, x)
	if slices.ContainsFunc(s.startGradient, notFinite) {
		return cmp.Or(s.run.interrupted(true), error(InvalidValue))
	}
	if err := s.chooseSteps(); err != nil {
		return err
	}
	for retries := 0; ; retries++ {
		if s.solve() && s.gradient.change(s.y) <= 0 {
			break
		}
		if err := s.run.interrupted(true); err != nil {
			return err
		}
		if s.NoRetry || retries == maxRetries {
			return StepFailed
		}
		s.run.stats.Retries++
		floats.Scale(0.25, s.tau)
	}
	if s.Step.IsZero() {
		s.adaptTau()
	}
	copy(x, s.y)
	return nil
}

func (s *implicitRun) chooseSteps() (err error) {
	if s.Step.IsZero() && s.autoTau == 0 {
		// The first step moves x by a tenth of its size.
		copy(s.work, s.startGradient)
		s.autoTau = min(0.1*max(1, maxNorm(s.run.x))/maxNorm(s.precondition(s.direction)), huge)
	}
	for i := range s.tau {
		s.tau[i] = s.autoTau
		if !s.Step.IsZero() {
			s.tau[i], err = s.run.timeStep(&s.Step, i, math.NaN())
			if err != nil {
				return err
			}
		}
	}
	return nil
}

// adaptTau sets τ to 2/h, which on a quadratic of curvature h reaches the
// minimum in one step. The gradient's change over the last step gives |h|.
func (s *implicitRun) adaptTau() {
	s.gradient.to(s.work, s.y)
	mean := floats.Dot(s.work, s.precondition(s.direction))
	floats.Sub(s.work, s.startGradient)
	concave := floats.Dot(s.work, floats.SubTo(s.direction, s.y, s.run.x)) < 0
	factor := math.Sqrt(mean / floats.Dot(s.work, s.precondition(s.direction)))
	if concave {
		factor /= 2 // There the equation is singular at 2/|h|, and beyond it steps backwards.
	}
	if !math.IsNaN(factor) {
		s.autoTau = min(s.tau[0]*min(max(factor, 1e-3), 10), huge)
	}
}

// precondition stores A·s.work in dst.
func (s *implicitRun) precondition(dst []float64) []float64 {
	if s.Preconditioner == nil {
		copy(dst, s.work)
	} else {
		mat.NewVecDense(len(dst), dst).MulVec(s.Preconditioner, mat.NewVecDense(len(dst), s.work))
	}
	return dst
}

// evalResidual stores y − x + τ·A·∇̄V(x, y) in dst and returns its norm.
func (s *implicitRun) evalResidual(dst, y []float64) float64 {
	if slices.ContainsFunc(y, notFinite) || s.run.interrupted(true) != nil {
		return math.NaN()
	}
	if floats.Equal(y, s.run.x) {
		copy(s.work, s.startGradient)
	} else {
		s.gradient.to(s.work, y)
	}
	for i, v := range s.precondition(dst) {
		dst[i] = y[i] - s.run.x[i] + s.tau[i]*v
	}
	return floats.Norm(dst, 2)
}
