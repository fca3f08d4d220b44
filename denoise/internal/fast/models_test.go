package fast_test

import (
	"image"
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
		return &model.TV{Flat: model.Flat{Width: width, Height: height, Lambda: lambda, Epsilon: model.DefaultEpsilon(lambda)}}
	}
	var field metric.Field
	field.Reshape(image.Pt(width, height), tier.Group, metric.Form{Twist: kernel.Twist{Base: kernel.MaxTwist, PerSquaredTrace: -0.25}})
	first, second := make([]float32, width), make([]float32, width)
	for y := range height {
		for x := range width {
			sin, cos := math.Sincos(float64(x)/7 + float64(y)/5)
			first[x], second[x] = kernel.Cell{Falling: float32(0.5 + 0.4*cos), Rising: float32(0.5 - 0.4*cos), Cross: float32(0.4 * sin), Weight: 1}.Pack()
		}
		field.SetRow(y, 0, first)
		field.SetRow(y, 1, second)
	}
	if err := field.Finish(t.Context(), 1); err != nil {
		t.Fatal(err)
	}
	return &model.Steered{Metric: &field, Weighted: model.NewWeighted(3*lambda, model.DefaultEpsilon(lambda), true)}
}
