package dg_test

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/tvdenoise/tvdenoise/dg"
	"github.com/tvdenoise/tvdenoise/dg/problems"
)

type smooth interface {
	dg.Differentiable
	dg.Sized
}

type testProblem struct {
	smooth
	problems.Constants
	name string
	// full is the problem with its cursors and closed forms.
	full dg.Objective
}

const testDim = 8

func leastSquares(t *testing.T, condition float64) *problems.LeastSquares {
	t.Helper()
	p, err := problems.NewLeastSquares(problems.LeastSquaresOptions{Rows: 12, Cols: testDim, Condition: condition, Seed: 3})
	if err != nil {
		t.Fatal(err)
	}
	return p
}

// testProblems returns two convex problems, and then a nonconvex one.
func testProblems(t *testing.T) []testProblem {
	t.Helper()
	quadratic := leastSquares(t, 30)
	logistic, err := problems.NewLogistic(problems.LogisticOptions{Samples: 20, Features: testDim, Seed: 4})
	if err != nil {
		t.Fatal(err)
	}
	nonconvex, err := problems.NewNonconvex(problems.NonconvexOptions{Dim: testDim, Seed: 5})
	if err != nil {
		t.Fatal(err)
	}
	return []testProblem{
		{quadratic, quadratic.Constants, "least squares", quadratic},
		{logistic, logistic.Constants, "logistic", logistic},
		{nonconvex, nonconvex.Constants, "nonconvex", nonconvex},
	}
}

// views offers the problem with all its interfaces, and with just a gradient.
func (p testProblem) views() map[string]dg.Objective {
	return map[string]dg.Objective{"full": p.full, "gradient only": p}
}

func randomPoint(rng *rand.Rand) []float64 {
	x := make([]float64, testDim)
	dg.Sphere(x, rng)
	return x
}

func newRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 7)) }

func near(got, want, tolerance float64) bool { return math.Abs(got-want) <= tolerance }

// iterates returns the start and the next n points, with their records.
func iterates(t *testing.T, f dg.Objective, x0 []float64, m dg.Method, n int) ([][]float64, []dg.Record) {
	t.Helper()
	var points [][]float64
	res, err := dg.Minimize(t.Context(), f, x0, &dg.Settings{
		GradientTolerance: -1, MaxIterations: n, Trace: true,
		Observe: func(_ dg.Record, x []float64) { points = append(points, append([]float64(nil), x...)) },
	}, m)
	if err != nil || res.Status != dg.IterationLimit {
		t.Fatalf("%+v: status %v, error %v", m, res.Status, err)
	}
	return points, res.Trace
}

// orthonormalDirections cycles through the axes turned in pairs, so that the
// squared moves of an iteration add up to ‖Δx‖².
func orthonormalDirections() func([]float64, *rand.Rand) {
	k := -1
	return func(d []float64, _ *rand.Rand) {
		k = (k + 1) % len(d)
		d[k], d[k^1] = 3, 4*float64(1-2*(k&1))
	}
}
