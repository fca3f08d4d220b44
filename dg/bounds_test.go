package dg_test

import (
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
	"gonum.org/v1/gonum/optimize/functions"

	"github.com/tvdenoise/tvdenoise/cd"
	"github.com/tvdenoise/tvdenoise/dg"
	"github.com/tvdenoise/tvdenoise/linesearch"
)

// guarded fails the test if f is called outside the bounds.
func guarded(t *testing.T, f dg.Differentiable, s dg.Settings) dg.Differentiable {
	guard := func(x []float64) {
		for i, v := range x {
			if !(v >= s.Lower[i] && v <= s.Upper[i]) {
				t.Fatalf("called at %v, outside %v to %v", x, s.Lower, s.Upper)
			}
		}
	}
	value := func(x []float64) float64 {
		guard(x)
		return f.Func(x)
	}
	return withGradient(value, func(grad, x []float64) {
		guard(x)
		f.Grad(grad, x)
	})
}

// boundedFit is a least squares problem whose minimiser is known.
type boundedFit struct {
	f                dg.Differentiable
	settings         dg.Settings
	start, minimiser []float64
}

// drawBoundedFit chooses the minimiser and the forces on its bounds first, and then the data that
// give them. A few of those forces are 0.
func drawBoundedFit(n int, rng *rand.Rand) (fit boundedFit) {
	a := mat.NewDense(2*n, n, normals(2*n*n, rng))
	fit.minimiser = normals(n, rng)
	forces := make([]float64, n)
	for i, x := range fit.minimiser {
		lower, upper := x-rng.ExpFloat64(), x+rng.ExpFloat64()
		force := rng.ExpFloat64() * float64(min(rng.IntN(6), 1))
		switch rng.IntN(6) {
		case 0:
			lower, forces[i] = x, force
		case 1:
			upper, forces[i] = x, -force
		case 2:
			lower, upper, forces[i] = x, math.Inf(1), force
		case 3:
			lower, upper = math.Inf(-1), math.Inf(1)
		}
		fit.settings.Lower = append(fit.settings.Lower, lower)
		fit.settings.Upper = append(fit.settings.Upper, upper)
	}
	var residual, data mat.VecDense
	if err := residual.SolveVec(a.T(), mat.NewVecDense(n, forces)); err != nil {
		panic(err)
	}
	data.MulVec(a, mat.NewVecDense(n, fit.minimiser))
	data.SubVec(&data, &residual)
	misfit := func(x []float64) *mat.VecDense {
		var r mat.VecDense
		r.MulVec(a, mat.NewVecDense(n, x))
		r.SubVec(&r, &data)
		return &r
	}
	fit.f = withGradient(
		func(x []float64) float64 { return math.Pow(misfit(x).Norm(2), 2) / 2 },
		func(grad, x []float64) { mat.NewVecDense(n, grad).MulVec(a.T(), misfit(x)) })
	fit.start = normals(n, rng)
	return fit
}

// solve also requires that V never rises.
func (fit boundedFit) solve(t *testing.T, hasGradient bool, m dg.Method, most int) {
	t.Helper()
	var f dg.Objective = guarded(t, fit.f, fit.settings)
	if !hasGradient {
		f = dg.Func(f.Func)
	}
	s := fit.settings
	s.MaxEvaluations = most
	s.Trace = true
	res, err := dg.Minimize(t.Context(), f, fit.start, &s, m)
	if err != nil || !res.Status.Converged() || !floats.EqualApprox(res.X, fit.minimiser, 1e-5) {
		t.Errorf("%d variables: %v after %d calls, %.2g from the minimiser (%v)", len(fit.start), res.Status, res.Evaluations(), floats.Distance(res.X, fit.minimiser, 2), err)
	}
	for k := 1; k < len(res.Trace); k++ {
		if res.Trace[k].F > res.Trace[k-1].F+1e-12*res.Trace[0].F {
			t.Errorf("V rose in iteration %d", k)
		}
	}
}

func TestTheDefaultsSolveBoundedLeastSquares(t *testing.T) {
	t.Parallel()
	for seed := range uint64(180) {
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			fit := drawBoundedFit(2+int(seed%9), newRand(seed))
			fit.solve(t, false, nil, 20000)
			fit.solve(t, true, nil, 1000)
		})
	}
	for _, n := range []int{40, 200} {
		drawBoundedFit(n, newRand(1)).solve(t, true, nil, 1000)
	}
}

