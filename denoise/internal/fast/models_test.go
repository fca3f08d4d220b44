package fast_test

import (
	"math"
	"strings"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
)

func init() { fast.NewTestModel = newModel }

func newModel(t testing.TB, name string, tier *kernel.Tier, width, height int, lambda float64) fast.Model {
	if !strings.HasPrefix(name, "steered") {
		return new(model.TV).Reset(model.Flat{Width: width, Height: height}, lambda, model.DefaultEpsilon(lambda))
	}
	waves := func(dst []float64, y int) {
		for x := range dst {
			dst[x] = math.Sin(float64(x)/7) * math.Sin(float64(y)/5)
		}
	}
	var field metric.Field
	err := new(metric.Builder).Build(t.Context(), tier, 1, &field, &metric.Picture{
		Width: width, Height: height, Guides: []metric.Guide{{Read: waves, Blur: 1, Gain: 10}}, Shape: metric.Shape{Window: 1, Edge: 20, Texture: 2},
	})
	if err != nil {
		t.Fatal(err)
	}
	return new(model.NewSteered(&field, 3*lambda, model.DefaultEpsilon(lambda), true))
}
