// Package cd provides explicit coordinate descent, xᵢ ← xᵢ − τᵢ·∂ᵢV(x), as
// methods for [dg.Minimize].
//
// The objective must be [dg.Differentiable], or [dg.CoordinateWise] with known
// partial derivatives. A step above 2/Lᵢ, for the curvature Lᵢ along the
// coordinate, can raise the objective; if that grows without bound the run ends
// with the status [dg.Diverged].
package cd

import (
	"math"
	"math/rand/v2"

	"github.com/tvdenoise/tvdenoise/dg"
)

// Cyclic updates the coordinates in turn, in parallel if the objective is
// [dg.Partitioned].
type Cyclic struct {
	// Step defaults to Scaled(1). An objective that reports no curvature
	// needs another, such as dg.Constant(1/L).
	Step dg.Step
}

// Start implements [dg.Method].
func (m Cyclic) Start(r *dg.Run) (func() error, error) {
	update := descend(r, m.Step)
	return func() error { return r.Sweep(update) }, nil
}

// Random draws coordinates uniformly, as many in an iteration as there are
// coordinates. It is serial, since successive draws may be coupled.
type Random struct {
	// Step is as in [Cyclic].
	Step dg.Step
	Seed uint64
}

// Start implements [dg.Method].
func (m Random) Start(r *dg.Run) (func() error, error) {
	update, rng := descend(r, m.Step), rand.New(rand.NewPCG(m.Seed, 0))
	return func() error { return r.SweepRandom(rng, update) }, nil
}

// Scaled is the step α/Lᵢ, for the curvature Lᵢ that the objective's
// [dg.Cursor] reports. It lowers the objective for α in (0, 2); α = 1/√n has
// the best proven rate for [Cyclic].
func Scaled(alpha float64) dg.Step {
	return dg.FromCurvature(func(l float64) float64 {
		if l == 0 {
			return alpha // V does not curve along this coordinate: any step is safe.
		}
		return alpha / l
	})
}

func descend(r *dg.Run, step dg.Step) dg.Update {
	if step.IsZero() {
		step = Scaled(1)
	}
	return func(l *dg.Line) (float64, error) {
		if err := r.CheckSlope(l); err != nil {
			return 0, err
		}
		tau, err := r.TimeStep(step, l)
		if math.IsInf(tau*l.Slope, 0) {
			return 0, dg.Diverged
		}
		return -tau * l.Slope, err
	}
}
