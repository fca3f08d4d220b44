package metric

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
)

func build(t *testing.T, tier *kernel.Tier, threads, width, height int, value func(x, y int) float64) *Field {
	read := func(dst []float64, y int) {
		for x := range dst {
			dst[x] = value(x, y)
		}
	}
	f := new(Field)
	p := Picture{Width: width, Height: height, Guides: []Guide{{read, 0.8, 3}, {read, 2, 4}}, Shape: Shape{Window: 1.5, Edge: 4, Texture: 2}}
	if err := new(Builder).Build(t.Context(), tier, threads, f, &p); err != nil {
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
