package cd_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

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
