package denoise_test

import (
	"errors"
	"fmt"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/dg"
)

var stiffEpsilons = []float64{1e-7, 1e-12, 1e-20, 0}

func withEpsilon(terms []term, epsilon float64) []term {
	terms = slices.Clone(terms)
	for i := range terms {
		terms[i].epsilon = epsilon
	}
	return terms
}

// reference is a minimiser from the independent solver, which is within slack of the true one.
type reference struct {
	terms           []term
	data, minimiser []float64
	slack           float64
}

func newReference(t *testing.T, terms []term, f []float64) reference {
	const gap = 1e-7 // Without smoothing, a closer one takes too long.
	minimum, minimiser := minimumWithin(t, terms, f, gap)
	return reference{terms: terms, data: f, minimiser: minimiser, slack: math.Sqrt(2 * gap * minimum / float64(len(f)))}
}

// check holds the reported bound and energy against it.
func (r reference) check(t *testing.T, name string, u []float64, res denoise.Result) {
	t.Helper()
	distance := rmsDistance(u, r.minimiser)
	energy := energyOf(r.terms, r.data, u)
	if distance > res.ErrorBound+r.slack || math.Abs(res.Energy/energy-1) > 2e-6 {
		t.Errorf("%s: %+v, but the error is %g and V %g", name, res.Outcome, distance, energy)
	}
}

func TestAStiffEpsilonConvergesWithinItsBound(t *testing.T) {
	t.Parallel()
	const lambda = 0.08
	whole := noisySteps(21, 16)
	holed, _ := withHoles(whole, -1)
	for _, f := range []plane{whole, holed} {
		for _, model := range []denoise.Model{denoise.TV, denoise.Anisotropic} {
			terms := volumeTerms(volume{Pix: f.Pix, Width: f.Width, Height: f.Height, Depth: 1, Spacing: [3]float64{1, 1, 1}}, lambda)
			if model == denoise.Anisotropic {
				terms = splitAcrossAndDown(terms)
			}
			for _, epsilon := range stiffEpsilons {
				want := newReference(t, withEpsilon(terms, epsilon), f.Pix)
				o := denoise.Options{Model: model, Lambda: []float64{lambda}, Epsilon: &epsilon, NoData: []float64{-1}}
				for _, o.Kernel = range allKernels() {
					u, res := solve(t, f, o)
					want.check(t, fmt.Sprint(model, epsilon, o.Kernel), u, res)
					if !res.Status.Converged() || res.ErrorBound > lambda/40 || res.Kernel != o.Kernel || res.Sweeps > 500 {
						t.Errorf("%v, ε = %g, %v: %+v", model, epsilon, o.Kernel, res.Outcome)
					}
				}
			}
		}
	}
}

// splitAcrossAndDown gives each pixel two roots, even where it has fewer links.
func splitAcrossAndDown(terms []term) []term {
	terms = slices.Clone(terms)
	for i := range terms {
		for len(terms[i].rows) < 2 {
			terms[i].rows = append(slices.Clone(terms[i].rows), make([]float64, 4))
		}
	}
	return splitByRow(terms)
}

func TestExactTVMeetsAnyToleranceAndBoundsAnyStop(t *testing.T) {
	t.Parallel()
	const lambda = 0.08
	f := noisySteps(27, 22)
	want := newReference(t, tvTerms(f.Width, f.Height, lambda, 0), f.Pix)
	o := denoise.Options{Lambda: []float64{lambda}, Epsilon: new(0.0)}
	for _, tolerance := range []float64{0.1, 1e-2, 1e-3, 1e-4} {
		o.Tolerance = &tolerance
		u, res := solve(t, f, o)
		want.check(t, fmt.Sprint("tolerance ", tolerance), u, res)
		if !res.Status.Converged() || res.ErrorBound > tolerance || (res.Kernel == denoise.Float64) != (tolerance == 1e-4) {
			t.Errorf("tolerance %g: %+v", tolerance, res.Outcome)
		}
	}
	for _, o.Tolerance = range []*float64{nil, new(0.0), new(1e-6)} {
		for _, o.MaxSweeps = range []int{1, 2, 17, 30} {
			u, res := solve(t, f, o)
			want.check(t, fmt.Sprint(o.MaxSweeps, " sweeps"), u, res)
			if res.Status != dg.IterationLimit || res.Sweeps != o.MaxSweeps {
				t.Errorf("%d sweeps: %+v", o.MaxSweeps, res.Outcome)
			}
		}
	}
}

