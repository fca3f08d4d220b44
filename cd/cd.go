// Package cd provides explicit coordinate descent, xᵢ ← xᵢ − τᵢ·∂ᵢV(x), as
// methods for [dg.Minimize].
//
// The objective must be [dg.Differentiable], or [dg.CoordinateWise] with known
// partial derivatives. A step above 2/Lᵢ, for the curvature Lᵢ along the
// coordinate, can raise the objective; if that grows without bound the run ends
// with the status [dg.Diverged]. A step that would cross a bound ends on it.
package cd

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tvdenoise/tvdenoise/dg"
)

// Cyclic updates the coordinates in turn, in parallel if the objective is
// [dg.Partitioned].
type Cyclic struct {
	// Step defaults to Scaled(1). Where the objective reports no curvature, it is
	// measured, at a value or two of V for each update.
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
	update := descend(r, m.Step)
	rng := rand.New(rand.NewPCG(m.Seed, 0))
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
	r.TakeBounds() // The run clamps each step, and a shorter one lowers V too.
	var curvatures []float64
	if step.IsZero() {
		step = Scaled(1)
		curvatures = slices.Repeat([]float64{1}, len(r.X()))
	}
	return func(l *dg.Line) (float64, error) {
		if err := r.CheckSlope(l); err != nil {
			return 0, err
		}
		if curvatures != nil && math.IsNaN(l.Curvature) {
			return backtrack(l, &curvatures[l.Index])
		}
		tau, err := r.TimeStep(step, l)
		if math.IsInf(tau*l.Slope, 0) {
			return 0, dg.Diverged
		}
		return -tau * l.Slope, err
	}
}

// backtrack takes the step 1/L for an estimate L of the curvature, which it raises
// until the step lowers V enough, and leaves as the guess for the next visit.
func backtrack(l *dg.Line, curvature *float64) (float64, error) {
	const (
		// enough is the share of the promised fall. An exact L gives a half.
		enough = 0.25
		// mostChange keeps one wild value from setting L.
		mostChange = 100
	)
	step := func() float64 { return l.Clamp(-l.Slope / *curvature) }
	for delta := step(); delta != 0; delta = step() {
		if math.IsInf(delta, 0) {
			return 0, dg.Unbounded
		}
		quotient := l.Quotient(delta)
		measured := 2 * (quotient - l.Slope) / delta
		if quotient/l.Slope >= enough {
			*curvature = max(measured, *curvature/mostChange, math.SmallestNonzeroFloat64)
			return delta, nil
		}
		if !(measured < mostChange**curvature) {
			measured = mostChange * *curvature
		}
		*curvature = measured
	}
	*curvature = 1
	return 0, nil
}
