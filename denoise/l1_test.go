package denoise_test

import (
	"math"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise"
)

// An independent solver judges L1's minimum in package compare.

func TestL1GapBoundsTheEnergyAtEverySize(t *testing.T) {
	t.Parallel()
	handedOver := 0
	for i := range 40 * 4 {
		f := noisySteps(i%40+1, i/40+1)
		if i%2 == 1 {
			f, _ = withHoles(f, -1)
			f.Pix[len(f.Pix)-1] = 0.5
		}
		o := denoise.Options{Model: denoise.L1, Lambda: []float64{0.7}, Epsilon: new(1e-4), NoData: []float64{-1}, Kernel: denoise.Float64, Tolerance: new(1e-10)}
		_, exact := solve(t, f, o)
		for _, o.Kernel = range allKernels() {
			for _, o.Tolerance = range []*float64{new(1e-2), new(2e-4)} {
				_, res := solve(t, f, o)
				excess := (res.Energy - exact.Energy) / float64(len(f.Pix))
				if res.Kernel != o.Kernel {
					handedOver++
				}
				if !res.Status.Converged() || res.ErrorBound > 1.001**o.Tolerance || excess > res.ErrorBound || excess < -1e-6 {
					t.Errorf("%v, %d×%d: %g above the minimum, with %+v", o.Kernel, f.Width, f.Height, excess, res.Outcome)
				}
			}
		}
	}
	// The tight gap is near float32's floor, and which sizes stick there depends on the CPU.
	if handedOver > 5 {
		t.Errorf("%d solves went on in float64", handedOver)
	}
}

func TestL1RemovesBySizeWhateverTheContrast(t *testing.T) {
	t.Parallel()
	for _, contrast := range []float64{1e-3, 1e4} {
		f := drawPlane(func(x, y int) float64 {
			if math.Hypot(float64(x-60), float64(y-60)) < 2.5 || math.Hypot(float64(x-160), float64(y-160)) < 20 {
				return contrast
			}
			return 0
		})
		u, _ := solve(t, f, denoise.Options{Model: denoise.L1, Lambda: []float64{2}, SmoothsZeros: true})
		if small, large := u[60*sceneSide+60]/contrast, u[160*sceneSide+160]/contrast; small > 0.1 || large < 0.98 {
			t.Errorf("the small disc keeps %.3f of its contrast, and the large one %.3f", small, large)
		}
	}
}

func TestAutomaticStrengthOfTheOtherModelsIsNearlyTheBest(t *testing.T) {
	t.Parallel()
	clean, noisy := sample(t, "phantom"), sample(t, "phantom-noisy")
	for _, model := range []denoise.Model{denoise.Anisotropic, denoise.L1} {
		scores := map[float64]float64{}
		for _, strength := range []float64{0.5, 1, 2} {
			out, _ := run(t, noisy, &denoise.Options{Model: model, Strength: &strength})
			scores[strength] = psnr(t, clean, out)
		}
		if scores[1] < psnr(t, clean, noisy)+7 || scores[1] < scores[0.5] || model == denoise.Anisotropic && scores[1] < scores[2] {
			t.Errorf("%v: dB by strength %v", model, scores)
		}
	}
}
