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
				if err := s.Take(t.Context(), tier, 1, picture.Family(0)); err != nil {
					t.Fatal(err)
				}
				sketch.AgreeTensor(t, want, "inputs", s.layers.inputs)
				for i, state := range s.layers.states {
					sketch.AgreeTensor(t, want, fmt.Sprint("state", i), state)
				}
				sketch.AgreeTensor(t, want, "outputs", s.layers.outputs)
				levels := want["levels"]
				levels.Shape[0] = scales * picture.PlaneCount()
				sketch.Agree(t, "levels", levels, 1e-4, func(c, x, y int) float32 {
					return s.Sample.At(x, y).Levels[c/scales][c%scales] * float32(s.Sample.Unit)
				})
			})
		}
	}
}
