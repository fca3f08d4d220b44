package linesearch_test

import (
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tvdenoise/tvdenoise/dg"
	"github.com/tvdenoise/tvdenoise/dg/problems"
	"github.com/tvdenoise/tvdenoise/linesearch"
)

func TestSearchOnAParabola(t *testing.T) {
	// For −t + 5t², the condition holds when t ≤ (1 − C)/5.
	parabola := func(t float64) float64 { return -t + 5*t*t }
	for _, c := range []struct {
		search      linesearch.Armijo
		step        float64
		evaluations int
	}{
		{linesearch.Armijo{}, 0.0625, 5},
		{linesearch.Armijo{C: 0.1}, 0.125, 4},
		{linesearch.Armijo{Initial: 3, Shrink: 0.25}, 3.0 / 64, 4},
	} {
		if step, evaluations, err := c.search.Search(parabola, -1); err != nil || step != c.step || evaluations != c.evaluations {
			t.Errorf("%+v: step %g after %d evaluations, %v", c.search, step, evaluations, err)
		}
	}
}

func TestSearchFailures(t *testing.T) {
	for _, change := range []func(float64) float64{math.Sqrt, func(float64) float64 { return math.NaN() }} {
		if _, _, err := (linesearch.Armijo{}).Search(change, -1); !errors.Is(err, linesearch.ErrNoDecrease) {
			t.Errorf("got %v", err)
		}
	}
	if _, _, err := (linesearch.Armijo{}).Search(math.Sin, 1); err == nil {
		t.Error("an uphill slope was accepted")
	}
}

func TestMethodsDescendToTheMinimum(t *testing.T) {
	p, err := problems.NewLeastSquares(problems.LeastSquaresOptions{Rows: 14, Cols: 9, Condition: 20})
	if err != nil {
		t.Fatal(err)
	}
	for _, m := range []dg.Method{linesearch.Coordinate{}, linesearch.GradientDescent{}} {
		res, err := dg.Minimize(t.Context(), p, make([]float64, 9), &dg.Settings{Trace: true}, m)
		if err != nil || !res.Status.Converged() || math.Abs(res.F-p.Minimum) > 1e-12 {
			t.Fatalf("%T: %v, %v, V = %g, want %g", m, res.Status, err, res.F, p.Minimum)
		}
		for k := range res.Iterations {
			if res.Trace[k+1].F > res.Trace[k].F+1e-14 {
				t.Errorf("%T: V rose in iteration %d", m, k)
			}
		}
	}
}

func TestBadParametersAreNamed(t *testing.T) {
	for name, search := range map[string]linesearch.Armijo{"Initial": {Initial: math.Inf(1)}, "Shrink": {Shrink: -1}, "C": {C: 1}} {
		_, _, errSearch := search.Search(math.Sin, -1)
		_, errMethod := dg.Minimize(t.Context(), line{math.Sin, math.Cos}, []float64{0}, nil, linesearch.GradientDescent{Search: search})
		for _, err := range []error{errSearch, errMethod} {
			if err == nil || !strings.Contains(err.Error(), name+" is") {
				t.Errorf("%s: %v", name, err)
			}
		}
	}
}

// line is a function of one variable, with its derivative.
type line struct{ value, slope func(float64) float64 }

func (l line) Func(x []float64) float64 { return l.value(x[0]) }
func (l line) Grad(grad, x []float64)   { grad[0] = l.slope(x[0]) }

func TestMethodsSayWhyTheyStop(t *testing.T) {
	constant := func(v float64) func(float64) float64 { return func(float64) float64 { return v } }
	beyondZero := func(v float64) func(float64) float64 {
		return func(x float64) float64 {
			if x > 0 {
				return v
			}
			return -x
		}
	}
	for _, m := range []dg.Method{linesearch.Coordinate{}, linesearch.GradientDescent{}} {
		for want, f := range map[dg.Status]line{
			dg.Unbounded:      {beyondZero(math.Inf(-1)), constant(-1)},
			dg.InvalidValue:   {beyondZero(math.NaN()), constant(-1)},
			dg.IterationLimit: {constant(1), constant(0)},
		} {
			if res, err := dg.Minimize(t.Context(), f, []float64{0}, &dg.Settings{GradientTolerance: -1, MaxIterations: 3}, m); err != nil || res.Status != want || res.X[0] != 0 {
				t.Errorf("%T: %v at %v (%v), want %v", m, res.Status, res.X, err, want)
			}
		}
		if _, err := dg.Minimize(t.Context(), dg.Func(floats.Sum), []float64{0}, nil, m); !errors.Is(err, dg.ErrNoGradient) {
			t.Errorf("%T: %v", m, err)
		}
	}
}
