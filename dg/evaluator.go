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
	dim         int
	point, grad []float64
}

func newEvaluator(f Objective, dim int, stats *Stats) *evaluator {
	e := &evaluator{f: f, stats: stats, dim: dim}
	e.smooth, _ = f.(Differentiable)
	return e
}

func (e *evaluator) value(x []float64) float64 {
	e.stats.FuncEvaluations++
	return e.f.Func(x)
}

func (e *evaluator) gradient(dst, x []float64) {
	e.stats.GradEvaluations++
	e.smooth.Grad(dst, x)
}

// gradientAt returns ∇V(x + t·d), valid until the next call.
func (e *evaluator) gradientAt(x []float64, t float64, d []float64) []float64 {
	if e.point == nil {
		e.point, e.grad = make([]float64, e.dim), make([]float64, e.dim)
	}
	e.gradient(e.grad, floats.AddScaledTo(e.point, x, t, d))
	return e.grad
}

// quotient returns (fy − fx)/t, where fx = V(x) and fy = V(x + t·d). Where that
// difference cancels and there is a gradient, it integrates the slope instead.
func (e *evaluator) quotient(x, d []float64, t, fx, fy float64) float64 {
	plain := (fy - fx) / t
	if e.smooth == nil || notFinite(plain) {
		return plain
	}
	size := math.Abs(fx) + math.Abs(fy)
	tiny := isTinyStep(x, d, t)
	if !tiny && math.Abs(fy-fx) > 1e-5*size {
		return plain
	}
	var slope float64
	rule := gaussRules[0]
	for k, node := range rule.nodes {
		g := e.gradientAt(x, node*t, d)
		slope += rule.weights[k] * floats.Dot(g, d)
		for i, v := range g {
			size += math.Abs(v * x[i]) // The rounding of x + t·d reaches V too.
		}
	}
	if tiny || math.Abs((slope-plain)*t) <= 256*machineEps*size {
		return slope
	}
	return plain
}

// isTinyStep reports whether t·d changes only the second half of x's digits.
func isTinyStep(x, d []float64, t float64) bool {
	var step, size float64
	for i, v := range d {
		if v != 0 {
			step, size = max(step, math.Abs(t*v)), max(size, math.Abs(x[i]))
		}
	}
	return step <= 1e-7*size
}
