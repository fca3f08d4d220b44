package noise

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise/internal/sketch"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

const pictureSide = 384

// estimate returns the noise, and its σ in stored units at a brightness and place.
func estimate(t *testing.T, value func(x, y int, rng *rand.Rand) float64) (Estimate, func(brightness float64, x, y int) float64) {
	t.Helper()
	planes := sketch.Gray(t, pictureSide, raster.Float32, value).Family(0)
	found, err := new(Estimator).Estimate(t.Context(), 2, planes)
	if err != nil {
		t.Fatal(err)
	}
	return found, func(brightness float64, x, y int) float64 {
		sigma := found.Spectra[0].Sigma() * planes[0].Unit
		if curve := found.Map.Curve; len(curve) > 0 {
			sigma *= curve.At(brightness/planes[0].Unit - planes[0].Centre)
		}
		if grid := found.Map.Grid; len(grid.Cells) > 0 {
			sigma *= grid.Cells[grid.Index(float64(x)/pictureSide, float64(y)/pictureSide)].Level
		}
		return sigma
	}
}

func steps(x, y int) float64 { return float64(10 + 30*((x/48+3*(y/48))%8)) }

func near(t *testing.T, name string, got, want, tolerance float64) {
	t.Helper()
	if !(math.Abs(got/want-1) <= tolerance) {
		t.Errorf("%s is %.4g, want %.4g", name, got, want)
	}
}

func TestWhiteNoiseAtAnyScale(t *testing.T) {
	for _, scale := range []float64{1e-6, 1, 1e9} {
		found, sigma := estimate(t, func(x, y int, rng *rand.Rand) float64 { return scale * (steps(x, y) + 5*rng.NormFloat64()) })
		near(t, "σ", sigma(0, 0, 0), 5*scale, 0.04)
		if !found.Map.IsEven() || math.Abs(found.Spectra[0].Tilt()) > 0.1 {
			t.Errorf("even white noise is found as %+v", found)
		}
	}
}

func TestVarianceLinearInBrightness(t *testing.T) {
	want := func(v float64) float64 { return math.Sqrt(4 + 0.8*v) }
	found, sigma := estimate(t, func(x, y int, rng *rand.Rand) float64 { return steps(x, y) + want(steps(x, y))*rng.NormFloat64() })
	for _, v := range []float64{10, 100, 220} {
		near(t, "σ", sigma(v, 0, 0), want(v), 0.15)
	}
	if len(found.Map.Grid.Cells) > 0 {
		t.Error("a curve explains it, but a grid was chosen")
	}
}

func TestTwoRegions(t *testing.T) {
	_, sigma := estimate(t, func(x, y int, rng *rand.Rand) float64 {
		return steps(x, y) + []float64{2, 12}[2*y/pictureSide]*rng.NormFloat64()
	})
	near(t, "σ above", sigma(100, 200, 40), 2, 0.15)
	near(t, "σ below", sigma(100, 200, 340), 12, 0.15)
}

func TestCorrelatedNoise(t *testing.T) {
	// The kernel (1, 2, 1)⊗(1, 2, 1) has the norm 6.
	white, rng := make([]float64, (pictureSide+2)*(pictureSide+2)), rand.New(rand.NewPCG(3, 4))
	for i := range white {
		white[i] = rng.NormFloat64()
	}
	found, sigma := estimate(t, func(x, y int, _ *rand.Rand) float64 {
		v, taps := steps(x, y), [3]float64{1, 2, 1}
		for i := range 9 {
			v += taps[i%3] * taps[i/3] * white[(y+i/3)*(pictureSide+2)+x+i%3]
		}
		return v
	})
	near(t, "σ", sigma(0, 0, 0), 6, 0.15)
	if s := found.Spectra[0]; s.Coarse() < 1.5*s.Sigma() {
		t.Errorf("the spectrum is %v", s)
	}
}

func TestADrawingHasNone(t *testing.T) {
	if found, _ := estimate(t, func(x, y int, _ *rand.Rand) float64 { return steps(x, y) }); found.Spectra[0].Sigma() != 0 {
		t.Errorf("found %+v", found)
	}
}

func TestNthAgreesWithSorting(t *testing.T) {
	rng := rand.New(rand.NewPCG(5, 6))
	for n := 1; n < 200; n++ {
		values := make([]float64, n)
		for i := range values {
			values[i] = float64(rng.IntN(1 + n%7*n))
		}
		k, sorted := rng.IntN(n), slices.Sorted(slices.Values(values))
		if got := nth(values, k); got != sorted[k] || slices.Max(values[:k+1]) != got {
			t.Fatalf("element %d of %v is %v", k, values, got)
		}
	}
}
