package dg_test

import (
	"context"
	"errors"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/optimize"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/tvdenoise/tvdenoise/cd"
	"github.com/tvdenoise/tvdenoise/dg"
	"github.com/tvdenoise/tvdenoise/linesearch"
)

func withGradient(f func([]float64) float64, grad func(grad, x []float64)) dg.Differentiable {
	return dg.FromGonum(optimize.Problem{Func: f, Grad: grad}).(dg.Differentiable)
}

// inUnits returns f of (x − shift)/scale.
func inUnits(f dg.Differentiable, scale, shift []float64) dg.Differentiable {
	inner := func(x []float64) []float64 {
		z := make([]float64, len(x))
		for i := range z {
			z[i] = (x[i] - shift[i]) / scale[i]
		}
		return z
	}
	return withGradient(func(x []float64) float64 { return f.Func(inner(x)) }, func(grad, x []float64) {
		f.Grad(grad, inner(x))
		for i := range grad {
			grad[i] /= scale[i]
		}
	})
}

// checkHonest wants the minimum 0 from the defaults, and no false claim from any method.
func checkHonest(t *testing.T, f dg.Differentiable, start []float64, within float64) {
	t.Helper()
	eachMethod(t, f, start, &dg.Settings{MaxEvaluations: 30000}, func(name string, res dg.Result) {
		if isDefault := strings.Contains(name, "<nil>"); !(res.F <= within) && (isDefault || res.Status.Converged()) {
			t.Errorf("from %v, %s: %v with V(%v) = %g after %d evaluations", start, name, res.Status, res.X, res.F, res.Evaluations())
		}
	})
}

func TestMixedScales(t *testing.T) {
	t.Parallel()
	valley := functions.ExtendedRosenbrock{}
	f := withGradient(func(x []float64) float64 { return math.Pow(x[0]/1e9-1, 2) + valley.Func(x[1:]) }, func(grad, x []float64) {
		valley.Grad(grad[1:], x[1:])
		grad[0] = 2e-9 * (x[0]/1e9 - 1)
	})
	checkHonest(t, f, []float64{2e9, -1.2, 1}, 1e-10)
}

func TestTinyAndDistantScales(t *testing.T) {
	t.Parallel()
	for _, c := range [][2]float64{{3, 1e-19}, {1e20, 0}, {-1e-30, 0}, {1e40, 1}} {
		f := scalar{func(x float64) float64 { return (x - c[0]) * (x - c[0]) }, func(x float64) float64 { return 2 * (x - c[0]) }}
		checkHonest(t, f, c[1:], 1e-14*c[0]*c[0])
	}
}

func TestConvergedMeansAMinimumInAnyUnits(t *testing.T) {
	t.Parallel()
	rng := newRand(1)
	for trial := range drawn(60) {
		c := []struct {
			f     dg.Differentiable
			start []float64
		}{
			{functions.ExtendedRosenbrock{}, []float64{-1.2, 1}}, {functions.BrownBadlyScaled{}, []float64{1, 1}},
			{functions.VariablyDimensioned{}, []float64{0.75, 0.5, 0.25, 0}}, {functions.Wood{}, []float64{-3, -1, -3, -1}},
		}[trial%4]
		var scale, shift, start []float64
		for i, z := range c.start {
			scale = append(scale, math.Pow(10, 24*rng.Float64()-12))
			shift = append(shift, scale[i]*rng.NormFloat64()*math.Pow(10, 9*rng.Float64()-3)*float64(rng.IntN(2)))
			if trial%4 == 1 {
				shift[i] = 0 // Its minimum needs all the digits.
			}
			start = append(start, shift[i]+scale[i]*z)
		}
		checkHonest(t, inUnits(c.f, scale, shift), start, 1e-7)
	}
}

func TestKinksAreFollowedOrAdmitted(t *testing.T) {
	t.Parallel()
	for _, slant := range []float64{0.1, 1e-3} {
		f := dg.Func(func(x []float64) float64 { return math.Abs(x[0]-x[1]) + slant*math.Abs(x[0]+x[1]-2) })
		methods := []dg.Method{nil, dg.ItohAbe{}}
		for seed := range uint64(20) {
			methods = append(methods, dg.RandomItohAbe{Seed: seed})
		}
		for _, m := range methods {
			res, err := dg.Minimize(t.Context(), f, []float64{5, 5}, &dg.Settings{MaxEvaluations: 1e5}, m)
			mustSolve := m == nil || slant == 0.1 && !isCyclic(m)
			if err != nil || res.F > 1e-6 && (mustSolve || res.Status.Converged()) {
				t.Errorf("slant %g, %+v: %v at V = %g (%v)", slant, m, res.Status, res.F, err)
			}
		}
	}
}

func isCyclic(m dg.Method) bool {
	_, ok := m.(dg.ItohAbe)
	return ok
}

func TestASummitIsNotAMinimum(t *testing.T) {
	t.Parallel()
	checkHonest(t, scalar{func(x float64) float64 { return math.Pow(x*x-1, 2) }, func(x float64) float64 { return 4 * x * (x*x - 1) }}, []float64{0}, 1e-12)
}

// barrier has the minimum 2 + log 100.
var barrier = withGradient(func(x []float64) float64 {
	if min(x[0], x[1]) <= 0 {
		return math.Inf(1)
	}
	return x[0] - math.Log(x[0]) + 100*x[1] - math.Log(x[1])
}, func(grad, x []float64) { grad[0], grad[1] = 1-1/x[0], 100-1/x[1] })

