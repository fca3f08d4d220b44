package linesearch

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tvdenoise/tvdenoise/dg"
)

// Coordinate is cyclic coordinate descent with a search along −∂ᵢV at every
// update, in parallel if the objective is [dg.Partitioned].
type Coordinate struct {
	Search Armijo
}

// Start implements [dg.Method].
func (m Coordinate) Start(r *dg.Run) (func() error, error) {
	update, err := descend(r, m.Search)
	return func() error { return r.Sweep(update) }, err
}

// GradientDescent searches along −∇V at every iteration. With bounds it searches towards the
// nearest point within them to its first trial.
type GradientDescent struct {
	Search Armijo
}

// Start implements [dg.Method].
func (m GradientDescent) Start(r *dg.Run) (func() error, error) {
	update, err := descend(r, m.Search)
	search, _ := m.Search.withDefaults() // That error has just been taken.
	lower, upper := r.TakeBounds()
	gradient := make([]float64, len(r.X()))
	direction := make([]float64, len(r.X()))
	return func() error {
		if err := r.Gradient(gradient); err != nil {
			return err
		}
		copy(direction, gradient)
		for i, x := range r.X()[:len(lower)] {
			direction[i] = min(max(direction[i], (x-upper[i])/search.Initial), (x-lower[i])/search.Initial)
		}
		norm := floats.Norm(direction, 2)
		if norm == 0 {
			return r.Along(direction, 0, update) // The test for convergence may know a way down.
		}
		floats.Scale(1/norm, direction)
		if lower == nil {
			return r.Along(direction, norm, update)
		}
		return r.Along(direction, floats.Dot(gradient, direction), update)
	}, err
}

// descend searches downhill on a line, and no farther than a bound. If nothing is found the
// point stays, and Minimize sees the stall.
func descend(r *dg.Run, search Armijo) (dg.Update, error) {
	r.TakeBounds()
	search, err := search.withDefaults()
	return func(l *dg.Line) (float64, error) {
		g := l.Slope
		if err := r.CheckSlope(l); err != nil || g == 0 {
			return 0, err
		}
		search := search
		first := -search.Initial * g
		if l.Clamp(first) != first {
			search.Initial = -l.Clamp(first) / g
		}
		var change float64
		t, _ := search.backtrack(func(t float64) float64 {
			delta := l.Clamp(-t * g)
			change = delta * l.Quotient(delta)
			return change
		}, -g*g)
		if math.IsInf(change, -1) {
			return 0, dg.Unbounded
		}
		if t == 0 && math.IsNaN(change) {
			return 0, dg.InvalidValue
		}
		return -t * g, nil
	}, err
}