// Two pixels that are more than 2λ apart each move by λ, and closer ones meet.
func TestExactTVHasItsClosedForm(t *testing.T) {
	t.Parallel()
	for step, want := range map[float64][]float64{1: {0.2, 0.8}, 0.3: {0.15, 0.15}} {
		f := plane{Pix: []float64{0, step}, Width: 2, Height: 1}
		u, res := solve(t, f, denoise.Options{Lambda: []float64{0.2}, Epsilon: new(0.0), Tolerance: new(1e-5)})
		if !res.Status.Converged() || rmsDistance(u, want) > res.ErrorBound || res.Planes[0].Epsilon != 0 {
			t.Errorf("a step of %g gives %v: %+v", step, u, res.Planes[0])
		}
	}
}

func TestAStiffVolumeConvergesWithinItsBound(t *testing.T) {
	t.Parallel()
	const lambda = 0.06
	f := ball(9, 8, 6, even(0.1))
	f.Spacing = [3]float64{1, 1.5, 3}
	for i := 0; i < len(f.Pix); i += 7 {
		f.Pix[i] = -1
	}
	for _, epsilon := range stiffEpsilons {
		want := newReference(t, withEpsilon(volumeTerms(f, lambda), epsilon), f.Pix)
		for _, tolerance := range []float64{lambda / 40, 2e-4} {
			for _, k := range allKernels() {
				u, res := solveVolume(t, f, denoise.Options{Lambda: []float64{lambda}, Epsilon: &epsilon, Tolerance: &tolerance, NoData: []float64{-1}, Kernel: k})
				want.check(t, fmt.Sprint(epsilon, k), u, res)
				if !res.Status.Converged() || res.ErrorBound > tolerance {
					t.Errorf("ε = %g, tolerance %g, %v: %+v", epsilon, tolerance, k, res.Outcome)
				}
			}
		}
	}
}

func TestExactTVInSlabsIsWithinItsBound(t *testing.T) {
	t.Parallel()
	const depth, lambda = 90, 0.05
	f := ball(6, 5, depth, even(0.1))
	f.Spacing = [3]float64{1, 1, 1}
	want := newReference(t, withEpsilon(volumeTerms(f, lambda), 0), f.Pix)
	o := denoise.Options{Lambda: []float64{lambda}, Epsilon: new(0.0)}
	_, _, err := streamed(t, f, denoise.Slices{End: depth, MaxMemory: 1}, o)
	tooSmall, ok := errors.AsType[*denoise.MemoryError](err)
	if !ok {
		t.Fatal(err)
	}
	windows := 0
	o.Progress = func(p denoise.Progress) { windows = max(windows, depth/p.Slices) }
	u, res, err := streamed(t, f, denoise.Slices{End: depth, MaxMemory: 5 * tooSmall.Needed}, o)
	if err != nil || windows < 2 || !res.Status.Converged() {
		t.Fatalf("%+v in %d windows (%v)", res.Outcome, windows, err)
	}
	want.check(t, "slabs", u, res)
}

func TestWithoutAToleranceOrWithTauTheGivenEpsilonIsSwept(t *testing.T) {
	t.Parallel()
	const epsilon = 1e-12
	f := noisySteps(27, 22)
	v := objective(t, f, 0.08, epsilon)
	for name, o := range map[string]denoise.Options{
		"no tolerance": {Tolerance: new(0.0), Kernel: denoise.Float64},
		"tau":          {Tau: new(0.1), Kernel: denoise.Float64},
		"regions":      {Solver: denoise.Regions},
	} {
		o.Lambda = []float64{0.08}
		o.Epsilon = new(epsilon)
		o.MaxSweeps = 5
		u, res := solve(t, f, o)
		grad := make([]float64, len(u))
		v.Grad(grad, u)
		gradient := rmsDistance(grad, make([]float64, len(u)))
		if math.Abs(res.ErrorBound/gradient-1) > 1e-6 {
			t.Errorf("%s: the bound is %g, and the gradient at that ε %g", name, res.ErrorBound, gradient)
		}
	}
}

func TestEpsilonZeroIsRefusedWhereItWouldHaveToBeSwept(t *testing.T) {
	t.Parallel()
	for cause, o := range map[string]denoise.Options{
		"steered": {Model: denoise.Steered}, "l1": {Model: denoise.L1}, "cd": {Solver: denoise.CoordinateDescent}, "tau": {Tau: new(0.1)},
	} {
		o.Epsilon = new(0.0)
		err := o.Validate()
		if err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: %v", cause, err)
		}
	}
}

