package noise

import (
	"fmt"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/sketch"
)

func TestEveryLayerAgreesWithTheTrainer(t *testing.T) {
	for _, name := range []string{"gray", "colour"} {
		picture, want := sketch.Example(t, name)
		for tierName, tier := range kernel.Tiers() {
			t.Run(name+"/"+tierName, func(t *testing.T) {
				var s Survey
				by := Surveyor{Tier: tier, Threads: 1}
				if err := by.Take(t.Context(), &s, picture.Family(0)); err != nil {
					t.Fatal(err)
				}
				sketch.AgreeTensor(t, want, "inputs", sketch.SumsRounding, by.layers.inputs)
				for i, state := range by.layers.states {
					sketch.AgreeTensor(t, want, fmt.Sprint("state", i), sketch.SumsRounding, state)
				}
				sketch.AgreeTensor(t, want, "outputs", sketch.SumsRounding, by.layers.outputs)
				levels := want["levels"]
				levels.Shape[0] = scales * picture.PlaneCount()
				sketch.Agree(t, "levels", levels, 1e-4, func(c, x, y int) float32 {
					return s.Sampled.At(x, y).Levels[c/scales][c%scales] * float32(s.Sampled.Unit)
				})
			})
		}
	}
}
