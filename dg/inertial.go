package dg

import (
	"math"
	"slices"
)

// InertialItohAbe is [ItohAbe] with momentum, for a [CoordinateWise] objective whose
// sweeps converge slowly. Each sweep starts from x carried on along the last
// iteration's move, by Nesterov's share of it. If V would end higher than it was, the
// momentum is dropped and the iteration is a plain sweep, so V never rises. It costs one
// more evaluation of V an iteration, and has no proven rate beyond the plain method's.
type InertialItohAbe struct {
	// Step and Tolerance are as in [ItohAbe].
	Step      Step
	Tolerance float64
}

// Start implements [Method].
func (m InertialItohAbe) Start(r *Run) (func() error, error) {
	update, err := itohAbeUpdate(r, m.Step, m.Tolerance)
	s := &inertialRun{run: r, update: update, previous: slices.Clone(r.x), value: math.Inf(1)}
	return s.iterate, err
}

type inertialRun struct {
	run    *Run
	update Update
	// previous is where the last iteration started, and value is V where it ended.
	previous     []float64
	value        float64
	sinceRestart int
}

func (s *inertialRun) iterate() error {
	r := s.run
	if r.takeWayDown() != nil {
		copy(s.previous, r.x)
		s.sinceRestart = 0
	}
	s.sinceRestart++
	if s.sinceRestart > 1 {
		if s.sweepAhead() {
			return nil
		}
		if err := r.interrupted(true); err != nil {
			return err
		}
		r.stats.Retries++
		s.sinceRestart = 1
	}
	if err := r.Sweep(s.update); err != nil {
		return err
	}
	s.value = r.eval.value(r.x)
	return nil
}

// sweepAhead sweeps with momentum, and takes that back unless V ends no higher. Outside V's domain
// a sweep fails, and that calls for a restart too.
func (s *inertialRun) sweepAhead() bool {
	r := s.run
	share := float64(s.sinceRestart-1) / float64(s.sinceRestart+2)
	for i, v := range r.x {
		r.x[i] = v + share*(v-s.previous[i])
		s.previous[i] = v
	}
	r.eval.box.clamp(r.x)
	if r.Sweep(s.update) == nil {
		reached := r.eval.value(r.x)
		if reached <= s.value {
			s.value = reached
			return true
		}
	}
	copy(r.x, s.previous)
	return false
}