func TestADomainCostsLittle(t *testing.T) {
	t.Parallel()
	eachMethod(t, barrier, []float64{10, 10}, nil, func(name string, res dg.Result) {
		most := 500000
		if strings.Contains(name, "<nil>") {
			most = 2000
		}
		if !near(res.F, 2+math.Log(100), 1e-9) || !res.Status.Converged() || res.Evaluations() > most {
			t.Errorf("%s: %v at %v after %d evaluations", name, res.Status, res.X, res.Evaluations())
		}
	})
}

func TestLimitsHoldWithinOneSolveOrPanel(t *testing.T) {
	t.Parallel()
	const slack = 70
	wide := make([]float64, 200)
	for _, limit := range []int{1, 30, 100, 1000} {
		check := func(name string, res dg.Result) {
			if res.Evaluations() > limit+slack || res.Status != dg.EvaluationLimit && !res.Status.Converged() {
				t.Errorf("%s: %v after %d of %d evaluations", name, res.Status, res.Evaluations(), limit)
			}
		}
		eachMethod(t, barrier, []float64{10, 10}, &dg.Settings{MaxEvaluations: limit}, check)
		eachMethod(t, functions.ExtendedRosenbrock{}, wide, &dg.Settings{MaxEvaluations: limit}, check)

		ctx, cancel := context.WithCancel(t.Context())
		calls := 0
		jumpy := withGradient(func(x []float64) float64 { return math.Abs(x[0]) + math.Abs(x[0]-0.3) }, func(grad, x []float64) {
			if calls++; calls == limit {
				cancel()
			}
			grad[0] = math.Copysign(1, x[0]) + math.Copysign(1, x[0]-0.3)
		})
		if _, err := dg.Minimize(ctx, jumpy, []float64{1}, nil, dg.Implicit{Step: dg.Constant(10)}); !errors.Is(err, context.Canceled) || calls > limit+slack {
			t.Errorf("cancelled at %d calls, and stopped at %d with %v", limit, calls, err)
		}
		cancel()
	}
}

func TestInvalidValueNeedsANaN(t *testing.T) {
	t.Parallel()
	wall := scalar{func(x float64) float64 {
		if x < 0 {
			return math.Inf(1)
		}
		return (x + 1) * (x + 1)
	}, func(x float64) float64 { return 2 * (x + 1) }}
	corner := withGradient(func(x []float64) float64 { return math.Abs(x[0]) + math.Abs(x[1]-1) }, func(grad, x []float64) {
		grad[0], grad[1] = math.Copysign(1, x[0]), math.Copysign(1, x[1]-1)
	})
	for _, c := range []struct {
		f       dg.Differentiable
		start   []float64
		minimum float64
	}{{wall, []float64{1}, 1}, {corner, []float64{0, 0}, 0}} {
		eachMethod(t, c.f, c.start, &dg.Settings{MaxEvaluations: 1e5}, func(name string, res dg.Result) {
			if res.Status == dg.InvalidValue || !strings.Contains(name, "Implicit") && res.F > c.minimum+1e-6 {
				t.Errorf("%s: %v at %v", name, res.Status, res.X)
			}
		})
	}
}

func TestZeroMethodsWorkOnAnOrdinaryObjective(t *testing.T) {
	t.Parallel()
	for _, m := range []dg.Method{cd.Cyclic{}, cd.Random{}, linesearch.Coordinate{}, dg.InertialItohAbe{}, dg.TurningItohAbe{}} {
		for _, f := range []dg.Differentiable{functions.Beale{}, barrier} {
			if res, err := dg.Minimize(t.Context(), f, []float64{1, 1}, nil, m); err != nil || !res.Status.Converged() || res.GradientNorm > 1e-8 {
				t.Errorf("%T on %T: %v at %v (%v)", m, f, res.Status, res.X, err)
			}
		}
	}
}

func explode([]float64) float64 { panic("boom") }

func TestAPanicKeepsItsStack(t *testing.T) {
	t.Parallel()
	if _, err := dg.Minimize(t.Context(), dg.Func(explode), []float64{1}, nil, nil); err == nil || !strings.Contains(err.Error(), "dg_test.explode") {
		t.Error(err)
	}
}

func TestMomentumNeverRaisesVAndSavesSweeps(t *testing.T) {
	t.Parallel()
	p, sweeps := leastSquares(t, 1e4), map[bool]int{}
	for inertial, m := range map[bool]dg.Method{false: dg.ItohAbe{}, true: dg.InertialItohAbe{}} {
		res, err := dg.Minimize(t.Context(), p, make([]float64, testDim), &dg.Settings{Trace: true, GradientTolerance: 1e-4}, m)
		for k := range res.Iterations {
			if res.Trace[k+1].F > res.Trace[k].F*(1+1e-12) {
				t.Errorf("%T: V rose in iteration %d", m, k)
			}
		}
		if sweeps[inertial] = res.Iterations + res.Retries; err != nil || !res.Status.Converged() {
			t.Error(res.Status, err)
		}
	}
	if 3*sweeps[true] > sweeps[false] {
		t.Errorf("sweeps with and without momentum: %v", sweeps)
	}
}
