package dg_test

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"
	"time"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/tvdenoise/tvdenoise/cd"
	"github.com/tvdenoise/tvdenoise/dg"
	"github.com/tvdenoise/tvdenoise/linesearch"
)

var (
	gradientMethods = []dg.Method{nil, dg.Implicit{}, dg.Implicit{Gradient: dg.Gonzalez}, dg.Implicit{Gradient: dg.ItohAbeGradient}, dg.ItohAbe{}}
	valueMethods    = []dg.Method{nil, dg.ItohAbe{}, dg.RandomItohAbe{}}
)

// eachMethod runs every default method, the Itoh–Abe ones with no gradient too.
func eachMethod(t *testing.T, f dg.Differentiable, x0 []float64, s *dg.Settings, check func(name string, res dg.Result)) {
	t.Helper()
	for i, m := range slices.Concat(gradientMethods, valueMethods) {
		var objective dg.Objective = f
		if i >= len(gradientMethods) {
			objective = dg.Func(f.Func)
		}
		res, err := dg.Minimize(t.Context(), objective, x0, s, m)
		if err != nil {
			t.Fatal(err)
		}
		check(fmt.Sprintf("method %d (%T) on %T", i, m, objective), res)
	}
}

func TestDefaultsSolveStandardProblems(t *testing.T) {
	t.Parallel()
	ones := func(n int) []float64 { return slices.Repeat([]float64{1}, n) }
	for _, c := range []struct {
		f           dg.Differentiable
		start, want []float64
	}{
		{functions.ExtendedRosenbrock{}, []float64{-1.2, 1}, ones(2)},
		{functions.ExtendedRosenbrock{}, slices.Repeat([]float64{-1.2, 1}, 5), ones(10)},
		{functions.Beale{}, []float64{1, 1}, []float64{3, 0.5}},
		{functions.Wood{}, []float64{-3, -1, -3, -1}, ones(4)},
	} {
		eachMethod(t, c.f, c.start, nil, func(name string, res dg.Result) {
			t.Logf("%T %s: %v after %d iterations, %d evaluations", c.f, name, res.Status, res.Iterations, res.Evaluations())
			if !res.Status.Converged() || !floats.EqualApprox(res.X, c.want, 1e-5) {
				t.Errorf("%T, %s: %v at %v", c.f, name, res.Status, res.X)
			}
		})
	}
}

// scalar is a function of one variable, with its derivative.
type scalar struct{ value, slope func(float64) float64 }

func (s scalar) Func(x []float64) float64 { return s.value(x[0]) }
func (s scalar) Grad(grad, x []float64)   { grad[0] = s.slope(x[0]) }

func TestScaleAndOffsetDoNotMatter(t *testing.T) {
	t.Parallel()
	for _, c := range []struct{ centre, start, scale, offset float64 }{{1e6, 0, 1, 0}, {1e-6, 0, 1e12, 0}, {3, 1e5, 1e-4, 0}, {3, 0, 1, 1e4}, {0, 5, 1, 0}} {
		f := scalar{
			func(x float64) float64 { return c.scale*(x-c.centre)*(x-c.centre) + c.offset },
			func(x float64) float64 { return 2 * c.scale * (x - c.centre) },
		}
		eachMethod(t, f, []float64{c.start}, nil, func(name string, res dg.Result) {
			if !res.Status.Converged() || !near(res.X[0], c.centre, 1e-4*c.centre+1e-8) {
				t.Errorf("%+v, %s: %v at %v", c, name, res.Status, res.X)
			}
		})
	}
}

func TestNonsmoothAndStationaryDirections(t *testing.T) {
	t.Parallel()
	for name, c := range map[string]struct {
		f      dg.Func
		method dg.Method
	}{
		"kinks on the axes":   {func(x []float64) float64 { return math.Abs(x[0]-1) + 3*math.Abs(x[1]-1) }, dg.RandomItohAbe{Direction: dg.Axes}},
		"a slanting kink":     {func(x []float64) float64 { return 2*math.Abs(x[0]-x[1]) + math.Abs(x[0]+x[1]-2) }, dg.RandomItohAbe{Direction: dg.Sphere}},
		"an unused variable":  {func(x []float64) float64 { return (x[1] - 1) * (x[1] - 1) }, dg.ItohAbe{Step: dg.Constant(1)}},
		"a start at a summit": {func(x []float64) float64 { return math.Pow(x[0]*x[0]-1, 2) + math.Pow(x[1]*x[1]-1, 2) }, dg.ItohAbe{}},
		"a restricted domain": {func(x []float64) float64 { return x[0] - 0.1*math.Log(x[0]+1) + 0.9 + 0.1*math.Log(0.1) }, dg.ItohAbe{Step: dg.Constant(100)}},
	} {
		res, err := dg.Minimize(t.Context(), c.f, []float64{0, 0}, nil, c.method)
		if err != nil || !res.Status.Converged() || !near(res.F, 0, 1e-6) {
			t.Errorf("%s: %v, %v, V(%v) = %g", name, res.Status, err, res.X, res.F)
		}
	}
}

