package linesearch_test

import (
	"errors"
	"math"
	"testing"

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