func TestEveryMethodKeepsToTheBoundsOrSaysThatItCannot(t *testing.T) {
	t.Parallel()
	fromValues := []dg.Method{dg.ItohAbe{}, dg.RandomItohAbe{}, dg.InertialItohAbe{}}
	needGradients := []dg.Method{cd.Cyclic{}, cd.Random{}, cd.Cyclic{Step: dg.Constant(0.02)}, linesearch.Coordinate{}, linesearch.GradientDescent{}}
	for seed := range uint64(12) {
		fit := drawBoundedFit(2+int(seed%4), newRand(seed))
		for i, m := range slices.Concat(fromValues, needGradients) {
			t.Run(fmt.Sprintf("%T/%d", m, seed), func(t *testing.T) {
				fit.solve(t, true, m, 1e6)
				if i < len(fromValues) {
					fit.solve(t, false, m, 1e6)
				}
			})
		}
		if _, err := dg.Minimize(t.Context(), fit.f, fit.start, &fit.settings, dg.Implicit{}); !errors.Is(err, dg.ErrNoBounds) {
			t.Error(err)
		}
	}
}

func TestABoundedSweepDissipatesAtLeastWhatItPromises(t *testing.T) {
	t.Parallel()
	for _, tau := range []float64{0.01, 1, 100} {
		for seed := range uint64(10) {
			fit := drawBoundedFit(chainLength, newRand(seed))
			var last []float64
			s := fit.settings
			s.MaxIterations = 3
			s.Observe = func(r dg.Record, x []float64) {
				if last != nil && (chain{}).Func(last)-r.F < (1-1e-7)*math.Pow(floats.Distance(x, last, 2), 2)/tau-1e-12 {
					t.Errorf("τ = %g, seed %d: V fell too little in sweep %d", tau, seed, r.Iterations)
				}
				for i, v := range x {
					if v < s.Lower[i] || v > s.Upper[i] {
						t.Errorf("coordinate %d has left its bounds", i)
					}
				}
				last = slices.Clone(x)
			}
			for _, f := range []dg.Objective{chain{}, dg.Func(chain{}.Func)} {
				last = nil
				if _, err := dg.Minimize(t.Context(), f, fit.start, &s, dg.ItohAbe{Step: dg.Constant(tau)}); err != nil {
					t.Fatal(err)
				}
			}
		}
	}
}

// On the face x₀ = ½ the valley's floor is at x₁ = ¼.
func TestACurvedValleyEndsOnItsFace(t *testing.T) {
	t.Parallel()
	s := dg.Settings{Lower: []float64{-2, -2}, Upper: []float64{0.5, 2}}
	fit := boundedFit{f: functions.ExtendedRosenbrock{}, settings: s, start: []float64{-1.2, 1}, minimiser: []float64{0.5, 0.25}}
	fit.solve(t, false, nil, 2000)
	fit.solve(t, true, nil, 300)
}

func TestASaddleInACornerIsLeft(t *testing.T) {
	t.Parallel()
	f := withGradient(
		func(x []float64) float64 { return math.Pow(x[0]*x[1]-1, 2) },
		func(grad, x []float64) { grad[0], grad[1] = 2*(x[0]*x[1]-1)*x[1], 2*(x[0]*x[1]-1)*x[0] })
	s := dg.Settings{Lower: []float64{0, 0}, Upper: []float64{0.5, 0.5}}
	fit := boundedFit{f: f, settings: s, start: []float64{0, 0}, minimiser: []float64{0.5, 0.5}}
	fit.solve(t, false, nil, 2000)
	fit.solve(t, true, nil, 2000)
}

func TestBadBoundsNameTheirCause(t *testing.T) {
	t.Parallel()
	for cause, s := range map[string]dg.Settings{
		"Lower has 1 bounds":          {Lower: []float64{0}},
		"Upper has 3 bounds":          {Upper: []float64{0, 0, 0}},
		"coordinate 1 has the bounds": {Lower: []float64{0, 2}, Upper: []float64{1, 1}},
		"NaN":                         {Lower: []float64{math.NaN(), 0}},
		"+Inf and +Inf":               {Lower: []float64{0, math.Inf(1)}},
	} {
		if _, err := dg.Minimize(t.Context(), functions.Beale{}, []float64{1, 1}, &s, nil); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
}
