package dg

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// TurningItohAbe is the Itoh–Abe method along a set of directions that turns to
// follow the valley. It needs function values only.
//
// An iteration takes the scalar step of [ItohAbe], with τ = 2/h, along each direction
// and then along their total move, which replaces one of them. As in Powell's method,
// that makes them conjugate on a quadratic. Then they are turned to its principal
// axes, as in Brent's, so that they stay independent. It keeps n² numbers. As a turn takes
// n iterations, in many variables it keeps to the axes for as long as they do well. With bounds,
// a variable that is on one keeps its own axis, and the set is made anew for the others.
type TurningItohAbe struct {
	// Tolerance is as in [ItohAbe], but the default is 0.5. A step then lowers V by
	// exactly δ²/τ for a τ of its own, which is within a factor of 2 of 2/h.
	Tolerance float64

	// onStep lets tests see each step, with the τ that it was solved for.
	onStep func(delta, tau float64)
}

// looseTolerance saves evaluations, where τ is only a guess anyway.
const looseTolerance = 0.5

// direction is one of the set, and what was last learnt along it.
type direction struct {
	vector                    []float64
	lastMove, curvature, fall float64
}

type turningRun struct {
	TurningItohAbe
	run    *Run
	cursor *fullCursor
	// The last of the directions are conjugate, so many of them.
	directions []*direction
	conjugate  int
	// free lists the variables that are not on a bound. The others have their axes in bound.
	free  []int
	bound []*direction
	// onAxes says that they have not been left yet, and falls has that of V in each sweep.
	onAxes bool
	falls  []float64
}

// Start implements [Method].
func (m TurningItohAbe) Start(r *Run) (func() error, error) {
	if err := checkTolerance(m.Tolerance); err != nil {
		return nil, err
	}
	m.Tolerance = cmp.Or(m.Tolerance, looseTolerance)
	r.window = 2
	r.TakeBounds()
	s := &turningRun{TurningItohAbe: m, run: r, cursor: newFullCursor(r.eval, r.x), onAxes: len(r.x) >= 2*variablesPerHalving}
	s.useAxes()
	return s.iterate, nil
}

func (s *turningRun) freeVariables() (free []int) {
	for i := range s.run.x {
		if !s.run.eval.box.isOn(s.run.x, i) {
			free = append(free, i)
		}
	}
	return free
}

func (s *turningRun) useAxes() {
	s.free = s.freeVariables()
	s.directions = nil
	s.bound = nil
	s.conjugate = 0
	for i := range s.run.x {
		axis := &direction{vector: make([]float64, len(s.run.x))}
		axis.vector[i] = 1
		if s.run.eval.box.isOn(s.run.x, i) {
			s.bound = append(s.bound, axis)
		} else {
			s.directions = append(s.directions, axis)
		}
	}
}

// takeWayDown also takes the test's directions, as the old set has missed it.
func (s *turningRun) takeWayDown() error {
	from := slices.Clone(s.run.x)
	verdict := s.run.takeWayDown()
	s.cursor.forget()
	s.onAxes = false
	s.useAxes()
	if len(verdict.Directions) == len(s.directions) && s.bound == nil {
		for k, d := range verdict.Directions {
			s.directions[len(s.directions)-1-k] = &direction{vector: d, lastMove: 1}
		}
	}
	return s.step(&direction{vector: floats.SubTo(from, s.run.x, from), lastMove: 1})
}

func (s *turningRun) stepAll(directions []*direction) error {
	for _, d := range directions {
		if err := s.step(d); err != nil {
			return err
		}
	}
	return nil
}

