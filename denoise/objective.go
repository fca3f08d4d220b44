package denoise

import (
	"cmp"

	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/dg"
)

// Objective is V for one plane, in float64, as a [dg.Partitioned] and
// [dg.Differentiable] objective. Its variables are the pixels, row by row. It
// is for studying solvers; to denoise, use [Image] or [Floats].
type Objective struct{ v model.Objective }

// NewObjective returns plain TV's V for a copy of the data f.
func NewObjective(f Plane[float64], lambda, epsilon float64) (v *Objective, err error) {
	defer finish(&err)
	if err = f.checkShape(); err == nil {
		_, err = planar.NewSurvey(f.raster())
	}
	if err := cmp.Or(err, checkNumber("lambda", &lambda, true), checkNumber("epsilon", &epsilon, false)); err != nil {
		return nil, err
	}
	data := make([]float64, 0, f.Width*f.Height)
	for y := range f.Height {
		data = append(data, f.row(y)...)
	}
	return &Objective{model.Objective{Model: new(model.TV).Reset(model.Flat{Width: f.Width, Height: f.Height}, lambda, epsilon), Data: data}}, nil
}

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

// Cursors implements [dg.CoordinateWise]. For plain TV the curvature that they
// report is h = 1 + λ(2/s₀ + 1/s₁ + 1/s₂), for the pixel's own square root s₀
// and those of its left and upper neighbours.
func (v *Objective) Cursors(u []float64, n int) []dg.Cursor { return v.v.Cursors(u, n) }
