package dg_test

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tvdenoise/tvdenoise/dg"
	"github.com/tvdenoise/tvdenoise/dg/problems"
)

// quadraticForm recovers H and c in ∇V(x) = Hx − c.
func quadraticForm(p *problems.LeastSquares) (*mat.Dense, []float64) {
	h, c, unit := mat.NewDense(testDim, testDim, nil), make([]float64, testDim), make([]float64, testDim)
	p.Grad(c, unit)
	floats.Scale(-1, c)
	for i := range unit {
		unit[i] = 1
		p.Grad(h.RawRowView(i), unit)
		floats.Add(h.RawRowView(i), c)
		unit[i] = 0
	}
	return h, c
}

func deterministicMethods(step dg.Step) map[string]dg.Method {
	return map[string]dg.Method{
		"mean value": dg.Implicit{Step: step, NoRetry: true},
		"Gonzalez":   dg.Implicit{Gradient: dg.Gonzalez, Step: step, NoRetry: true},
		"Itoh–Abe":   dg.ItohAbe{Step: step},
	}
}

// spy sums the squares of the moves of a randomised method, which may visit
// a coordinate twice in one iteration.
type spy struct {
	dg.CoordinateWise
	dg.Cursor
	squares float64
}

func (s *spy) Cursors(x []float64, n int) []dg.Cursor {
	s.Cursor = s.CoordinateWise.Cursors(x, n)[0]
	return []dg.Cursor{s}
}

func (s *spy) Move(delta float64) {
	s.squares += delta * delta
	s.Cursor.Move(delta)
}

func TestDissipationIdentity(t *testing.T) {
	t.Parallel()
	for _, p := range testProblems(t)[:2] {
		for exponent := -3; exponent <= 3; exponent++ {
			tau, x0 := math.Pow10(exponent)/p.L, randomPoint(newRand(uint64(10+exponent)))
			check := func(name string, fall, squares float64) {
				if !(fall > 0) || !near(fall, squares/tau, 1e-6*fall) {
					t.Errorf("%s, %s, τ = 1e%d/L: V fell by %g, ‖Δx‖²/τ = %g", p.name, name, exponent, fall, squares/tau)
				}
			}
			checkAll := func(name string, f dg.Objective, m dg.Method) {
				x, trace := iterates(t, f, x0, m, 3)
				for k := range 3 {
					check(name, trace[k].F-trace[k+1].F, math.Pow(floats.Distance(x[k], x[k+1], 2), 2))
				}
			}
			for name, m := range deterministicMethods(dg.Constant(tau)) {
				for view, f := range p.views() {
					checkAll(name+", "+view, f, m)
				}
			}
			checkAll("Itoh–Abe, values only", dg.Func(p.Func), dg.ItohAbe{Step: dg.Constant(tau)})

			random, watched := dg.RandomItohAbe{Step: dg.Constant(tau)}, &spy{CoordinateWise: p.full.(dg.CoordinateWise)}
			_, trace := iterates(t, watched, x0, random, 3)
			check("random coordinates", trace[0].F-trace[3].F, watched.squares)
			random.Direction = orthonormalDirections()
			checkAll("given directions", p, random)
		}
	}
}

func TestItohAbeOnAQuadraticIsSOR(t *testing.T) {
	t.Parallel()
	p := leastSquares(t, 100)
	h, c := quadraticForm(p)
	for _, omega := range []float64{0.3, 1, 1.8} {
		tau := make([]float64, testDim)
		for i := range tau {
			tau[i] = 2 * omega / ((2 - omega) * h.At(i, i))
		}
		for _, f := range []dg.Objective{p, dg.Func(p.Func)} {
			x := randomPoint(newRand(1))
			got, _ := iterates(t, f, x, dg.ItohAbe{Step: dg.PerCoordinate(tau)}, 5)
			for _, point := range got[1:] {
				for i := range x {
					x[i] += omega * (c[i] - floats.Dot(h.RawRowView(i), x)) / h.At(i, i)
				}
				if !floats.EqualApprox(point, x, 1e-8) {
					t.Fatalf("ω = %g, %T: got %v, SOR gives %v", omega, f, point, x)
				}
			}
		}
	}
}

