package legacy

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/sketch"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

func TestCodesRoundFinely(t *testing.T) {
	for level := 0.002; level < 50; level *= 1.37 {
		if got := float64(decoded[encode(level)]); math.Abs(got/level-1) > 0.025 {
			t.Errorf("%v comes back as %v", level, got)
		}
	}
	if decoded[encode(0)] != 0 || decoded[encode(1)] != 1 {
		t.Error("0 and 1 are not exact")
	}
}

func TestVarianceIsLinearBetweenKnots(t *testing.T) {
	s := Settings{Curve: []float64{0, 1, 10, 3}}
	for brightness, want := range map[float64]float64{-1: 1, 5: math.Sqrt(5), 11: 3} {
		if got := s.atBrightness(brightness); math.Abs(got-want) > 1e-12 {
			t.Errorf("the level at %v is %v", brightness, got)
		}
	}
}

const side = 256

// columnLevels returns the mean level in each column of a picture.
func columnLevels(t *testing.T, s Settings, value func(x, y int, rng *rand.Rand) float64) []float64 {
	read := s.SliceLevels(kernel.Portable, sketch.Gray(t, side, raster.Float32, value).Plane(0), 0)
	means, row := make([]float64, side), make([]float64, side)
	for y := range side {
		read(row, y)
		floats.AddScaled(means, 1.0/side, row)
	}
	return means
}

func TestARegionsEdgeNeedNotFollowTheGrid(t *testing.T) {
	const edge, quiet = 110, 0.1
	level := func(x int) float64 {
		if x < edge {
			return quiet
		}
		return 1
	}
	// The filter's norm is 6, and the mean of |N(0, 1)| is √(2/π).
	s := Settings{Columns: 4, Roughness: 6 * math.Sqrt(2/math.Pi)}
	for i := range 16 {
		s.Grid = append(s.Grid, float64(encode(level(i%4*64+32))))
	}
	means := columnLevels(t, s, func(x, _ int, rng *rand.Rand) float64 { return level(x) * rng.NormFloat64() })
	for _, x := range []int{10, edge - 12, edge + 12, 250} {
		if ratio := means[x] / level(x); ratio < 0.7 || ratio > 1.4 {
			t.Errorf("column %d has the level %.3f", x, means[x])
		}
	}
}

func TestFlatPartsAndNarrowGapsAreDrawn(t *testing.T) {
	const stroke, strokeWidth, edge = 50, 12, 128
	s := Settings{Columns: 1, Roughness: 1, Grid: []float64{codeOfOne}, Drawn: []float64{0}}
	means := columnLevels(t, s, func(x, _ int, rng *rand.Rand) float64 {
		if x >= edge || x >= stroke && x < stroke+strokeWidth {
			return rng.NormFloat64()
		}
		return 0
	})
	for x, mean := range means {
		if want := float64(x / edge); mean != want {
			t.Fatalf("column %d has the level %.3f", x, mean)
		}
	}
}
