package denoise

import (
	"context"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// SteeredCells returns the cells of a steered objective, and the weight and ε of one of
// weight 1.
func (v *Objective) SteeredCells() (at func(x, y int) kernel.Cell, weight, epsilon float64) {
	m := v.v.Model.(*model.Steered)
	return m.Metric.At, m.Lambda, m.EpsilonPerWeight
}

// ObjectiveFor returns the V that Floats minimises for f, in f's own units.
func ObjectiveFor(ctx context.Context, f Plane[float64], o Options) (*Objective, error) {
	data, field, err := lastSolve(ctx, f, &o)
	if err != nil {
		return nil, err
	}
	res, err := new(Denoiser).Choose(ctx, f.raster(), &o)
	if err != nil {
		return nil, err
	}
	task := model.Task{Plane: planar.Raw(data, f.Width), Lambda: res.Lambda()[0], Epsilon: o.Epsilon, Metric: field}
	posed, err := new(model.Models).Pose(res.Model.kind(), &task)
	return &Objective{model.Objective{Model: posed.Model, Data: data}}, err
}

// UseBands makes them as small as they can be, until the test ends.
func UseBands(t *testing.T) {
	usual := engine.BandPixels
	engine.BandPixels = 1
	t.Cleanup(func() { engine.BandPixels = usual })
}
