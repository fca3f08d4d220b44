package dg

import (
	"errors"
	"fmt"
	"math"
	"slices"
)

// Step is a rule for the time step τ. The zero value leaves the choice to the
// method. A rule that gives a τ that is not positive and finite ends the run
// with an error.
type Step struct {
	at             func(k, i int, curvature float64) float64
	diagonals      [][]float64
	needsCurvature bool
}

// Constant is the same τ everywhere.
func Constant(tau float64) Step {
	return Step{at: func(int, int, float64) float64 { return tau }}
}

// PerIteration is tau(k) in iteration k = 0, 1, …; tau may be called many
// times for one k, and concurrently.
func PerIteration(tau func(k int) float64) Step {
	return Step{at: func(k, _ int, _ float64) float64 { return tau(k) }}
}

// PerCoordinate is tau[i] for coordinate i: a diagonal preconditioner.
func PerCoordinate(tau []float64) Step {
	tau = slices.Clone(tau)
	return Step{at: func(_, i int, _ float64) float64 { return tau[i] }, diagonals: [][]float64{tau}}
}

// FromCurvature is tau(h), for the curvature h that the objective's [Cursor]
// reports at each update. tau may be called concurrently.
func FromCurvature(tau func(h float64) float64) Step {
	return Step{at: func(_, _ int, h float64) float64 { return tau(h) }, needsCurvature: true}
}

// Times is the product of two rules, such as a schedule and a diagonal. A zero
// Step counts as 1.
func (s Step) Times(t Step) Step {
	if s.IsZero() {
		return t
	}
	if t.IsZero() {
		return s
	}
	return Step{
		at:             func(k, i int, h float64) float64 { return s.at(k, i, h) * t.at(k, i, h) },
		diagonals:      slices.Concat(s.diagonals, t.diagonals),
		needsCurvature: s.needsCurvature || t.needsCurvature,
	}
}

// IsZero reports whether s leaves the choice to the method.
func (s Step) IsZero() bool { return s.at == nil }

// TimeStep returns the τ that s gives the line l in the current iteration.
func (r *Run) TimeStep(s Step, l *Line) (float64, error) {
	return r.timeStep(&s, l.Index, l.Curvature)
}

func (r *Run) timeStep(s *Step, i int, curvature float64) (float64, error) {
	if s.at == nil {
		return 0, errors.New("dg: no time step is set")
	}
	if s.needsCurvature && math.IsNaN(curvature) {
		return 0, errors.New("dg: the time step needs a curvature, which only coordinate methods on a CoordinateWise objective get: set another Step")
	}
	for _, d := range s.diagonals {
		if len(d) != len(r.x) {
			return 0, fmt.Errorf("dg: %d time steps for %d coordinates", len(d), len(r.x))
		}
		if i < 0 {
			return 0, errors.New("dg: per-coordinate time steps cannot be used along general directions")
		}
	}
	tau := s.at(r.stats.Iterations, i, curvature)
	if !positive(tau) {
		return 0, fmt.Errorf("dg: the time step τ is %v: it must be positive and finite", tau)
	}
	return tau, nil
}