func TestRegionsFollowTheObjective(t *testing.T) {
	t.Parallel()
	f := noisySteps(19, 14)
	for _, model := range []denoise.Model{denoise.TV, denoise.Anisotropic} {
		v, err := model.Objective(t.Context(), f, 0.1, 1e-9)
		if err != nil {
			t.Fatal(err)
		}
		for _, v := range []*denoise.Objective{v, v.Penalty()} {
			u, _ := solve(t, f, denoise.Options{Model: model, Lambda: []float64{0.1}})
			groups := v.Groups(u, 1)
			if len(groups.Members) < 5 {
				t.Fatalf("%v: %d regions", model, len(groups.Members))
			}
			grad := make([]float64, len(u))
			for g, members := range groups.Members {
				const delta = 0.01
				before := v.Func(u)
				v.Grad(grad, u)
				slope, curvature := groups.Cursor.Select(g)
				quotient := groups.Cursor.Quotient(delta)
				groups.Cursor.Move(delta)
				for _, i := range members {
					slope -= grad[i]
				}
				bend := quotient - sumOver(grad, members)
				if math.Abs(slope) > 1e-10 || math.Abs(quotient-(v.Func(u)-before)/delta) > 1e-10 || bend > curvature*delta/2+1e-10 {
					t.Errorf("%v: region %d has the wrong slope, quotient or curvature", model, g)
				}
			}
		}
	}
}

func sumOver(values []float64, indices []int) (sum float64) {
	for _, i := range indices {
		sum += values[i]
	}
	return sum
}

func TestRegionsGetThroughWhereItohAbeStalls(t *testing.T) {
	t.Parallel()
	f := noisySteps(70, 66)
	v := objective(t, f, 0.2, 1e-12)
	lower, _, err := v.Minimum(t.Context(), &dg.Settings{MaxIterations: 2000})
	if err != nil {
		t.Fatal(err)
	}
	minimize := func(s denoise.Solver, threads int) (dg.Result, float64) {
		settings := dg.Settings{GradientTolerance: -1, MaxIterations: 100, Threads: threads, Trace: true}
		res, err := dg.Minimize(t.Context(), v, f.Pix, &settings, s.Method(v, 0))
		if err != nil {
			t.Fatal(err)
		}
		return res, (res.F - lower) / (res.Trace[0].F - lower)
	}
	res, relative := minimize(denoise.Regions, 1)
	_, stalled := minimize(denoise.ItohAbe, 1)
	if relative > 2e-5 || stalled < 30*relative {
		t.Errorf("regions reach %g, and Itoh–Abe %g", relative, stalled)
	}
	for k := 1; k < len(res.Trace); k++ {
		if res.Trace[k].F > res.Trace[k-1].F {
			t.Errorf("V rose in sweep %d", k)
		}
	}
	threaded, _ := minimize(denoise.Regions, 3)
	if !slices.Equal(res.X, threaded.X) || res.CoordinateEvaluations != threaded.CoordinateEvaluations {
		t.Error("the threads change the result")
	}
}

func TestMinimumBracketsThatOfEveryModel(t *testing.T) {
	t.Parallel()
	eachModel(t, func(t *testing.T, o denoise.Options) {
		for _, f := range []plane{noisySteps(31, 17), noisySteps(2, 9), noisySteps(9, 2)} {
			const epsilon = 1e-4
			v, err := o.Model.Objective(t.Context(), f, o.Lambda[0], epsilon)
			if err != nil {
				t.Fatal(err)
			}
			lower, upper, err := v.Minimum(t.Context(), nil)
			u, res := solve(t, f, denoise.Options{Model: o.Model, Lambda: o.Lambda, Epsilon: new(epsilon), Tolerance: new(1e-10)})
			for _, energy := range []float64{res.Energy, v.Func(u)} {
				if err != nil || energy < lower*(1-1e-13) || energy > upper*(1+1e-8) || upper-lower > 1e-9*upper {
					t.Errorf("%d×%d: [%v, %v] against %v (%v)", f.Width, f.Height, lower, upper, energy, err)
				}
			}
		}
	})
}

func TestAPenaltyIsTheObjectiveLessItsDataTerm(t *testing.T) {
	t.Parallel()
	eachModel(t, func(t *testing.T, o denoise.Options) {
		f := noisySteps(8, 7)
		v, err := o.Model.Objective(t.Context(), f, o.Lambda[0], 1e-3)
		if err != nil {
			t.Fatal(err)
		}
		want := v.Func(f.Pix)
		if o.Model == denoise.L1 {
			want -= float64(len(f.Pix)) * math.Sqrt(1e-3)
		}
		if math.Abs(v.Penalty().Func(f.Pix)-want) > 1e-12 {
			t.Errorf("it is %v, not %v", v.Penalty().Func(f.Pix), want)
		}
		for _, v := range []*denoise.Objective{v, v.Penalty()} {
			if err := dg.Check(t.Context(), v, noisySteps(7, 8).Pix, nil); err != nil {
				t.Error(err)
			}
		}
		if _, _, err := v.Penalty().Minimum(t.Context(), nil); err == nil {
			t.Error("a penalty has a certified minimum")
		}
	})
}