func TestBadObjectivesEndWithAStatus(t *testing.T) {
	t.Parallel()
	wall := func(v func(float64) float64) func(float64) float64 {
		return func(x float64) float64 {
			if x > 2 {
				return math.NaN()
			}
			return v(x)
		}
	}
	for name, c := range map[string]struct {
		f    scalar
		want []dg.Status
	}{
		"linear":  {scalar{func(x float64) float64 { return -x }, func(float64) float64 { return -1 }}, []dg.Status{dg.Unbounded}},
		"concave": {scalar{func(x float64) float64 { return -x * x }, func(x float64) float64 { return -2 * x }}, []dg.Status{dg.Unbounded}},
		"cubic":   {scalar{func(x float64) float64 { return -x * x * x }, func(x float64) float64 { return -3 * x * x }}, []dg.Status{dg.Unbounded}},
		"NaN on the way": {
			scalar{wall(func(x float64) float64 { return (x - 5) * (x - 5) }), wall(func(x float64) float64 { return 2 * (x - 5) })},
			[]dg.Status{dg.InvalidValue, dg.StepFailed, dg.Stalled},
		},
	} {
		eachMethod(t, c.f, []float64{1}, nil, func(method string, res dg.Result) {
			if !slices.Contains(c.want, res.Status) || !(res.F <= c.f.value(1)) || res.F != c.f.Func(res.X) {
				t.Errorf("%s, %s: %v, V(%v) = %g", name, method, res.Status, res.X, res.F)
			}
		})
	}
	eachMethod(t, scalar{math.Log, math.Exp}, []float64{-1}, nil, func(method string, res dg.Result) {
		if res.Status != dg.InvalidValue || res.X[0] != -1 {
			t.Errorf("NaN at the start, %s: %v at %v", method, res.Status, res.X)
		}
	})
}

func TestBadArgumentsGetErrors(t *testing.T) {
	t.Parallel()
	p, x0 := leastSquares(t, 10), make([]float64, testDim)
	indefinite := mat.NewDiagDense(testDim, slices.Repeat([]float64{1, -1}, testDim/2))
	for _, c := range []struct {
		f      dg.Objective
		x      []float64
		method dg.Method
		want   string
	}{
		{nil, x0, nil, "nil"},
		{dg.FromGonum(optimize.Problem{}), x0, nil, "nil"},
		{p, nil, nil, "no coordinates"},
		{p, x0[:3], nil, "has 3 coordinates"},
		{sharp{}, []float64{math.NaN()}, nil, "is NaN"},
		{functions.Beale{}, x0, nil, "panic"},
		{dg.Func(p.Func), x0, dg.Implicit{}, "needs a gradient"},
		{dg.Func(p.Func), x0, cd.Cyclic{Step: dg.Constant(1)}, "needs a gradient"},
		{dg.Func(p.Func), x0, linesearch.Coordinate{}, "needs a gradient"},
		{dg.Func(p.Func), x0, linesearch.GradientDescent{}, "needs a gradient"},
		{sharp{}, []float64{1}, cd.Cyclic{Step: cd.Scaled(1)}, "needs a curvature"},
		{p, x0, dg.ItohAbe{Step: dg.Constant(0)}, "τ is 0"},
		{p, x0, dg.Implicit{Step: dg.Constant(-1)}, "τ is -1"},
		{p, x0, dg.ItohAbe{Step: dg.Constant(-1).Times(dg.Constant(math.NaN()))}, "τ is NaN"},
		{p, x0, dg.ItohAbe{Step: dg.PerCoordinate([]float64{1})}, "1 time steps"},
		{p, x0, dg.RandomItohAbe{Step: dg.PerCoordinate(x0), Direction: dg.Sphere}, "general directions"},
		{p, x0, dg.Implicit{Preconditioner: indefinite}, "not positive definite"},
		{p, x0, dg.Implicit{Preconditioner: mat.NewSymDense(2, nil)}, "2 rows"},
		{p, x0, dg.Implicit{L: 1, Mu: 2}, "Mu"},
		{p, x0, linesearch.Coordinate{Search: linesearch.Armijo{Shrink: 1}}, "Shrink"},
	} {
		res, err := dg.Minimize(t.Context(), c.f, c.x, nil, c.method)
		if err == nil || !strings.Contains(err.Error(), c.want) || res.Status != dg.Failed || len(res.X) != len(c.x) {
			t.Errorf("want an error with %q, got %v with status %v", c.want, err, res.Status)
		}
	}
}

