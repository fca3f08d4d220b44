package main

import (
	"fmt"
	"math/rand/v2"

	"gonum.org/v1/gonum/optimize"

	"github.com/tvdenoise/tvdenoise/dg"
	"github.com/tvdenoise/tvdenoise/dg/problems"
)

// testCase is a problem, with its start and minimum.
type testCase struct {
	problems.Constants
	name    string
	f       dg.Objective
	start   []float64
	minimum float64
	convex  bool
}

func (l lab) leastSquares(name string, o problems.LeastSquaresOptions) (testCase, error) {
	o.Rows = o.Rows / l.shrink
	o.Cols = o.Cols / l.shrink
	o.Seed = l.seed
	p, err := problems.NewLeastSquares(o)
	if err != nil {
		return testCase{}, err
	}
	return testCase{p.Constants, name, p, make([]float64, o.Cols), p.Minimum, true}, nil
}

func (l lab) conditioned(kappa float64) (testCase, error) {
	return l.leastSquares(fmt.Sprintf("linear system, κ = %g", kappa), problems.LeastSquaresOptions{Rows: 500, Cols: 500, Condition: kappa})
}

// uniformCase has one large eigenvalue, and all the others close to μ.
func (l lab) uniformCase(kappa float64) (testCase, error) {
	return l.leastSquares(fmt.Sprintf("uniform entries, κ = %g", kappa), problems.LeastSquaresOptions{Rows: 500, Cols: 500, Condition: kappa, Uniform: true})
}

// logisticCase takes its minimum from gonum's L-BFGS.
func (l lab) logisticCase() (testCase, error) {
	p, err := problems.NewLogistic(problems.LogisticOptions{Samples: 200 / l.shrink, Features: 100 / l.shrink, Seed: l.seed})
	if err != nil {
		return testCase{}, err
	}
	start := make([]float64, p.Dim())
	// With μ = 1, this gradient puts V within 1e-10 of its minimum.
	best, err := optimize.Minimize(optimize.Problem{Func: p.Func, Grad: p.Grad}, start, &optimize.Settings{GradientThreshold: 1e-6}, &optimize.LBFGS{})
	if err != nil {
		return testCase{}, err
	}
	return testCase{p.Constants, "logistic regression", p, start, best.F, true}, nil
}

func (l lab) nonconvexCase() (testCase, error) {
	p, err := problems.NewNonconvex(problems.NonconvexOptions{Dim: 50 / l.shrink, Seed: l.seed})
	if err != nil {
		return testCase{}, err
	}
	start := make([]float64, p.Dim())
	dg.Sphere(start, rand.New(rand.NewPCG(l.seed, 2))) // Standard normal draws.
	return testCase{p.Constants, "nonconvex function", p, start, 0, false}, nil
}

// relaxed is the paper's implicit method: solver R, with θ* if V is convex and ½ otherwise.
func (c testCase) relaxed(gradient dg.Gradient, tau float64) dg.Implicit {
	m := dg.Implicit{Gradient: gradient, Step: dg.Constant(tau), Solver: dg.Relaxed}
	if c.convex {
		m.L, m.Mu = c.L, c.Mu
	}
	return m
}

func (l lab) trace(c testCase, method dg.Method, iterations int) ([]dg.Record, error) {
	res, err := dg.Minimize(l.ctx, c.f, c.start, &dg.Settings{GradientTolerance: -1, MaxIterations: iterations, Trace: true}, method)
	if err == nil && res.Status != dg.IterationLimit {
		err = fmt.Errorf("%s: %w", c.name, res.Status)
	}
	return res.Trace, err
}
