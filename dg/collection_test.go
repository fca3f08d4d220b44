package dg_test

import (
	"fmt"
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/tvdenoise/tvdenoise/dg"
)

// standard is one of gonum's functions that list their minima, and its usual start.
type standard struct {
	f interface {
		dg.Objective
		Minima() []functions.Minimum
	}
	start []float64
	// calls is about twice what the defaults take, from values and with a gradient if it has one.
	calls [2]int
}

var collection = []standard{
	{functions.Beale{}, []float64{1, 1}, [2]int{300, 100}},
	{functions.BiggsEXP2{}, []float64{1, 2}, [2]int{300, 100}},
	{functions.BiggsEXP3{}, []float64{1, 2, 1}, [2]int{500, 200}},
	{functions.BiggsEXP4{}, []float64{1, 2, 1, 1}, [2]int{1000, 200}},
	{functions.BiggsEXP5{}, []float64{1, 2, 1, 1, 1}, [2]int{2000, 500}},
	{functions.BiggsEXP6{}, []float64{1, 2, 1, 1, 1, 1}, [2]int{6000, 1000}}, // It passes a saddle.
	{functions.Box3D{}, []float64{0, 10, 20}, [2]int{600, 200}},
	{functions.BraninHoo{}, []float64{0, 0}, [2]int{300, 300}},
	{functions.BrownBadlyScaled{}, []float64{1, 1}, [2]int{700, 2000}},
	{functions.BrownAndDennis{}, []float64{25, 5, -5, -1}, [2]int{900, 200}},
	{functions.ExtendedPowellSingular{}, []float64{3, -1, 0, 3}, [2]int{3000, 600}},
	{functions.ExtendedRosenbrock{}, []float64{-1.2, 1}, [2]int{700, 300}},
	{functions.Gaussian{}, []float64{0.4, 1, 0}, [2]int{1000, 500}},
	{functions.GulfResearchAndDevelopment{}, []float64{5, 2.5, 0.15}, [2]int{1000, 2000}},
	{functions.HelicalValley{}, []float64{-1, 0, 0}, [2]int{800, 200}},
	{functions.PenaltyI{}, []float64{1, 2, 3, 4}, [2]int{5000, 400}},
	{functions.PenaltyII{}, []float64{0.5, 0.5, 0.5, 0.5}, [2]int{20000, 30000}},
	{functions.PowellBadlyScaled{}, []float64{0, 1}, [2]int{4000, 1000}},
	{functions.Sphere{}, []float64{1, 2, 3, 4}, [2]int{300, 40}},
	{functions.Trigonometric{}, slices.Repeat([]float64{0.1}, 10), [2]int{3000, 300}},
	{functions.VariablyDimensioned{}, []float64{0.75, 0.5, 0.25, 0}, [2]int{700, 100}},
	{functions.Watson{}, make([]float64, 6), [2]int{2000, 300}},
	{functions.Wood{}, []float64{-3, -1, -3, -1}, [2]int{2000, 700}},
}

// isSolved reports whether a value is that of a listed minimum of this dimension, or lower.
func (s standard) isSolved(value float64) bool {
	listed := slices.DeleteFunc(s.f.Minima(), func(m functions.Minimum) bool { return len(m.X) != len(s.start) })
	if len(listed) == 0 {
		listed = s.f.Minima()
	}
	return slices.ContainsFunc(listed, func(m functions.Minimum) bool { return value <= m.F+1e-6*math.Abs(m.F)+1e-10 })
}

// contender returns the value that it reaches.
type contender struct {
	name         string
	withGradient bool
	minimize     func(tb testing.TB, p optimize.Problem, start []float64) float64
}

func ours(m dg.Method) func(testing.TB, optimize.Problem, []float64) float64 {
	return func(tb testing.TB, p optimize.Problem, start []float64) float64 {
		res, _ := dg.Minimize(tb.Context(), dg.FromGonum(p), start, &dg.Settings{MaxEvaluations: 1e6}, m)
		tb.Logf("%v after %d iterations, at %.3g", res.Status, res.Iterations, res.X)
		return res.F
	}
}

func gonums(m optimize.Method) func(testing.TB, optimize.Problem, []float64) float64 {
	return func(_ testing.TB, p optimize.Problem, start []float64) float64 {
		if res, _ := optimize.Minimize(p, start, nil, m); res != nil {
			return res.F
		}
		return math.NaN()
	}
}

// score counts every call of Func and Grad.
func (c contender) score(tb testing.TB) (solved, tried, medianCalls int) {
	var calls []int
	for _, s := range collection {
		count := 0
		p := optimize.Problem{Func: func(x []float64) float64 { count++; return s.f.Func(x) }}
		if smooth, ok := s.f.(dg.Differentiable); c.withGradient && ok {
			p.Grad = func(grad, x []float64) { count++; smooth.Grad(grad, x) }
		} else if c.withGradient {
			continue
		}
		value := c.minimize(tb, p, s.start)
		if calls = append(calls, count); s.isSolved(value) {
			solved++
		}
		tb.Logf("%T: %g in %d calls, solved %v", s.f, value, count, s.isSolved(value))
	}
	slices.Sort(calls)
	return solved, len(calls), (calls[len(calls)/2] + calls[(len(calls)-1)/2]) / 2
}

func TestDefaultsSolveTheCollectionCheaply(t *testing.T) {
	t.Parallel()
	for withGradient, most := range map[bool]int{false: 426 * 5 / 4, true: 176 * 5 / 4} {
		if solved, tried, calls := (contender{"", withGradient, ours(nil)}).score(silent{t}); solved < tried-1 || calls > most {
			t.Errorf("with a gradient %v: %d of %d solved, in a median of %d calls", withGradient, solved, tried, calls)
		}
	}
}

func TestEachProblemConvergesWithinItsCalls(t *testing.T) {
	t.Parallel()
	for _, s := range collection {
		for i, f := range []dg.Objective{dg.Func(s.f.Func), s.f} {
			res, err := dg.Minimize(t.Context(), f, s.start, &dg.Settings{MaxEvaluations: s.calls[i]}, nil)
			// BiggsEXP5 has a local minimum that is not listed.
			if _, hasOther := s.f.(functions.BiggsEXP5); err != nil || !res.Status.Converged() || !s.isSolved(res.F) && !hasOther {
				t.Errorf("%T as %T: %v at V = %g after %d calls (%v)", s.f, f, res.Status, res.F, res.Evaluations(), err)
			}
		}
	}
}

// silent keeps the lines for each function out of the table.
type silent struct{ testing.TB }

func (silent) Logf(string, ...interface{}) {}

// BenchmarkCollection prints the table of docs/library.md.
func BenchmarkCollection(b *testing.B) {
	for b.Loop() {
		fmt.Println("\n| Method | Uses | Solved | Median calls |\n|---|---|---|---|")
		for _, c := range []contender{
			{"`TurningItohAbe` (default)", false, ours(nil)}, {"`ItohAbe`", false, ours(dg.ItohAbe{})}, {"gonum `NelderMead`", false, gonums(&optimize.NelderMead{})},
			{"`QuasiNewton` (default)", true, ours(nil)}, {"`Implicit`", true, ours(dg.Implicit{})}, {"gonum `LBFGS`", true, gonums(&optimize.LBFGS{})},
		} {
			solved, tried, calls := c.score(silent{b})
			fmt.Printf("| %s | %s | %d of %d | %d |\n", c.name, map[bool]string{false: "values", true: "gradient"}[c.withGradient], solved, tried, calls)
		}
	}
}
