package denoise_test

import (
	"math"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise"
)

// This is small enough to run under an emulator, and reaches every stencil.
func TestEveryStencilOnEveryTierAgreesWithFloat64(t *testing.T) {
	t.Parallel()
	check := func(t *testing.T, o denoise.Options, run func(denoise.Options) ([]float64, denoise.Result)) {
		o.Tolerance, o.Kernel, o.NoData = new(2e-3), denoise.Float64, []float64{-1}
		want, exact := run(o)
		for _, o.Kernel = range fastKernels() {
			u, res := run(o)
			if res.Kernel != o.Kernel || !res.Status.Converged() || rmsDistance(u, want) > res.ErrorBound+exact.ErrorBound || math.Abs(res.Energy/exact.Energy-1) > 1e-3 {
				t.Errorf("%v: %g away, with %+v beside %+v", o.Kernel, rmsDistance(u, want), res.Outcome, exact.Outcome)
			}
		}
	}
	whole := noisySteps(131, 6) // Three groups of the narrowest tier.
	holed, _ := withHoles(whole, -1)
	for _, f := range []plane{whole, holed} {
		eachModel(t, func(t *testing.T, o denoise.Options) {
			check(t, o, func(o denoise.Options) ([]float64, denoise.Result) { return solve(t, f, o) })
		})
		check(t, denoise.Options{Lambda: []float64{0.06}}, func(o denoise.Options) ([]float64, denoise.Result) {
			return solveVolume(t, volume{Pix: f.Pix, Width: 131, Height: 2, Depth: 3, Spacing: [3]float64{1, 1, 2}}, o)
		})
	}
}
