package fast

import (
	"cmp"
	"math/rand/v2"
	"slices"
	"strings"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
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
	rng := rand.New(rand.NewPCG(1, 0))
	data := make([]float64, width*height)
	for i := range data {
		data[i] = 1 + rng.Float64()
	}
	err := s.Load(t.Context(), tier, threads, new(Grid), 0, planar.Raw(data, width))
	if err != nil {
		t.Fatal(err)
	}
	s.Pose(NewTestModel(t, name, tier, width, height, 0.3), 0, 0)
	return s
}

func paces(count int, cheap bool) []Pace {
	return slices.Repeat([]Pace{{Brake: 1, Cheap: cheap}}, count)
}

// The cheap step is exact for a quadratic above V, so V falls by at least Σδ²/τ.
func TestCheapSweepDissipatesAndAgreesOnEveryTier(t *testing.T) {
	const width, height, tau = 131, 9, 0.05
	for name := range tiers() {
		model, _, _ := strings.Cut(name, "/")
		var solvers [2]*Solver
		for i, name := range []string{name, model + "/go"} {
			s := loadNoise(t, name, 1, width, height)
			s.Pose(s.model, tau, 0)
			err := s.Advance(t.Context(), nil, true)
			before := s.Measured(0, height).Energy
			if err := cmp.Or(err, s.Advance(t.Context(), paces(1, true), true)); err != nil {
				t.Fatal(err)
			}
			if fall, promised := before-s.Measured(0, height).Energy, squaredDistance(s.u, &s.data)/tau; fall < promised || promised == 0 {
				t.Errorf("%s: V fell by %g, and Σδ²/τ is %g", name, fall, promised)
			}
			solvers[i] = s
		}
		if apart, moved := squaredDistance(solvers[0].u, solvers[1].u), squaredDistance(solvers[1].u, &solvers[1].data); apart > 1e-5*moved {
			t.Errorf("%s is %g from Go, which moves %g", name, apart, moved)
		}
	}
}

func squaredDistance(a, b *Grid) (sum float64) {
	for i := range a.width * a.height {
		d := float64(a.At(i%a.width, i/a.width) - b.At(i%a.width, i/a.width))
		sum += d * d
	}
	return sum
}

func TestWavefrontEqualsPlainHalfPasses(t *testing.T) {
	for name := range tiers() {
		for _, size := range [][2]int{{2, 2}, {5, 2}, {131, 7}, {1001, 139}} {
			plain := loadNoise(t, name, 1, size[0], size[1])
			run := plain.template
			for stage := range 5 * stagesPerSweep {
				for y := stage % 2; y < size[1]; y += 2 {
					parity := stageColumnParity[stage%stagesPerSweep]
					plain.step(plain.aim(&run, y, parity), parity, Pace{Brake: 1})
				}
			}
			if err := plain.Advance(t.Context(), nil, true); err != nil {
				t.Fatal(err)
			}
			want := plain.Measured(0, size[1])
			for _, threads := range []int{1, 2, 3} {
				s := loadNoise(t, name, threads, size[0], size[1])
				if s.Advance(t.Context(), paces(1, false), false) != nil || s.Advance(t.Context(), paces(MaxBlock, false), true) != nil {
					t.Fatal("Advance failed")
				}
				if !slices.Equal(s.u.values, plain.u.values) || s.Measured(0, size[1]) != want {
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
			if err := s.Advance(t.Context(), append(paces(1, true), paces(1, false)...), true); err != nil {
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