func TestOptimalStepsMatchTheTable(t *testing.T) {
	t.Parallel()
	const l, zeta = 7.0, 0.125
	for _, c := range []struct {
		estimate  dg.Estimate
		tau, beta float64
	}{
		{dg.GonzalezEstimate(l), math.Sqrt2 / l, 2 * math.Sqrt2 * l},
		{dg.MeanValueEstimate(l), 2 / l, 2 * l},
		{dg.ItohAbeEstimate(l), 1 / l, 4 * l},
		{dg.RandomItohAbeEstimate(l, zeta), 2 / l, 2 * l / zeta},
	} {
		if tau, beta := c.estimate.Optimal(); !near(tau, c.tau, 1e-14) || !near(beta, c.beta, 1e-12) {
			t.Errorf("%v: τ* = %v, β* = %v, want %v, %v", c.estimate, tau, beta, c.tau, c.beta)
		}
	}
}

func minimumOf(t *testing.T, p testProblem) float64 {
	res, err := dg.Minimize(t.Context(), p.full, make([]float64, testDim), nil, nil)
	if err != nil || !res.Status.Converged() {
		t.Fatal(res.Status, err)
	}
	return res.F
}

func checkRates(t *testing.T, name string, p testProblem, beta float64, gaps []float64, stepsEach int) {
	t.Helper()
	// Strong convexity puts the starting level set in a ball of this diameter.
	diameter := 2 * math.Sqrt(2*gaps[0]/p.Mu)
	for k, gap := range gaps {
		if bound := gaps[0] * dg.LinearBound(beta, p.Mu, k*stepsEach); gap > bound+1e-12 {
			t.Errorf("%s, %s, iteration %d: V − V* = %g is above the linear bound %g", p.name, name, k, gap, bound)
		}
		if bound := dg.ConvexBound(beta, p.L, diameter, k*stepsEach); p.name != "nonconvex" && gap > bound {
			t.Errorf("%s, %s, iteration %d: V − V* = %g is above the 1/k bound %g", p.name, name, k, gap, bound)
		}
	}
}

func TestBetaAndRateBounds(t *testing.T) {
	t.Parallel()
	for _, p := range testProblems(t) {
		minimum, lSum := minimumOf(t, p), math.Sqrt(testDim)*p.L
		if quadratic, ok := p.full.(*problems.LeastSquares); ok {
			h, _ := quadraticForm(quadratic)
			lSum = mat.Norm(h, 2)
		}
		estimates := map[string]dg.Estimate{"mean value": dg.MeanValueEstimate(p.L), "Gonzalez": dg.GonzalezEstimate(p.L), "Itoh–Abe": dg.ItohAbeEstimate(lSum)}
		for name, estimate := range estimates {
			for _, scale := range []float64{0.1, 1, 3} {
				tau, _ := estimate.Optimal()
				beta := estimate.Beta(scale * tau)
				_, trace := iterates(t, p.full, randomPoint(newRand(4)), deterministicMethods(dg.Constant(scale * tau))[name], 12)
				var gaps []float64
				for k, r := range trace {
					gaps = append(gaps, r.F-minimum)
					if k+1 < len(trace) && beta*(r.F-trace[k+1].F) < r.GradientNorm*r.GradientNorm {
						t.Errorf("%s, %s, %g·τ*: the β estimate fails at iteration %d", p.name, name, scale, k)
					}
				}
				checkRates(t, name, p, beta, gaps, 1)
			}
		}
	}
}

func TestRandomisedBoundsHoldInExpectation(t *testing.T) {
	t.Parallel()
	const runs, iterations = 200, 5
	for _, p := range testProblems(t) {
		tau, beta := dg.RandomItohAbeEstimate(slices.Max(p.Curvatures), 1.0/testDim).Optimal()
		x0, minimum, gaps := randomPoint(newRand(5)), minimumOf(t, p), make([]float64, iterations+1)
		for seed := range uint64(runs) {
			_, trace := iterates(t, p.full, x0, dg.RandomItohAbe{Step: dg.Constant(tau), Seed: seed}, iterations)
			for k, r := range trace {
				gaps[k] += (r.F - minimum) / runs
			}
		}
		checkRates(t, "randomised", p, beta, gaps, testDim)

		// The exact expectation of one step, over the coordinates it can draw.
		var fall float64
		for i := range x0 {
			line := dg.Func(func(v []float64) float64 { return p.Func(slices.Replace(slices.Clone(x0), i, i+1, v[0])) })
			_, trace := iterates(t, line, x0[i:i+1], dg.RandomItohAbe{Step: dg.Constant(tau)}, 1)
			fall += (trace[0].F - trace[1].F) / testDim
		}
		grad := make([]float64, testDim)
		if p.Grad(grad, x0); beta*fall < floats.Dot(grad, grad) {
			t.Errorf("%s: β·E[fall] = %g is below ‖∇V‖² = %g", p.name, beta*fall, floats.Dot(grad, grad))
		}
	}
}

