package denoise_test

import (
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/diff/fd"
	"gonum.org/v1/gonum/floats"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/dg"
)

func TestEnergyOfASquare(t *testing.T) {
	t.Parallel()
	v := objective(t, plane{Pix: []float64{0, 0, 0, 1}, Width: 2, Height: 2}, 0.5, 11)
	// The differences are (3, 4), (0, 5), (4, 0) and (0, 0).
	want := (9+16+49)/2.0 + 0.5*(6+6+math.Sqrt(27)+math.Sqrt(11))
	if got := v.Func([]float64{0, 3, 4, 8}); math.Abs(got-want) > 1e-13 {
		t.Errorf("got %v, want %v", got, want)
	}
}

func TestDerivativesAgreeWithTheEnergy(t *testing.T) {
	t.Parallel()
	eachModel(t, func(t *testing.T, base denoise.Options) {
		for _, size := range [][2]int{{1, 4}, {4, 1}, {2, 2}, {5, 4}} {
			f := unitSteps(size[0], size[1])
			base.Epsilon = new(1e-3)
			v := objectiveFor(t, f, base)
			u, grad := slices.Clone(f.Pix), make([]float64, len(f.Pix))
			slices.Reverse(u)
			v.Grad(grad, u)
			if want := fd.Gradient(nil, v.Func, u, &fd.Settings{Formula: fd.Central}); !floats.EqualApprox(grad, want, 1e-7) {
				t.Errorf("%v: gradient %v, finite differences %v", size, grad, want)
			}
			cursor := v.Cursors(u, 1)[0]
			for i := range u {
				v.Grad(grad, u)
				before, delta := v.Func(u), 0.3*math.Cos(float64(i))
				partial, curvature := cursor.Select(i)
				got := []float64{partial, cursor.Quotient(1e-15), cursor.Quotient(delta)}
				cursor.Move(delta)
				if want := []float64{grad[i], grad[i], (v.Func(u) - before) / delta}; !floats.EqualApprox(got, want, 1e-11) || (got[2]-partial)/delta > curvature/2+1e-12 {
					t.Errorf("%v, pixel %d: got %v with curvature %g, want %v", size, i, got, curvature, want)
				}
			}
		}
	})
}

// coupled reports whether moving pixel j changes the derivative at pixel i.
func coupled(v *denoise.Objective, u []float64, i, j int) bool {
	before, after, moved := make([]float64, len(u)), make([]float64, len(u)), slices.Clone(u)
	moved[j] += 0.1
	v.Grad(before, u)
	v.Grad(after, moved)
	return before[i] != after[i]
}

func TestCheckerboardIsNotIndependentButOurSetsAre(t *testing.T) {
	t.Parallel()
	eachModel(t, func(t *testing.T, base denoise.Options) {
		const width = 6
		f := unitSteps(width, 5)
		v := objectiveFor(t, f, base)
		// (3, 1) and (2, 2) are both red, and share the square root of (2, 1).
		if base.Model != denoise.Anisotropic && !coupled(v, f.Pix, 1*width+3, 2*width+2) {
			t.Error("diagonal neighbours of one colour are independent")
		}
		for k, set := range v.IndependentSets() {
			for _, i := range set {
				if (i%width+i/width)%2 != k/2 {
					t.Errorf("pixel %d of set %d has the wrong colour", i, k)
				}
				for _, j := range set {
					if i != j && coupled(v, f.Pix, i, j) {
						t.Errorf("pixels %d and %d of set %d are coupled", i, j, k)
					}
				}
			}
		}
	})
}

// oneSweep works in place.
func oneSweep(t *testing.T, v dg.Objective, u []float64, m dg.Method, s dg.Settings) {
	t.Helper()
	s.GradientTolerance, s.MaxIterations = -1, 1
	s.Observe = func(_ dg.Record, x []float64) { copy(u, x) }
	if res, err := dg.Minimize(t.Context(), v, u, &s, m); err != nil || res.Status != dg.IterationLimit {
		t.Fatal(res.Status, err)
	}
}

// inOrder is the objective with each pixel a set of its own.
type inOrder struct {
	*denoise.Objective
	order []int
}

func (o inOrder) IndependentSets() (sets [][]int) {
	for i := range o.order {
		sets = append(sets, o.order[i:i+1]) // A set of one is swept serially.
	}
	return sets
}

func TestGeneralSweepDissipatesAndEqualsASerialOne(t *testing.T) {
	t.Parallel()
	eachModel(t, func(t *testing.T, base denoise.Options) {
		f := unitSteps(67, 37)
		for _, epsilon := range []float64{1e-2, 1e-4, 1e-8, 1e-12} {
			base.Lambda, base.Epsilon = []float64{0.2}, &epsilon
			v := objectiveFor(t, f, base)
			serial := inOrder{v, slices.Concat(v.IndependentSets()...)}
			for exponent := -4; exponent <= 4; exponent += 2 {
				tau, u := math.Pow10(exponent), slices.Clone(f.Pix)
				method := denoise.ItohAbe.Method(v, tau)
				for sweep := range 3 {
					before, want := slices.Clone(u), slices.Clone(u)
					oneSweep(t, v, u, method, dg.Settings{Threads: 3})
					oneSweep(t, serial, want, method, dg.Settings{Threads: 1})
					fall, dissipated := v.Func(before)-v.Func(u), math.Pow(floats.Distance(before, u, 2), 2)/tau
					if !(fall > 0) || math.Abs(fall-dissipated) > 1e-8*fall+1e-12 || !slices.Equal(u, want) {
						t.Errorf("ε = %g, τ = %g, sweep %d: V fell by %g, Σδ²/τ = %g, equal to serial: %v", epsilon, tau, sweep, fall, dissipated, slices.Equal(u, want))
					}
				}
			}
		}
	})
}

type brokenSets struct {
	*denoise.Objective
	sets [][]int
}

func (b brokenSets) IndependentSets() [][]int { return b.sets }

func TestParallelFaultsBecomeErrors(t *testing.T) {
	t.Parallel()
	f := noisySteps(99, 99)
	v := objective(t, f, 0.1, 1e-4)
	explode := dg.ItohAbe{Step: dg.FromCurvature(func(float64) float64 { panic("boom") })}
	for want, c := range map[string]struct {
		f dg.Objective
		m dg.Method
	}{"boom": {v, explode}, "repeated": {brokenSets{v, [][]int{{1}, {1}}}, nil}, "hold 1 of": {brokenSets{v, [][]int{{1}}}, nil}} {
		if _, err := dg.Minimize(t.Context(), c.f, f.Pix, &dg.Settings{Threads: 4}, c.m); err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want an error with %q, got %v", want, err)
		}
	}
}
