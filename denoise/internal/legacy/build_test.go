package legacy

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

func build(t *testing.T, tier *kernel.Tier, threads, width, height int, value func(x, y int) float64) *metric.Field {
	values := make([]float64, width*height)
	for i := range values {
		values[i] = value(i%width, i/width)
	}
	plane := *planar.Raw(values, width)
	plane.Magnitude = 100
	settings := Settings{Window: 1.5, Edge: 4, Texture: 2, Blurs: []float64{0.8, 2}, Scales: []float64{1.0 / 3, 1.0 / 4}}
	f, _, err := (&Steering{Settings: &settings, Planes: []planar.Plane{plane, plane}}).Build(t.Context(), tier, threads, new([2]metric.Field), image.Rect(0, 0, width, height))
	if err != nil {
		t.Fatal(err)
	}
	return f
}

func TestARampIsSmoothedAlongItsLevelLines(t *testing.T) {
	for name, tier := range kernel.Tiers() {
		// The gradient has length 1 and points along the falling diagonal. With
		// gains of 3 and 4, μ₁ = 25 and μ₂ = 0.
		c := build(t, tier, 1, 50, 40, func(x, y int) float64 { return float64(x+y) / math.Sqrt2 }).At(25, 20)
		got := []float64{float64(c.Falling) * math.Sqrt(2*(1+4*25)), float64(c.Rising) * math.Sqrt2, 1 + float64(c.Cross), float64(c.Weight)}
		if slices.Min(got) < 0.99 || slices.Max(got) > 1.01 {
			t.Errorf("%s: %+v", name, c)
		}
	}
}

func TestBandsDoNotShowAndOnlyCellsHaveWeight(t *testing.T) {
	noise := func(x, y int) float64 { return rand.New(rand.NewPCG(uint64(x), uint64(y))).NormFloat64() }
	for name, tier := range kernel.Tiers() {
		for _, size := range [][2]int{{2, 2}, {3, 9}, {65, 4}, {31, 420}} {
			width, height := size[0], size[1]
			f := build(t, tier, 1, width, height, noise)
			if !slices.Equal(f.Words(), build(t, tier, 3, width, height, noise).Words()) {
				t.Errorf("%s, %v: threads change the metric", name, size)
			}
			for i := range width * height {
				x, y := i%width, i/width
				if w := float64(f.At(x, y).Weight); (w > 0) != (x < width-1 && y < height-1) || w > f.MaxWeight {
					t.Fatalf("%s, %v: cell (%d, %d) has weight %g", name, size, x, y, w)
				}
			}
		}
	}
}
