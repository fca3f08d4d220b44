package legacy

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/sketch"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

func TestCodesRoundFinely(t *testing.T) {
	for level := 0.002; level < 50; level *= 1.37 {
		if got := Encode(level).Level(); math.Abs(got/level-1) > 0.025 {
			t.Errorf("%v comes back as %v", level, got)
		}
	}
	if Encode(0) != 0 || Code(0).Level() != 0 || One.Level() != 1 {
		t.Error("0 and 1 are not exact")
	}
}

func TestVarianceIsLinearBetweenKnots(t *testing.T) {
	if got := (Curve{{0, 1}, {10, 3}}).At(5); math.Abs(got-math.Sqrt(5)) > 1e-12 {
		t.Errorf("the level is %v", got)
	}
}

func TestARegionsEdgeNeedNotFollowTheGrid(t *testing.T) {
	const side, edge, quiet = 256, 110, 0.1
	level := func(x int) float64 {
		if x < edge {
			return quiet
		}
		return 1
	}
	plane := sketch.Gray(t, side, raster.Float32, func(x, _ int, rng *rand.Rand) float64 { return level(x) * rng.NormFloat64() }).Family(0)[0]
	m := Map{Grid: Grid{Columns: 4}}
	for i := range 16 {
		m.Grid.Cells = append(m.Grid.Cells, Cell{Level: level(i%4*64 + 32)})
	}
	// The filter's norm is 6, and the mean of |N(0, 1)| is √(2/π).
	source := Source{Plane: &plane, Roughness: 6 * math.Sqrt(2/math.Pi) / plane.Unit}
	var levels Levels
	if err := new(Renderer).Render(t.Context(), kernel.Portable, 2, &levels, &m, source); err != nil {
		t.Fatal(err)
	}
	for _, x := range []int{10, edge - 12, edge + 12, 250} {
		var mean float64
		for y := range side {
			mean += levels.Row(y)[x].Level() / side
		}
		if ratio := mean / level(x); ratio < 0.7 || ratio > 1.4 {
			t.Errorf("column %d has the level %.3f", x, mean)
		}
	}
}