func TestLimitsAndCancellation(t *testing.T) {
	t.Parallel()
	f, x0 := functions.ExtendedRosenbrock{}, []float64{-1.2, 1}
	for want, s := range map[dg.Status]*dg.Settings{
		dg.IterationLimit: {MaxIterations: 2}, dg.EvaluationLimit: {MaxEvaluations: 5},
		dg.TimeLimit: {MaxTime: time.Nanosecond, GradientTolerance: -1},
	} {
		if res, err := dg.Minimize(t.Context(), f, x0, s, nil); err != nil || res.Status != want || res.F >= f.Func(x0) {
			t.Errorf("want %v, got %v, %v, V = %g", want, res.Status, err, res.F)
		}
	}
	ctx, cancel := context.WithCancel(t.Context())
	defer cancel()
	res, err := dg.Minimize(ctx, f, x0, &dg.Settings{Observe: func(r dg.Record, _ []float64) {
		if r.Iterations == 3 {
			cancel()
		}
	}}, nil)
	if !errors.Is(err, context.Canceled) || res.Status != dg.Canceled || res.Iterations != 3 || x0[0] != -1.2 {
		t.Errorf("got %+v, %v", res, err)
	}
}

func TestEvaluationCounts(t *testing.T) {
	t.Parallel()
	var values, gradients int
	f := dg.FromGonum(optimize.Problem{
		Func: func(x []float64) float64 { values++; return functions.Beale{}.Func(x) },
		Grad: func(grad, x []float64) { gradients++; functions.Beale{}.Grad(grad, x) },
	})
	for _, m := range []dg.Method{dg.Implicit{}, dg.ItohAbe{}, cd.Cyclic{Step: dg.Constant(0.01)}, linesearch.GradientDescent{}} {
		values, gradients = 0, 0
		_, trace := iterates(t, f, []float64{1, 1}, m, 5)
		if s := trace[5]; s.FuncEvaluations+len(trace) != values || s.GradEvaluations+len(trace) != gradients {
			t.Errorf("%T: counted %+v, but there were %d and %d calls", m, s.Stats, values, gradients)
		}
	}
}

func TestInsideGonum(t *testing.T) {
	t.Parallel()
	f, x0 := functions.Beale{}, []float64{1, 1}
	smooth, valuesOnly := optimize.Problem{Func: f.Func, Grad: f.Grad}, optimize.Problem{Func: f.Func}
	for _, c := range []struct {
		p optimize.Problem
		m dg.Method
	}{
		{smooth, dg.Implicit{}}, {smooth, dg.Implicit{Gradient: dg.Gonzalez}}, {smooth, linesearch.GradientDescent{}},
		{smooth, cd.Cyclic{Step: dg.Constant(0.02)}}, {valuesOnly, dg.ItohAbe{}}, {valuesOnly, dg.RandomItohAbe{}},
	} {
		res, err := optimize.Minimize(c.p, x0, nil, dg.ToGonum(c.m))
		if err != nil || !floats.EqualApprox(res.X, []float64{3, 0.5}, 1e-3) || res.F != f.Func(res.X) {
			t.Errorf("%T: %+v, %v", c.m, res, err)
		}
		for limit := 1; limit < 9; limit++ {
			res, err = optimize.Minimize(c.p, x0, &optimize.Settings{FuncEvaluations: limit}, dg.ToGonum(c.m))
			if err != nil || res.Status != optimize.FunctionEvaluationLimit {
				t.Errorf("%T with %d evaluations: %v, %v", c.m, limit, res.Status, err)
			}
		}
	}
	if _, err := optimize.Minimize(valuesOnly, x0, nil, dg.ToGonum(dg.Implicit{})); !errors.Is(err, dg.ErrNoGradient) {
		t.Errorf("with no gradient: %v", err)
	}
}
