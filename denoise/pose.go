package denoise

import (
	"context"
	"fmt"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noisemap"
	"github.com/tvdenoise/tvdenoise/denoise/internal/raster"
	"github.com/tvdenoise/tvdenoise/denoise/internal/steering"
)

// models holds the memory of the models and of what they are made from.
type models struct {
	tv       model.TV
	steered  model.Steered
	field    metric.Field
	builder  metric.Builder
	levels   noisemap.Levels
	renderer noisemap.Renderer
}

// steer reads the metric of a family of planes.
func (m *models) steer(ctx context.Context, planes []raster.Plane, s *steering.Settings, o *Options) error {
	tier := o.Kernel.float32Kernel().tier()
	if !fast.Fits(tier, planes[0].Width, planes[0].Height) {
		tier = kernel.Portable // It pads least, and the general path will solve.
	}
	var levels *noisemap.Levels
	if !s.Map.IsEven() {
		levels = &m.levels
		working, source := s.WorkingMap(&planes[0])
		if err := m.renderer.Render(ctx, tier, o.Threads, levels, &working, source); err != nil {
			return err
		}
	}
	picture := s.Picture(planes, levels)
	return m.builder.Build(ctx, tier, o.Threads, &m.field, &picture)
}

// pose returns the model for a plane in its working units, and ε in intensities.
// s is nil unless the model is steered, by the last call of steer.
func (m *models) pose(plane *raster.Plane, lambda float64, s *steering.Settings, o *Options) (model.Model, float64, error) {
	terms := func(lambda float64) (weight, epsilon float64) { return lambda, model.DefaultEpsilon(lambda) }
	if s != nil {
		terms = s.Terms
	}
	_, reported := terms(lambda)
	weight, epsilon := terms(lambda / plane.Unit)
	if o.Epsilon != nil {
		reported, epsilon = *o.Epsilon, *o.Epsilon/plane.Unit/plane.Unit
	}
	if weight > 1e100 || epsilon > 1e200 {
		return nil, 0, fmt.Errorf("lambda (%g) or epsilon is too large for the range of the data", lambda)
	}
	epsilon = max(epsilon, 1e-300) // The square roots must not vanish.
	if s != nil {
		m.steered = model.NewSteered(&m.field, weight, epsilon, o.Epsilon == nil)
		return &m.steered, reported, nil
	}
	return m.tv.Reset(plane.Width, plane.Height, weight, epsilon), reported, nil
}
