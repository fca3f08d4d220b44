package denoise

import (
	"context"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
)

// SteeredCells returns the cells of a steered objective, and the weight and ε of one of
// weight 1.
func (v *Objective) SteeredCells() (at func(x, y int) kernel.Cell, weight, epsilon float64) {
	m := v.v.Model.(*model.Steered)
	return m.Metric.At, m.Lambda, m.EpsilonPerWeight
}

// ObjectiveFor returns the V that Floats minimises for f, in f's own units, if
// these are its working units too.
func ObjectiveFor(ctx context.Context, f Plane[float64], o Options) (*Objective, error) {
	var d Denoiser
	pages, err := d.onePage(f.raster(), &o)
	if err != nil {
		return nil, err
	}
	frame, c, err := pages.chooseFrame(ctx, 0)
	if err != nil {
		return nil, err
	}
	plane, field, err := d.solver.Posed(ctx, frame.page, c.job())
	if err != nil {
		return nil, err
	}
	posed, err := new(model.Models).Pose(c.Model, &model.Task{Plane: plane, Lambda: c.Lambda[0], Epsilon: o.Epsilon, Metric: field})
	return &Objective{model.Objective{Model: posed.Model, Data: f.Pix}}, err
}

// UseBands makes them as small as they can be, until the test ends.
func UseBands(t *testing.T) {
	usual := engine.BandPixels
	engine.BandPixels = 1
	t.Cleanup(func() { engine.BandPixels = usual })
}