func (s *turningRun) iterate() error {
	r := s.run
	if r.wayDown != nil {
		return s.takeWayDown()
	}
	if err := s.stepAll(s.bound); err != nil {
		return err
	}
	if !slices.Equal(s.free, s.freeVariables()) {
		s.useAxes()
	}
	if len(s.directions) == 0 {
		return nil
	}
	if s.onAxes {
		return s.sweepAxes()
	}
	if s.conjugate == 0 {
		if err := s.step(s.directions[len(s.directions)-1]); err != nil {
			return err
		}
		s.conjugate = 1
	}
	start := slices.Clone(r.x)
	if err := s.stepAll(s.directions); err != nil {
		return err
	}
	others := s.directions[:len(s.directions)-s.conjugate]
	if len(others) == 0 {
		return nil // There is one variable.
	}
	// The total move has most of the direction that gained most, so that can go.
	best := slices.MaxFunc(others, func(a, b *direction) int { return cmp.Compare(a.fall, b.fall) })
	gained := best.fall > 0
	if gained {
		total := &direction{vector: floats.SubTo(start, r.x, start), lastMove: 1}
		s.directions = append(slices.DeleteFunc(s.directions, func(d *direction) bool { return d == best }), total)
		if err := s.step(total); err != nil {
			return err
		}
	}
	s.conjugate++
	if s.conjugate == len(s.directions) || !gained {
		s.turnToPrincipalAxes()
	}
	return nil
}

// The axes do well if the fall of V halves in one sweep for every so many variables. They
// then finish in about as many sweeps as a few turns would take.
const variablesPerHalving = 8

func (s *turningRun) sweepAxes() error {
	before := s.cursor.value()
	if err := s.stepAll(s.directions); err != nil {
		return err
	}
	s.falls = append(s.falls, before-s.cursor.value())
	last := len(s.falls) - 1
	back := len(s.directions) / variablesPerHalving
	if last >= back {
		s.onAxes = s.falls[last] < s.falls[last-back]/2
	}
	return nil
}

func (s *turningRun) step(d *direction) error {
	copy(s.cursor.d, d.vector)
	s.cursor.lastDelta = 0
	before := s.cursor.value()
	err := s.run.along(s.cursor, math.NaN(), func(l *Line) (delta float64, err error) {
		eq := scalarEquation{line: l, tolerance: s.Tolerance}
		delta, d.curvature, err = eq.solveByProbing(l.probeFor(d.lastMove))
		if delta != 0 {
			d.lastMove = math.Abs(delta)
		}
		if s.onStep != nil {
			s.onStep(delta, eq.tau)
		}
		return delta, err
	})
	d.fall = before - s.cursor.value()
	return err
}

// turnToPrincipalAxes replaces the directions by an independent set for the same
// quadratic. Scaled to unit curvature, conjugate directions are a factor of its
// inverse Hessian, and their singular vectors are another.
func (s *turningRun) turnToPrincipalAxes() {
	n := len(s.directions)
	s.conjugate = 0
	// Each direction is given the length over which V changes by the last fall.
	var fall float64
	for _, d := range s.directions {
		fall = max(fall, d.fall)
	}
	factor := mat.NewDense(n, n, nil)
	for j, d := range s.directions {
		length := math.Sqrt(fall / d.curvature)
		if !positive(length) {
			length = d.lastMove
		}
		for k, i := range s.free {
			factor.Set(k, j, length*d.vector[i])
		}
	}
	// Each variable is measured in its own unit, so that all have their share of the digits.
	units := make([]float64, n)
	for i := range units {
		row := factor.RawRowView(i)
		units[i] = floats.Norm(row, 2)
		if !positive(units[i]) || !positive(1/units[i]) {
			s.useAxes()
			return
		}
		floats.Scale(1/units[i], row)
	}
	var svd mat.SVD
	if !svd.Factorize(factor, mat.SVDThinU) {
		s.useAxes()
		return
	}
	svd.UTo(factor)
	for j, length := range svd.Values(nil) {
		vector := make([]float64, len(s.run.x))
		for k, i := range s.free {
			vector[i] = factor.At(k, j) * units[k]
		}
		s.directions[n-1-j] = &direction{vector: vector, lastMove: length}
	}
}
