package dg

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// evaluator calls an objective on behalf of a method, and counts the calls.
type evaluator struct {
	f           Objective
	smooth      Differentiable // nil without a gradient
	stats       *Stats
	box         box
	dim         int
	point, grad []float64
	// metNaN says that the objective has returned one.
	metNaN bool
	// interrupted returns the reason to cut a long computation short, if any.
	interrupted func() error
}

func newEvaluator(f Objective, dim int, stats *Stats) *evaluator {
	e := &evaluator{f: f, stats: stats, dim: dim, interrupted: func() error { return nil }}
	e.smooth, _ = f.(Differentiable)
	return e
}

func (e *evaluator) value(x []float64) float64 {
	e.stats.FuncEvaluations++
	v := e.f.Func(x)
	e.metNaN = e.metNaN || math.IsNaN(v)
	return v
}

func (e *evaluator) gradient(dst, x []float64) {
	e.stats.GradEvaluations++
	e.smooth.Grad(dst, x)
	e.metNaN = e.metNaN || floats.HasNaN(dst)
}

// slopeAlong is a dot product in which an infinite slope across d does not count.
func slopeAlong(grad, d []float64) float64 {
	slope := floats.Dot(grad, d)
	if !math.IsNaN(slope) {
		return slope
	}
	slope = 0
	for i, v := range d {
		if v != 0 {
			slope += grad[i] * v
		}
	}
	return slope
}

// gradientAt returns ∇V(x + t·d), valid until the next call.
func (e *evaluator) gradientAt(x []float64, t float64, d []float64) []float64 {
	if e.point == nil {
		e.point = make([]float64, e.dim)
		e.grad = make([]float64, e.dim)
	}
	e.gradient(e.grad, e.box.clamp(floats.AddScaledTo(e.point, x, t, d)))
	return e.grad
}

// quotient returns (fy − fx)/t, where fx = V(x) and fy = V(x + t·d). Where that
// difference cancels and there is a gradient, it integrates the slope instead.
func (e *evaluator) quotient(x, d []float64, t, fx, fy float64) float64 {
	plain := (fy - fx) / t
	if e.smooth == nil || notFinite(plain) {
		return plain
	}
	const (
		// A difference below this share of V has lost five digits.
		cancels = 1e-5
		// The two may differ by so many ulps of all that went into V.
		agreement = 256
		// A slope that bends less than this is a line, which the rule integrates exactly.
		straight = 1e-3
	)
	size := math.Abs(fx) + math.Abs(fy)
	tiny := isTinyStep(x, d, t)
	if !tiny && math.Abs(fy-fx) > cancels*size {
		return plain
	}
	var slope, steepness float64
	rule := gaussRules[0]
	for k, node := range rule.nodes {
		g := e.gradientAt(x, node*t, d)
		here := slopeAlong(g, d)
		slope = slope + rule.weights[k]*here
		steepness = steepness + math.Abs(here)
		for i, v := range g {
			size += math.Abs(v * x[i]) // The rounding of x + t·d reaches V too.
		}
	}
	if notFinite(slope) {
		return plain
	}
	if math.Abs((slope-plain)*t) <= agreement*machineEps*size {
		return slope
	}
	// V itself may be the small difference of large terms. But a step that is tiny
	// beside x can still be long beside V's features.
	if tiny && math.Abs(slopeAlong(e.gradientAt(x, t/2, d), d)-slope) <= straight*steepness {
		return slope
	}
	return plain
}

// isTinyStep reports whether t·d changes only the second half of x's digits.
func isTinyStep(x, d []float64, t float64) bool {
	var step, size float64
	for i, v := range d {
		if v != 0 {
			step = max(step, math.Abs(t*v))
			size = max(size, math.Abs(x[i]))
		}
	}
	return step <= 1e-7*size
}
