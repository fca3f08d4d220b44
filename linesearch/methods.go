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

// GradientDescent searches along −∇V at every iteration.
type GradientDescent struct {
	Search Armijo
}

// Start implements [dg.Method].
func (m GradientDescent) Start(r *dg.Run) (func() error, error) {
	update, err := descend(r, m.Search)
	direction := make([]float64, len(r.X()))
	return func() error {
		if err := r.Gradient(direction); err != nil {
			return err
		}
		norm := floats.Norm(direction, 2)
		if norm == 0 {
			return nil
		}
		floats.Scale(1/norm, direction)
		return r.Along(direction, norm, update)
	}, err
}

// descend searches downhill on a line. If nothing is found the point stays,
// and Minimize sees the stall.
func descend(r *dg.Run, search Armijo) (dg.Update, error) {
	search, err := search.withDefaults()
	return func(l *dg.Line) (float64, error) {
		g := l.Slope
		if err := r.CheckSlope(l); err != nil || g == 0 {
			return 0, err
		}
		var change float64
		t, _ := search.backtrack(func(t float64) float64 {
			change = -t * g * l.Quotient(-t*g)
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
