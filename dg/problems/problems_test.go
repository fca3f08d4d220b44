package problems

import (
	"errors"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tvdenoise/tvdenoise/dg"
)

type problem interface {
	dg.Differentiable
	dg.CoordinateWise
}

func TestDerivativesAndConstants(t *testing.T) {
	t.Parallel()
	const n = 6
	tall, err1 := NewLeastSquares(LeastSquaresOptions{Rows: 9, Cols: n, Condition: 50})
	wide, err2 := NewLeastSquares(LeastSquaresOptions{Rows: 3, Cols: n, Uniform: true})
	logistic, err3 := NewLogistic(LogisticOptions{Samples: 15, Features: n, C: 2})
	nonconvex, err4 := NewNonconvex(NonconvexOptions{Dim: n})
	if err := errors.Join(err1, err2, err3, err4); err != nil {
		t.Fatal(err)
	}
	if math.Abs(tall.L/tall.Mu-50) > 1e-9 {
		t.Errorf("the condition number is %g", tall.L/tall.Mu)
	}
	known := map[problem]float64{tall: tall.Minimum, wide: 0, nonconvex: 0}
	for p, c := range map[problem]Constants{tall: tall.Constants, wide: wide.Constants, logistic: logistic.Constants, nonconvex: nonconvex.Constants} {
		x, grad := draw(n, newRand(9).NormFloat64), make([]float64, n)
		p.Grad(grad, x)
		if want := fd.Gradient(nil, p.Func, x, &fd.Settings{Formula: fd.Central}); !floats.EqualApprox(grad, want, 1e-6) {
			t.Errorf("%T: gradient %v, finite differences %v", p, grad, want)
		}
		var hessian mat.SymDense
		var eigen mat.EigenSym
		fd.Hessian(&hessian, p.Func, x, &fd.Settings{Formula: fd.Central, Step: 1e-3})
		if eigen.Factorize(&hessian, false); slices.Max(eigen.Values(nil)) > c.L*1.0001 {
			t.Errorf("%T: eigenvalues %v, L = %g", p, eigen.Values(nil), c.L)
		}
		res, err := dg.Minimize(t.Context(), p, x, nil, nil)
		if want, ok := known[p]; err != nil || !res.Status.Converged() || ok && math.Abs(res.F-want) > 1e-10 {
			t.Errorf("%T: minimum %g, want %g (%v, %v)", p, res.F, want, res.Status, err)
		}
		if floats.Dot(grad, grad)/2 < c.Mu*(p.Func(x)-res.F) {
			t.Errorf("%T: the PŁ inequality fails for μ = %g", p, c.Mu)
		}

		cursor := p.Cursors(x, 1)[0]
		for i, delta := range []float64{0.3, -2, 5, -0.01, 1e-3, 40} {
			before := p.Func(x)
			p.Grad(grad, x)
			partial, curvature := cursor.Select(i)
			quotient, limit := cursor.Quotient(delta), cursor.Quotient(1e-14)
			cursor.Move(delta)
			want := []float64{grad[i], grad[i], (p.Func(x) - before) / delta}
			if got := []float64{partial, limit, quotient}; !floats.EqualApprox(got, want, 1e-9) || (quotient-partial)/delta > curvature/2+1e-9 {
				t.Errorf("%T, coordinate %d: got %v with curvature %g, want %v", p, i, got, curvature, want)
			}
		}
	}
}

func TestLogisticDoesNotOverflow(t *testing.T) {
	t.Parallel()
	p, err := NewLogistic(LogisticOptions{Samples: 10, Features: 2})
	if err != nil {
		t.Fatal(err)
	}
	w, grad := []float64{1e6, -1e6}, make([]float64, 2)
	p.Grad(grad, w)
	cursor := p.Cursors(w, 1)[0]
	cursor.Select(0)
	if sum := p.Func(w) + floats.Sum(grad) + cursor.Quotient(-3e6); math.IsNaN(sum) || math.IsInf(sum, 0) {
		t.Errorf("V = %v, ∇V = %v", p.Func(w), grad)
	}
}

func TestBadOptions(t *testing.T) {
	t.Parallel()
	_, err1 := NewLeastSquares(LeastSquaresOptions{Rows: 2, Cols: 2, Condition: 0.5})
	_, err2 := NewLogistic(LogisticOptions{Samples: 2, Features: 2, C: -1})
	_, err3 := NewNonconvex(NonconvexOptions{})
	if err1 == nil || err2 == nil || err3 == nil {
		t.Error(err1, err2, err3)
	}
}
