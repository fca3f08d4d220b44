package denoise

import (
	"cmp"
	"context"
	"errors"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/dg"
)

// Objective is V for one plane, in float64, as a [dg.Partitioned] and
// [dg.Differentiable] objective. Its variables are the pixels, row by row. It
// is for studying solvers; to denoise, use [Image] or [Floats].
type Objective struct{ v model.Objective }

// NewObjective returns plain TV's V for a copy of the data f.
func NewObjective(f Plane[float64], lambda, epsilon float64) (*Objective, error) {
	return TV.Objective(context.Background(), f, lambda, epsilon)
}

// Objective returns the model's V for a copy of the data f. It is what [Floats] minimises with this
// model, λ and ε, if stripes and impulses are off and zeros are smoothed. The default model is [TV].
func (m Model) Objective(ctx context.Context, f Plane[float64], lambda, epsilon float64) (v *Objective, err error) {
	defer finish(&err)
	m = cmp.Or(m, TV)
	if err := cmp.Or(modelNames.Check(m), f.checkShape()); err != nil {
		return nil, err
	}
	_, err = planar.NewCensus(f.raster())
	if err := cmp.Or(err, checkNumber("lambda", &lambda, true), checkNumber("epsilon", &epsilon, false)); err != nil {
		return nil, err
	}
	data := make([]float64, 0, f.Width*f.Height)
	for y := range f.Height {
		data = append(data, f.row(y)...)
	}
	var field *metric.Field
	if m == Steered {
		field, err = steer(ctx, Plane[float64]{Pix: data, Width: f.Width, Height: f.Height}, lambda)
	}
	if err != nil {
		return nil, err
	}
	task := model.Task{Plane: planar.Raw(data, f.Width), Lambda: lambda, Epsilon: &epsilon, Metric: field}
	posed, err := new(model.Models).Pose(m.kind(), &task)
	if err != nil {
		return nil, err
	}
	return &Objective{model.Objective{Model: posed.Model, Data: data}}, nil
}

// steer returns the metric of the steered model's last solve, and takes from f what the smaller
// sizes remove.
func steer(ctx context.Context, f Plane[float64], lambda float64) (*metric.Field, error) {
	if min(f.Width, f.Height) == 1 {
		return nil, errors.New("the steered model needs at least 2×2 pixels")
	}
	o := Options{Model: Steered, Lambda: []float64{cmp.Or(lambda, 1)}, Stripes: SwitchOff, Impulses: ImpulsesOff, SmoothsZeros: true} // At 0 no metric is read.
	data, field, err := lastSolve(ctx, f, &o)
	if err == nil && lambda > 0 {
		copy(f.Pix, data)
	}
	return field, err
}

// lastSolve returns its data and its metric.
func lastSolve(ctx context.Context, f Plane[float64], o *Options) (data []float64, field *metric.Field, err error) {
	var d Denoiser
	pages, err := d.onePage(f.raster(), nil, o)
	if err != nil {
		return nil, nil, err
	}
	frame, c, err := pages.chooseFrame(ctx, 0)
	if err != nil {
		return nil, nil, err
	}
	plane, field, err := d.solver.Posed(ctx, frame.page, c.job())
	if err != nil {
		return nil, nil, err
	}
	given := frame.page.Plane(0)
	before, after := make([]float64, f.Width), make([]float64, f.Width)
	for y := range f.Height {
		given.Row(before, y)
		plane.Row(after, y)
		for x, v := range f.row(y) {
			data = append(data, v+(after[x]-before[x])*plane.Unit)
		}
	}
	return data, field, nil
}

// Data returns a copy of the f in V, which is a good start. For the steered model it is the given
// one, less what the solves at the smaller sizes have removed.
func (v *Objective) Data() []float64 { return slices.Clone(v.v.Data) }

// Stiffness bounds the curvature at a pixel, less the 1 of a quadratic data term.
// For plain TV it is 4λ/√ε.
func (v *Objective) Stiffness() float64 { return v.v.Model.Traits().Stiffness }

// Cell is the term of the steered model for four pixels p, r (right), d (below) and e
// (diagonal): Weight·sqrt(|Rows·(p, r, d, e)|² + ε).
type Cell struct {
	Weight float64
	Rows   [3][4]float64
}

// Cells returns the steered model's terms row by row, so that another solver can
// minimise the same V. It returns nil for the other models.
func (v *Objective) Cells() (cells []Cell) {
	m, ok := v.v.Model.(*model.Steered)
	if !ok {
		return nil
	}
	for y := range m.Metric.Height - 1 {
		for x := range m.Metric.Width - 1 {
			weight, rows := m.Rows(x, y)
			cells = append(cells, Cell{Weight: weight, Rows: rows})
		}
	}
	return cells
}

// Penalty returns V without its data term, for objectives of your own such as those of inpainting
// and deblurring.
func (v *Objective) Penalty() *Objective { return &Objective{v: model.Objective{Model: v.v.Model}} }

// Dim returns the number of pixels.
func (v *Objective) Dim() int { return v.v.Dim() }

// Func returns V(u).
func (v *Objective) Func(u []float64) float64 { return v.v.Func(u) }

// Grad stores ∇V(u) in grad.
func (v *Objective) Grad(grad, u []float64) { v.v.Grad(grad, u) }

// IndependentSets returns the red pixels of the even rows, then of the odd
// rows, and then the black pixels likewise. Two colours are not enough: pixels
// (x+1, y) and (x, y+1) have the same colour and share a square root.
func (v *Objective) IndependentSets() [][]int { return v.v.IndependentSets() }

// Groups implements [dg.Grouped]. For [TV] and [Anisotropic] they are the regions in which u is
// nearly flat, by a threshold that changes from sweep to sweep. The other models have none.
func (v *Objective) Groups(u []float64, iteration int) dg.Groups { return v.v.Groups(u, iteration) }

// Cursors implements [dg.CoordinateWise]. For plain TV the curvature that they
// report is h = 1 + λ(2/s₀ + 1/s₁ + 1/s₂), for the pixel's own square root s₀
// and those of its left and upper neighbours.
func (v *Objective) Cursors(u []float64, n int) []dg.Cursor { return v.v.Cursors(u, n) }
