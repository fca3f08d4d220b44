package dg_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tvdenoise/tvdenoise/dg"
)

// tied pulls each variable to its own target, and ties it to the next by a kink that is
// stronger. So the minimiser has them all at the mean target, and none can move alone.
type tied struct {
	targets []float64
	groups  [][]int
}

func (c tied) Func(x []float64) (sum float64) {
	const tie = 100
	for i, v := range x {
		sum += (v-c.targets[i])*(v-c.targets[i])/2 + tie*math.Abs(v-x[max(i-1, 0)])
	}
	return sum
}

func (c tied) Groups([]float64, int) dg.Groups { return dg.Groups{Members: c.groups} }

func TestAGroupMovesWhereItsMembersCannot(t *testing.T) {
	t.Parallel()
	f := tied{targets: []float64{1, 2, 3, 6}, groups: [][]int{{0, 1, 2, 3}}}
	const tau = 0.7
	method := dg.GroupedItohAbe{Step: dg.Constant(tau), GroupStep: dg.Constant(tau)}
	for _, upper := range []float64{math.Inf(1), 2} {
		settings := dg.Settings{GradientTolerance: -1, MaxIterations: 60, Trace: true, Upper: slices.Repeat([]float64{upper}, 4)}
		res, err := dg.Minimize(t.Context(), f, make([]float64, 4), &settings, method)
		if err != nil || !near(res.X[0], min(3, upper), 1e-6) || !near(res.X[3], min(3, upper), 1e-6) {
			t.Errorf("below %g it ends at %v (%v)", upper, res.X, err)
		}
		// The first step solves δ/τ + δ/2 − 3 = 0, and lowers V by n·δ²/τ.
		delta := 3 / (1/tau + 0.5)
		if !near(res.Trace[0].F-res.Trace[1].F, 4*delta*delta/tau, 1e-8) {
			t.Errorf("V falls by %g", res.Trace[0].F-res.Trace[1].F)
		}
	}
}

func TestBadGroupsAreNamed(t *testing.T) {
	t.Parallel()
	for cause, f := range map[string]dg.Objective{
		"group 1 is empty":        tied{targets: []float64{1}, groups: [][]int{{0}, {}}},
		"coordinate 4 of group 0": tied{targets: []float64{1}, groups: [][]int{{4}}},
		"no Groups method":        dg.Func(func(x []float64) float64 { return x[0] * x[0] }),
	} {
		_, err := dg.Minimize(t.Context(), f, []float64{3}, nil, dg.GroupedItohAbe{})
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: %v", cause, err)
		}
	}
}
