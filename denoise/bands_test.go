package denoise_test

import (
	"maps"
	"math"
	"slices"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise"
)

func TestBandsSolveTheWholeProblem(t *testing.T) {
	const width, height = 70, 2400
	changes := map[string]func(f plane) plane{
		"even":  func(f plane) plane { return f },
		"holes": func(f plane) plane { f, _ = withHoles(f, -1); return f },
		"uneven": func(f plane) plane {
			rng := newRand(1)
			for i := range f.Pix {
				f.Pix[i] = 0.3 * rng.ExpFloat64() * (1.1 + math.Sin(float64(i/width)/150))
			}
			return f
		},
	}
	for i, name := range slices.Sorted(maps.Keys(changes)) {
		for k, model := range []denoise.Model{denoise.TV, denoise.Steered, denoise.Anisotropic} {
			if !isDrawn(i+k, 3) { // That leaves each model one kind of picture.
				continue
			}
			t.Run(name+"/"+model.String(), func(t *testing.T) {
				denoise.UseBands(t) // From the start, so that the smaller sizes give each solve the same data.
				f := changes[name](noisySteps(width, height))
				_, chosen := solve(t, f, denoise.Options{Model: model, NoData: []float64{-1}})
				o := *chosen.Options()
				o.Tolerance = new(chosen.ErrorBound / 30)
				minimiser, exact := solve(t, f, o)

				bands := 0
				o.Tolerance, o.Threads, o.Progress = nil, 1, func(p denoise.Progress) { bands = p.Bands }
				u, res := solve(t, f, o)
				// Any tolerance, even the default, takes a picture whole.
				alike := *chosen.Options()
				alike.Tolerance = new(res.ErrorBound)
				alike.MaxSweeps = res.Sweeps
				whole, _ := solve(t, f, alike)
				// V is 1-strongly convex, so this also shows that the bands have the same V.
				excess := (res.Energy - exact.Energy) / (width * height)
				if bands < 2 || !res.Status.Converged() || excess < -1e-8 || excess > res.ErrorBound*res.ErrorBound/2 {
					t.Errorf("in %d bands: %+v, and whole: %+v", bands, res.Outcome, exact.Outcome)
				}
				worstRow := func(u []float64) (worst float64) {
					for y := range height {
						worst = max(worst, rmsDistance(u[y*width:][:width], minimiser[y*width:][:width]))
					}
					return worst
				}
				if rmsDistance(u, minimiser) > res.ErrorBound || worstRow(u) > 1.5*worstRow(whole) {
					t.Errorf("%g away with a bound of %g; the worst row is %g, and without seams %g", rmsDistance(u, minimiser), res.ErrorBound, worstRow(u), worstRow(whole))
				}
				o.Threads = 5
				if _, err := denoise.Floats(t.Context(), f, f, &o); err != nil || !slices.Equal(f.Pix, u) {
					t.Errorf("in place on five threads it differs (%v)", err)
				}
			})
		}
	}
}
