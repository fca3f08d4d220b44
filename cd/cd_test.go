package cd_test

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/optimize"

	"github.com/tvdenoise/tvdenoise/cd"
	"github.com/tvdenoise/tvdenoise/dg"
	"github.com/tvdenoise/tvdenoise/dg/problems"
)

const n = 9

func quadratic(t *testing.T) *problems.LeastSquares {
	p, err := problems.NewLeastSquares(problems.LeastSquaresOptions{Rows: 14, Cols: n, Condition: 20})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestSweepEqualsItsDefinition(t *testing.T) {
	p, x, grad := quadratic(t), make([]float64, n), make([]float64, n)
	res, err := dg.Minimize(t.Context(), p, x, &dg.Settings{MaxIterations: 1}, cd.Cyclic{Step: cd.Scaled(0.7)})
	for i := range x {
		p.Grad(grad, x)
		x[i] -= 0.7 / p.Curvatures[i] * grad[i]
	}
	if err != nil || !floats.EqualApprox(res.X, x, 1e-12) || res.CoordinateEvaluations != n {
		t.Errorf("got %+v, %v, want %v", res, err, x)
	}
}

func TestConvergence(t *testing.T) {
	p := quadratic(t)
	for _, m := range []dg.Method{cd.Cyclic{}, cd.Random{Seed: 2}, cd.Cyclic{Step: dg.Constant(1 / p.L)}} {
		res, err := dg.Minimize(t.Context(), p, make([]float64, n), nil, m)
		if err != nil || !res.Status.Converged() || math.Abs(res.F-p.Minimum) > 1e-12 {
			t.Errorf("%T: %v, %v, V = %g, want %g", m, res.Status, err, res.F, p.Minimum)
		}
	}
}

func TestAppendixEstimate(t *testing.T) {
	p, root := quadratic(t), math.Sqrt(n)
	res, err := dg.Minimize(t.Context(), p, make([]float64, n), &dg.Settings{MaxIterations: 30, Trace: true}, cd.Cyclic{Step: dg.Constant(1 / root / p.L)})
	if err != nil || len(res.Trace) != 31 {
		t.Fatal(err, len(res.Trace))
	}
	beta := 4 * p.L * root * 2 * root / (2*root - 1)
	for k, r := range res.Trace[:30] {
		if beta*(r.F-res.Trace[k+1].F) < r.GradientNorm*r.GradientNorm {
			t.Errorf("the estimate fails at sweep %d", k)
		}
	}
}

func TestDivergenceKeepsTheBestPoint(t *testing.T) {
	x0 := make([]float64, n)
	for _, alpha := range []float64{2.5, 1e300} {
		res, err := dg.Minimize(t.Context(), quadratic(t), x0, nil, cd.Cyclic{Step: cd.Scaled(alpha)})
		if err != nil || res.Status != dg.Diverged || !slices.Equal(res.X, x0) {
			t.Errorf("α = %g: %v, %v at %v", alpha, res.Status, err, res.X)
		}
	}
}

// plain hides all but the value and the gradient, so that curvatures must be measured.
func plain(f func(x []float64) float64, grad func(grad, x []float64)) dg.Objective {
	return dg.FromGonum(optimize.Problem{Func: f, Grad: grad})
}

func TestMeasuredCurvatureGivesTheExactStepAtAnyScale(t *testing.T) {
	p := quadratic(t)
	for _, scale := range []float64{1e-12, 1, 1e12} {
		f := plain(func(x []float64) float64 { return scale * p.Func(x) }, func(grad, x []float64) {
			p.Grad(grad, x)
			floats.Scale(scale, grad)
		})
		var before, after []float64
		res, err := dg.Minimize(t.Context(), f, make([]float64, n), &dg.Settings{Trace: true, Observe: func(r dg.Record, x []float64) {
			if r.Iterations == 12 { // The estimates have settled.
				before = slices.Clone(x)
			} else if r.Iterations == 13 {
				after = slices.Clone(x)
			}
		}}, cd.Cyclic{})
		if err != nil || !res.Status.Converged() || math.Abs(res.F/scale-p.Minimum) > 1e-12 {
			t.Fatalf("scale %g: %v, %v, V = %g", scale, res.Status, err, res.F)
		}
		for k := range res.Trace[1:] {
			if res.Trace[k+1].F > res.Trace[k].F*(1+1e-14) {
				t.Errorf("scale %g: sweep %d raised V", scale, k+1)
			}
		}
		exact, _ := dg.Minimize(t.Context(), p, before, &dg.Settings{MaxIterations: 1}, cd.Cyclic{})
		if !floats.EqualApprox(after, exact.X, 1e-6) {
			t.Errorf("scale %g: went to %v, but the exact sweep goes to %v", scale, after, exact.X)
		}
	}
}

func TestHardObjectivesEndWithTheirStatus(t *testing.T) {
	scalar := func(f, slope func(float64) float64) dg.Objective {
		return plain(func(x []float64) float64 { return f(x[0]) }, func(grad, x []float64) { grad[0] = slope(x[0]) })
	}
	for want, f := range map[dg.Status]dg.Objective{
		dg.Unbounded: scalar(func(x float64) float64 { return -1e10 * x }, func(float64) float64 { return -1e10 }),
		// The first step leaves the domain.
		dg.GradientConverged: scalar(func(x float64) float64 { return 1e3*x - math.Log(x) }, func(x float64) float64 { return 1e3 - 1/x }),
		// No step goes down, as the gradient is wrong.
		dg.Stalled: scalar(func(x float64) float64 { return x }, func(float64) float64 { return -1 }),
	} {
		if res, err := dg.Minimize(t.Context(), f, []float64{1}, nil, cd.Cyclic{}); err != nil || res.Status != want {
			t.Errorf("got %v at %v (%v), want %v", res.Status, res.X, err, want)
		}
	}
	if _, err := dg.Minimize(t.Context(), dg.Func(floats.Sum), []float64{1}, nil, cd.Random{}); !errors.Is(err, dg.ErrNoGradient) {
		t.Errorf("without a gradient: %v", err)
	}
}

func TestRandomDrawsFollowTheSeed(t *testing.T) {
	sweep := func(seed uint64) []float64 {
		res, _ := dg.Minimize(t.Context(), quadratic(t), make([]float64, n), &dg.Settings{MaxIterations: 1}, cd.Random{Seed: seed})
		return res.X
	}
	if !slices.Equal(sweep(1), sweep(1)) || slices.Equal(sweep(1), sweep(2)) {
		t.Errorf("seeds 1, 1 and 2 give %v, %v and %v", sweep(1), sweep(1), sweep(2))
	}
}
