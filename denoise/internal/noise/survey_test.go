package noise

import (
	"math"
	"math/rand/v2"
	"reflect"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/sketch"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// mapOf surveys shading whose noise has a σ that may depend on the column.
func mapOf(t *testing.T, side, threads int, sigma func(x int) float64) (m Map) {
	p := sketch.Gray(t, side, raster.Uint8, func(x, y int, rng *rand.Rand) float64 {
		return 128 + 30*math.Sin(float64(x+y)/40) + sigma(x)*rng.NormFloat64()
	})
	var s Survey
	by := Surveyor{Tier: kernel.Portable, Threads: threads}
	err := by.Take(t.Context(), &s, p.Family(0))
	if err == nil {
		err = s.Complete(t.Context(), &m, &Profile{Typical: s.Typical})
	}
	if err != nil {
		t.Fatal(err)
	}
	return m
}

// A constant in place of the network gives one level all over.
func TestTheMapFollowsTheNoise(t *testing.T) {
	sigma := func(x int) float64 { return 4 + 16*float64(x/128) }
	m := mapOf(t, 256, 2, sigma)
	for _, column := range []int{1, 5, 10, 14} {
		for row := range m.Rows {
			if got := 255 * m.Sigma(m.At(column, row)); math.Abs(got/sigma(column*Side)-1) > 0.25 {
				t.Errorf("block (%d, %d) has σ = %.3g", column, row, got)
			}
		}
	}
}

func TestALargeMapIsStreamedAlikeOnAnyThreads(t *testing.T) {
	const side = (sampledSide + 9) * Side
	sigma := func(x int) float64 { return 5 + 10*float64(x)/side }
	m := mapOf(t, side, 1, sigma)
	if !reflect.DeepEqual(m, mapOf(t, side, 3, sigma)) {
		t.Error("three threads differ")
	}
	for i := range m.Blocks {
		if got := 255 * m.Sigma(&m.Blocks[i]); math.Abs(got/sigma(i%m.Columns*Side)-1) > 0.3 {
			t.Fatalf("block %d has σ = %.3g", i, got)
		}
	}
}
