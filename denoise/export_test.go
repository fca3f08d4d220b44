package denoise

import (
	"context"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
)

// SteeredCells returns the cells of the last steered solve, and the weight and ε
// of one of weight 1, in working units.
func (d *Denoiser) SteeredCells() (at func(x, y int) kernel.Cell, weight, epsilon float64) {
	m := &d.models.steered
	return m.Metric.At, m.Lambda, m.EpsilonPerWeight
}

// ObjectiveFor returns the V that Floats minimises for f, in f's own units, if
// these are its working units too.
func ObjectiveFor(ctx context.Context, f Plane[float64], o Options) (*Objective, *Denoiser, error) {
	d, u := new(Denoiser), Plane[float64]{Pix: make([]float64, len(f.Pix)), Width: f.Width, Height: f.Height}
	o.MaxSweeps, o.Progress = 1, nil
	res, err := d.Float64(ctx, u, f, &o)
	var m model.Model = &d.models.steered
	if res.Model != Steered {
		m = d.models.plainFor(res.Model)
	}
	return &Objective{model.Objective{Model: m, Data: f.Pix}}, d, err
}

// UseBands makes them as small as they can be, until the test ends.
func UseBands(t *testing.T) {
	usual := bandPixels
	bandPixels = 1
	t.Cleanup(func() { bandPixels = usual })
}
