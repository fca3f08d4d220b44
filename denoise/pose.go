package denoise

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noisemap"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/steering"
)

// models holds the memory of the models and of what they are made from.
type models struct {
	plain   map[Model]model.Plain
	steered model.Steered
	field   metric.Field
	builder metric.Builder
	levels  noisemap.Levels
	// uneven points to levels, or is nil if the last metric has the level 1 all over.
	uneven   *noisemap.Levels
	renderer noisemap.Renderer
	drifts   []drift
}

var plainModels = map[Model]func() model.Plain{
	TV:          func() model.Plain { return new(model.TV) },
	Anisotropic: func() model.Plain { return new(model.Anisotropic) },
	L1:          func() model.Plain { return new(model.L1) },
}

func (m *models) plainFor(name Model) model.Plain {
	if m.plain == nil {
		m.plain = map[Model]model.Plain{}
	}
	if m.plain[name] == nil {
		m.plain[name] = plainModels[name]()
	}
	return m.plain[name]
}

// survey sets the range of the data, and returns its mean |dx| + |dy|.
func survey(flat *model.Flat, plane *planar.Plane) (variation float64) {
	flat.Lowest, flat.Highest = math.Inf(1), math.Inf(-1)
	row, above := make([]float64, plane.Width), make([]float64, plane.Width)
	plane.Row(above, 0)
	for y := range plane.Height {
		plane.Row(row, y)
		flat.Lowest, flat.Highest = min(flat.Lowest, floats.Min(row)), max(flat.Highest, floats.Max(row))
		variation += floats.Distance(row, above, 1) + floats.Distance(row[1:], row[:len(row)-1], 1)
		row, above = above, row
	}
	return variation / float64(plane.Width*plane.Height)
}

// steer reads the metric of a family of planes.
func (m *models) steer(ctx context.Context, planes []planar.Plane, s *steering.Settings, o *Options) error {
	tier := o.tierFor(planes[0].Width)
	if !fast.Fits(tier, planes[0].Width, planes[0].Height) {
		tier = kernel.Portable // It pads least, and the general path will solve.
	}
	levels, err := m.noiseLevels(ctx, tier, &planes[0], s, o)
	if err != nil {
		return err
	}
	m.uneven = levels
	picture := s.Picture(planes, levels)
	return m.builder.Build(ctx, tier, o.Threads, &m.field, &picture)
}

// noiseLevels returns the relative level of each pixel, or nil if all are 1.
func (m *models) noiseLevels(ctx context.Context, tier *kernel.Tier, plane *planar.Plane, s *steering.Settings, o *Options) (*noisemap.Levels, error) {
	levels := &m.levels
	switch {
	case o.NoiseMap != nil:
		levels.Reshape(plane.Width, plane.Height)
		typical := rootMeanSquare(*o.NoiseMap)
		for y := range plane.Height {
			for x, sigma := range o.NoiseMap.row(plane.Origin.Y + y)[plane.Origin.X:][:plane.Width] {
				levels.Row(y)[x] = noisemap.Encode(float64(sigma) / typical)
			}
		}
	case !s.Map.IsEven():
		working, source := s.WorkingMap(plane)
		if err := m.renderer.Render(ctx, tier, o.Threads, levels, &working, source); err != nil {
			return nil, err
		}
	case plane.Holes != nil:
		levels.Reshape(plane.Width, plane.Height)
		levels.Fill()
	default:
		return nil, nil
	}
	levels.Cut(plane.Holes)
	return levels, nil
}

// pose returns the model for a plane in its working units, and ε in intensities.
// s is nil unless the model is steered, by the last call of steer.
func (m *models) pose(plane *planar.Plane, lambda float64, s *steering.Settings, o *Options) (model.Model, float64, error) {
	terms := func(lambda float64) (weight, epsilon float64) { return lambda, model.DefaultEpsilon(lambda) }
	if s != nil {
		terms = s.Terms
	}
	_, reported := terms(lambda)
	weight, epsilon := terms(lambda / plane.Unit)
	flat := model.Flat{Width: plane.Width, Height: plane.Height, Holes: plane.Holes}
	if o.Model == L1 {
		flat.Variation = survey(&flat, plane)
		weight, epsilon = lambda, flat.L1Epsilon()
		reported = epsilon * plane.Unit * plane.Unit
	}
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
	return m.plainFor(o.Model).Reset(flat, weight, epsilon), reported, nil
}
