package dg_test

import (
	"errors"
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tvdenoise/tvdenoise/dg"
)

var gradients = []dg.Gradient{dg.MeanValue, dg.Gonzalez, dg.ItohAbeGradient}

func TestMeanValueAndConsistencyProperties(t *testing.T) {
	t.Parallel()
	rng := newRand(1)
	got, exact, step := make([]float64, testDim), make([]float64, testDim), make([]float64, testDim)
	for _, p := range testProblems(t) {
		for view, f := range p.views() {
			for _, g := range gradients {
				for _, distance := range []float64{30, 1, 1e-2, 1e-4, 1e-6, 1e-7, 1e-8, 1e-10, 1e-13, 1e-16, 0} {
					x, y := randomPoint(rng), randomPoint(rng)
					floats.AddScaledTo(y, x, distance, y)
					y[2] = x[2] // 0/0 for Itoh–Abe
					if err := g.Eval(got, f, x, y); err != nil {
						t.Fatal(err)
					}
					floats.SubTo(step, y, x)
					fx, fy := f.Func(x), f.Func(y)
					if product := floats.Dot(got, step); !near(product, fy-fx, 1e-11*math.Abs(fy-fx)+1e-13*fx) {
						t.Errorf("%s, %s, gradient %d, distance %g: ⟨g, y−x⟩ = %g, V(y)−V(x) = %g", p.name, view, g, distance, product, fy-fx)
					}
					p.Grad(exact, x)
					if gap := floats.Distance(got, exact, 2); gap > 2*p.L*floats.Norm(step, 2)+1e-12 {
						t.Errorf("%s, %s, gradient %d, distance %g: %g from ∇V(x)", p.name, view, g, distance, gap)
					}
				}
			}
		}
	}
}

func TestItohAbeGradientFromValuesAlone(t *testing.T) {
	t.Parallel()
	p, x := testProblems(t)[1], randomPoint(newRand(2))
	got, want := make([]float64, testDim), make([]float64, testDim)
	for _, distance := range []float64{1, 1e-5, 1e-9, 1e-15, 0} {
		y := floats.AddScaledTo(make([]float64, testDim), x, distance, randomPoint(newRand(3)))
		if err := errors.Join(dg.ItohAbeGradient.Eval(got, dg.Func(p.Func), x, y), dg.ItohAbeGradient.Eval(want, p, x, y)); err != nil {
			t.Fatal(err)
		}
		if !floats.EqualApprox(got, want, 1e-6) {
			t.Errorf("distance %g: got %v, want %v", distance, got, want)
		}
	}
}

// sharp is sqrt(x² + 1e-10), whose gradient is nearly a step.
type sharp struct{}

func (sharp) Func(x []float64) float64 { return math.Hypot(x[0], 1e-5) }
func (s sharp) Grad(grad, x []float64) { grad[0] = x[0] / s.Func(x) }

func TestQuadratureResolvesASharpGradient(t *testing.T) {
	t.Parallel()
	x, y, got := []float64{-0.7}, []float64{1.9}, []float64{0}
	if err := dg.MeanValue.Eval(got, sharp{}, x, y); err != nil {
		t.Fatal(err)
	}
	if want := (sharp{}.Func(y) - sharp{}.Func(x)) / 2.6; !near(got[0], want, 1e-10) {
		t.Errorf("got %v, want %v", got[0], want)
	}
}

func TestEvalRejectsBadArguments(t *testing.T) {
	t.Parallel()
	one, square := []float64{1}, dg.Func(func(x []float64) float64 { return x[0] * x[0] })
	if err := dg.Gonzalez.Eval(one, square, one, one); !errors.Is(err, dg.ErrNoGradient) {
		t.Errorf("no gradient: %v", err)
	}
	if dg.MeanValue.Eval(one, sharp{}, one, []float64{1, 2}) == nil || dg.Gradient(9).Eval(one, sharp{}, one, one) == nil {
		t.Error("unequal lengths or an unknown gradient were accepted")
	}
}
