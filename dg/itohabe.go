package dg

import (
	"cmp"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
)

// ItohAbe is the cyclic Itoh–Abe method. Each coordinate in turn moves by the
// δ that solves
//
//	δ/τ + (V(x+δeᵢ) − V(x))/δ = 0,
//
// which lowers V by δ²/τ. It needs function values only, and V need not be
// convex or smooth. It uses a gradient or a [Cursor] if there is one.
type ItohAbe struct {
	// Step defaults to 2/h, which minimises a quadratic of curvature h along
	// the coordinate. h comes from the objective's [Cursor], or is measured.
	Step Step
	// Tolerance is the relative error allowed in the decrease δ²/τ. It must
	// be below 1; the default is 1e-9.
	Tolerance float64
}

// Start implements [Method].
func (m ItohAbe) Start(r *Run) (func() error, error) {
	update, err := itohAbeUpdate(r, m.Step, m.Tolerance)
	return func() error { return r.Sweep(update) }, err
}

// RandomItohAbe takes the scalar step of [ItohAbe] along random directions.
// One iteration is as many steps as there are coordinates. It is serial.
type RandomItohAbe struct {
	// Step and Tolerance are as in [ItohAbe].
	Step      Step
	Tolerance float64
	// Direction stores a direction, of any length, in d, which starts as zeros.
	// The default is uniform coordinates if the objective is [CoordinateWise]
	// or Step is [PerCoordinate]. Otherwise all directions cost the same, and
	// it is [Sphere], which also follows valleys and kinks.
	Direction func(d []float64, rng *rand.Rand)
	Seed      uint64
}

// Sphere is a Direction for [RandomItohAbe], uniform on the unit sphere.
func Sphere(d []float64, rng *rand.Rand) {
	for i := range d {
		d[i] = rng.NormFloat64()
	}
}

// Axes is a Direction for [RandomItohAbe], uniform on the coordinates.
func Axes(d []float64, rng *rand.Rand) { d[rng.IntN(len(d))] = 1 }

// Start implements [Method].
func (m RandomItohAbe) Start(r *Run) (func() error, error) {
	update, err := itohAbeUpdate(r, m.Step, m.Tolerance)
	rng := rand.New(rand.NewPCG(m.Seed, 0))
	if m.Direction == nil {
		if _, cheap := r.eval.f.(CoordinateWise); cheap || len(m.Step.diagonals) > 0 {
			return func() error { return r.SweepRandom(rng, update) }, err
		}
		m.Direction = Sphere
	}
	c := newFullCursor(r.eval, r.x)
	return func() error {
		if r.takeWayDown() != nil {
			c.forget()
		}
		for k := range r.x {
			if err := m.draw(c, rng); err != nil {
				return err
			}
			if err := c.line(c.slope()).apply(update); err != nil {
				return err
			}
			if err := r.interrupted(true); err != nil && k < len(r.x)-1 {
				return err
			}
		}
		return nil
	}, err
}

// draw gives the cursor a direction of unit length. On a face of the bounds most directions are
// blocked both ways, so there it keeps to the face, or else lets one variable leave it.
func (m RandomItohAbe) draw(c *fullCursor, rng *rand.Rand) error {
	clear(c.d)
	m.Direction(c.d, rng)
	if !positive(floats.Norm(c.d, 2)) {
		return errors.New("dg: Direction gave a vector that is zero or not finite")
	}
	box := &c.eval.box
	if box.exists() {
		leaving := rng.IntN(len(c.d))
		for i := range c.d {
			if i != leaving && box.isOn(c.x, i) {
				c.d[i] = 0
			}
		}
		if maxNorm(c.d) == 0 {
			c.d[leaving] = 1
		}
	}
	floats.Scale(1/floats.Norm(c.d, 2), c.d)
	return nil
}

func checkTolerance(tolerance float64) error {
	if !(tolerance >= 0 && tolerance < 1) {
		return fmt.Errorf("dg: Tolerance is %v: it must be in [0, 1)", tolerance)
	}
	return nil
}

func itohAbeUpdate(r *Run, step Step, tolerance float64) (Update, error) {
	if err := checkTolerance(tolerance); err != nil {
		return nil, err
	}
	r.TakeBounds()
	tolerance = cmp.Or(tolerance, 1e-9)
	// The last move on a line is the scale at which to probe it next. Slot 0
	// is shared by all general directions.
	lastMove := make([]float64, len(r.x)+1)
	return func(l *Line) (delta float64, err error) {
		eq := scalarEquation{line: l, tolerance: tolerance}
		if !step.IsZero() {
			eq.tau, err = r.timeStep(&step, l.Index, l.Curvature)
			if err != nil {
				return 0, err
			}
		}
		if l.Slope == 0 {
			return 0, nil
		}
		if !math.IsNaN(l.Slope) && l.Curvature > 0 {
			eq.tau = cmp.Or(eq.tau, 2/l.Curvature)
			return eq.solveFromSlope(l.Curvature)
		}
		last := &lastMove[l.Index+1]
		delta, _, err = eq.solveByProbing(l.probeFor(*last))
		if delta != 0 {
			*last = math.Abs(delta)
		}
		return delta, err
	}, nil
}
