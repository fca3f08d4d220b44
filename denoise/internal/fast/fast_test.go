package fast

import (
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
)

// NewTestModel is set from outside, as the models import this package.
var NewTestModel func(t testing.TB, name string, tier *kernel.Tier, width, height int, lambda float64) Model

// tiers has an entry for each model on each tier, named model/tier.
func tiers() map[string]*kernel.Tier {
	all := map[string]*kernel.Tier{}
	for _, model := range []string{"tv", "steered"} {
		for name, tier := range kernel.Tiers() {
			all[model+"/"+name] = tier
		}
	}
	return all
}

func loadNoise(t *testing.T, name string, threads, width, height int) *Solver {
	s, tier := new(Solver), tiers()[name]
	err := s.Load(t.Context(), tier, &parallel.Rows{Threads: threads}, new(Grid), width, height, func(dst []float64, y int) {
		rng := rand.New(rand.NewPCG(uint64(y), 0))
		for x := range dst {
			dst[x] = 1 + rng.Float64()
		}
	})
	if err != nil {
		t.Fatal(err)
	}
	s.Pose(NewTestModel(t, name, tier, width, height, 0.3), 0)
	return s
}

func TestWavefrontEqualsPlainHalfPasses(t *testing.T) {
	for name, tier := range tiers() {
		for _, size := range [][2]int{{2, 2}, {5, 2}, {131, 7}, {1001, 139}} {
			plain := loadNoise(t, name, 1, size[0], size[1])
			plain.workers[0].run.RootFactor = plain.rootFactor
			for stage := range 5 * stagesPerSweep {
				for y := stage % 2; y < size[1]; y += 2 {
					tier.Sweep(plain.aim(&plain.workers[0].run, y, stageColumnParity[stage%stagesPerSweep]))
				}
			}
			if err := plain.Advance(t.Context(), 0, Measure); err != nil {
				t.Fatal(err)
			}
			wantEnergy, wantBound := plain.Measured()
			for _, threads := range []int{1, 2, 3} {
				s := loadNoise(t, name, threads, size[0], size[1])
				if s.Advance(t.Context(), 1, Plain) != nil || s.Advance(t.Context(), MaxBlock, Measure) != nil {
					t.Fatal("Advance failed")
				}
				if energy, bound := s.Measured(); !slices.Equal(s.u.values, plain.u.values) || energy != wantEnergy || bound != wantBound {
					t.Errorf("%s, %v, %d threads: differs from plain half-passes", name, size, threads)
				}
			}
		}
	}
}

func TestKernelsWriteOnlyPixels(t *testing.T) {
	for name := range tiers() {
		for width := 2; width <= 2*2*kernel.MaxGroup+3; width++ {
			s := loadNoise(t, name, 1, width, 3)
			if err := s.Advance(t.Context(), 2, Measure); err != nil {
				t.Fatal(err)
			}
			for y := range 3 {
				SetRow(s.u, make([]float64, width), y)
			}
			if i := slices.IndexFunc(s.u.values, func(v float32) bool { return v != 0 }); i >= 0 {
				t.Fatalf("%s, width %d: padding element %d is %v", name, width, i, s.u.values[i])
			}
		}
	}
}
