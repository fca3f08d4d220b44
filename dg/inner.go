package dg

import (
	"cmp"
	"math"

	"gonum.org/v1/gonum/floats"
)

// InnerSolver is a way to solve y = T(y), where T(y) = x − τ·A·∇̄V(x, y).
type InnerSolver int

const (
	// Newton is a damped Newton method. It solves its linear systems by GMRES
	// on finite differences, so it forms no matrix and needs no constants.
	Newton InnerSolver = iota
	// FixedPoint iterates y ← T(y). It is the paper's F, and needs τ < 2/L.
	FixedPoint
	// Relaxed iterates y ← (1−θ)y + θT(y), with θ from [Relaxation] if L is
	// given and ½ otherwise. It is the paper's R.
	Relaxed
	// Halving starts at θ = 1 and halves it whenever the residual would grow.
	// It is the paper's F+R.
	Halving
)

const (
	// maxHalvings ends a search for a shorter inner step.
	maxHalvings = 30
	// innerPatience is how many inner iterations may pass with no new lowest residual.
	innerPatience = 30
)

// solve leaves a solution in s.y, and reports whether it found one. All four
// solvers are y ← y − θ·d, and differ in d and in how θ is chosen.
func (s *implicitRun) solve() bool {
	copy(s.y, s.run.x)
	norm := s.evalResidual(s.residual, s.y)
	if norm == 0 {
		return true
	}
	theta, limit := s.firstTheta(), cmp.Or(s.MaxInner, 1000)
	if s.Solver == Newton {
		limit = cmp.Or(s.MaxInner, 50)
	}
	lowest, lowestAt := norm, 0
	for j := 0; j < limit; j++ {
		if notFinite(norm) || s.run.interrupted(true) != nil {
			return false
		}
		if s.Solver == Newton {
			s.newtonDirection(norm)
			theta = 1
		} else {
			copy(s.direction, s.residual)
		}
		trialNorm := s.try(theta)
		for halvings := 0; (s.Solver == Newton || s.Solver == Halving) && !(trialNorm < norm); halvings++ {
			if s.solvedToRounding(norm) {
				return true
			}
			if halvings == maxHalvings {
				return false
			}
			theta /= 2
			trialNorm = s.try(theta)
		}
		s.y, s.trial = s.trial, s.y
		s.residual, s.trialResidual = s.trialResidual, s.residual
		norm = trialNorm
		if s.solved(norm) {
			return true
		}
		if norm < lowest {
			lowest, lowestAt = norm, j
		} else if j-lowestAt >= innerPatience {
			return s.solvedToRounding(norm)
		}
	}
	return false
}

func (s *implicitRun) firstTheta() float64 {
	switch {
	case s.Solver != Relaxed:
		return 1
	case s.Theta > 0:
		return s.Theta
	case s.L > 0:
		theta, _ := Relaxation(floats.Max(s.tau), s.L, s.Mu)
		return theta
	}
	return 0.5
}

func (s *implicitRun) try(theta float64) float64 {
	return s.evalResidual(s.trialResidual, floats.AddScaledTo(s.trial, s.y, -theta, s.direction))
}

// solved applies the stopping rule to s.y, whose predecessor is in s.trial.
func (s *implicitRun) solved(norm float64) bool {
	if !s.StopOnChange {
		return s.within(norm, s.Tolerance, 1)
	}
	for i, old := range s.trial {
		if !(math.Abs(s.y[i]-old) < s.Tolerance*cmp.Or(math.Abs(old), 1)) {
			return false
		}
	}
	return true
}

// solvedToRounding accepts a residual that has stopped falling, if it is so
// small that rounding in the gradient is the likely cause.
func (s *implicitRun) solvedToRounding(norm float64) bool {
	return s.within(norm, max(s.Tolerance, 1e-5), 64)
}

func (s *implicitRun) within(norm, relative, ulps float64) bool {
	return !notFinite(norm) &&
		norm <= relative*floats.Distance(s.y, s.run.x, 2)+ulps*machineEps*floats.Norm(s.run.x, 2)
}

// newtonDirection solves J·d = residual roughly, for the Jacobian J at s.y.
func (s *implicitRun) newtonDirection(norm float64) {
	h := 1e-7 * cmp.Or(floats.Norm(s.y, 2)+floats.Distance(s.y, s.run.x, 2), min(norm, 1))
	s.krylov.solve(s.direction, s.residual, 1e-4, func(dst, v []float64) bool {
		if notFinite(s.evalResidual(dst, floats.AddScaledTo(s.trial, s.y, h, v))) {
			return false
		}
		floats.Sub(dst, s.residual)
		floats.Scale(1/h, dst)
		return s.run.interrupted(true) == nil
	})
}