// innerSpy records the inner iterates of an implicit step.
type innerSpy struct {
	*problems.LeastSquares
	seen [][]float64
}

func (s *innerSpy) MeanValue(dst, x, y []float64) {
	s.seen = append(s.seen, slices.Clone(y))
	s.LeastSquares.MeanValue(dst, x, y)
}

func TestRelaxedContractsWhereFixedPointDiverges(t *testing.T) {
	t.Parallel()
	p, x0 := leastSquares(t, 10), randomPoint(newRand(6))
	tau := 10 / p.L
	method := dg.Implicit{Step: dg.Constant(tau), Solver: dg.FixedPoint, L: p.L, Mu: p.Mu, NoRetry: true}
	if res, err := dg.Minimize(t.Context(), p, x0, nil, method); err != nil || res.Status != dg.StepFailed || !slices.Equal(res.X, x0) {
		t.Errorf("F: status %v, error %v, x = %v", res.Status, err, res.X)
	}

	method.Solver = dg.Relaxed
	watched := &innerSpy{LeastSquares: p}
	iterates(t, watched, x0, method, 1)
	_, bound := dg.Relaxation(tau, p.L, p.Mu)
	if y := watched.seen; bound >= 1 || len(y) < 50 {
		t.Fatalf("contraction %g, %d inner iterates", bound, len(y))
	}
	for j, y := 1, watched.seen; j < 49; j++ {
		if ratio := floats.Distance(y[j+1], y[j], 2) / floats.Distance(y[j], y[j-1], 2); ratio > bound {
			t.Errorf("inner step %d shrank by %g, not by %g", j, ratio, bound)
		}
	}

	method.Solver, method.NoRetry = dg.FixedPoint, false
	if _, trace := iterates(t, p, x0, method, 1); trace[1].Retries == 0 || trace[1].F >= trace[0].F {
		t.Errorf("F with retries: %+v", trace)
	}
}

func TestInnerSolversAgreeWithTheLinearSolve(t *testing.T) {
	t.Parallel()
	p, x0 := leastSquares(t, 10), randomPoint(newRand(7))
	h, _ := quadraticForm(p)
	a := mat.NewSymDense(testDim, nil)
	for i := range testDim {
		a.SetSym(i, i, 0.6)
		a.SetSym(i, (i+1)%testDim, 0.2)
	}
	// (I + τAH/2)(y − x) = −τA∇V(x)
	tau, grad := 1.5/p.L, make([]float64, testDim)
	p.Grad(grad, x0)
	var system mat.Dense
	var rhs, want mat.VecDense
	system.Mul(a, h)
	system.Apply(func(i, j int, v float64) float64 { return tau*v/2 + float64(1-min(max(i-j, j-i), 1)) }, &system)
	rhs.MulVec(a, mat.NewVecDense(testDim, grad))
	if err := want.SolveVec(&system, &rhs); err != nil {
		t.Fatal(err)
	}
	want.AddScaledVec(mat.NewVecDense(testDim, x0), -tau, &want)
	for _, solver := range []dg.InnerSolver{dg.Newton, dg.FixedPoint, dg.Relaxed, dg.Halving} {
		for _, onChange := range []bool{false, true} {
			step := dg.PerIteration(func(k int) float64 { return tau / float64(2+k) }).Times(dg.Constant(2))
			x, _ := iterates(t, p, x0, dg.Implicit{Step: step, Preconditioner: a, Solver: solver, StopOnChange: onChange, NoRetry: true}, 1)
			if !floats.EqualApprox(x[1], want.RawVector().Data, 1e-7) {
				t.Errorf("solver %d: got %v, want %v", solver, x[1], want.RawVector().Data)
			}
		}
	}
}
