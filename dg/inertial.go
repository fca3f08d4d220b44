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
	previous, value, sinceRestart := slices.Clone(r.x), math.Inf(1), 0
	return func() error {
		if sinceRestart++; sinceRestart > 1 {
			share := float64(sinceRestart-1) / float64(sinceRestart+2)
			for i, v := range r.x {
				r.x[i], previous[i] = v+share*(v-previous[i]), v
			}
			// Outside V's domain a sweep fails, and that calls for a restart too.
			if err := r.Sweep(update); err == nil {
				if reached := r.eval.value(r.x); reached <= value {
					value = reached
					return nil
				}
			}
			copy(r.x, previous)
			if err := r.interrupted(true); err != nil {
				return err
			}
			r.stats.Retries, sinceRestart = r.stats.Retries+1, 1
		}
		if err := r.Sweep(update); err != nil {
			return err
		}
		value = r.eval.value(r.x)
		return nil
	}, err
}
