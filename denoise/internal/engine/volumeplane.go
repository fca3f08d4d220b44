package engine

import (
	"cmp"
	"context"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/dg"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// volumePlane is one plane of all the slices. Its working unit is λ, and if that is 0 it
// holds nothing.
type volumePlane struct {
	lambda float64
	model  *model.Volume
	posed  model.Posed
	slab   fast.Slab
	// centre is an intensity, and magnitude the largest working value so far.
	centre, magnitude float64
	hasCentre         bool
	// rounding is the relative error of storing the result.
	rounding float64

	ledger
	result PlaneOutcome
	// solved has the rows of the window, one slice below the other.
	solved planar.RowReader
}

func newVolumePlane(s *Slices, lambda float64) *volumePlane {
	p := &volumePlane{lambda: lambda}
	p.model, p.posed = model.PoseVolume(s.Spacing, cmp.Or(lambda, 1), s.Epsilon)
	p.model.Width, p.model.Height, p.result.Status = s.Size.X, s.Size.Y, dg.GradientConverged
	if lambda > 0 || s.Epsilon != nil {
		p.result.Epsilon = p.posed.Epsilon
	}
	return p
}

// conversion returns what turns a slice's own working values into p's.
func (p *volumePlane) conversion(slice *planar.Plane) (scale, offset float64) {
	return slice.Unit / p.lambda, (slice.Centre*slice.Unit - p.centre) / p.lambda
}

func (p *volumePlane) reader(slice *planar.Plane) planar.RowReader {
	scale, offset := p.conversion(slice)
	return func(dst []float64, y int) {
		slice.Row(dst, y)
		for x, v := range dst {
			dst[x] = v*scale + offset
		}
	}
}

func (p *volumePlane) push(ctx context.Context, loop *parallel.Rows, slice *planar.Plane, levels planar.RowReader) error {
	if p.lambda == 0 {
		return nil
	}
	if !p.hasCentre {
		p.centre, p.hasCentre = slice.Centre*slice.Unit, true
	}
	scale, offset := p.conversion(slice)
	p.magnitude = max(p.magnitude, slice.Magnitude*scale+math.Abs(offset))
	most, err := p.slab.Push(ctx, loop, p.reader(slice), levels)
	p.model.MaxLevel = max(p.model.MaxLevel, most)
	return err
}

// solve solves the window, in which p is plane k.
func (p *volumePlane) solve(ctx context.Context, v *Volume, k int) error {
	if p.lambda == 0 {
		return nil
	}
	const float32Range, loadError = 1e7, 0x1p-24
	w, height := &v.window, v.Size.Y
	j := v.newJob(p.posed, w, p.lambda)
	j.magnitude, j.loadError, j.width, j.rows, j.loop = p.magnitude, loadError*p.magnitude, v.Size.X, height, &v.loop
	j.progress.Plane, j.progress.Planes, j.progress.Slices = k, len(v.planes), w.own.count()
	j.data = func(dst []float64, row int) { p.reader(v.pictures[row/height].Plane(k))(dst, row%height) }
	if j.solution = j.data; j.allowsFloat32() && p.magnitude < float32Range {
		j.sweeper, j.solution = &p.slab, p.slab.Row
	}
	// The total of a slab or a range is not kept, as much flows through its ends.
	if w.count() == v.Count && !v.IsStored {
		j.eachLoose = p.slab.EachUnweighted
	}
	prepare := func() { p.model.Depth, p.model.Levels = w.count(), p.slab.Levels() }
	if err := j.solve(ctx, prepare); err != nil {
		return err
	}
	p.solved, p.result = j.solution, p.note(j)
	return nil
}

// solution returns slice z in its own working units, or nil if it is unchanged.
func (p *volumePlane) solution(z int, w *window, slice *planar.Plane, stored raster.Type) planar.RowReader {
	if p.lambda == 0 {
		return nil
	}
	p.rounding = roundingOf(stored)
	scale, offset := p.conversion(slice)
	return func(dst []float64, y int) {
		row := (z-w.first)*slice.Height + y
		p.solved(dst, row)
		for x, v := range dst {
			dst[x] = (v - offset) / scale
		}
		// What has no noise is not even rounded to float32.
		p.slab.EachUnweighted(row, func(x int) { slice.Read(dst[x:x+1], x, y) })
	}
}
