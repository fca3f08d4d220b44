package engine

import (
	"cmp"
	"context"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// slabPlane is one plane of the slices in a window. Its working unit is λ, as each slice has
// a unit of its own.
type slabPlane struct {
	lambda float64
	model  *model.Volume
	posed  model.Posed
	slab   fast.Slab
	// centre is the intensity of the working value 0. The first slice that has data sets it.
	centre    float64
	hasCentre bool
	// magnitude is the largest working value so far.
	magnitude float64
	// solved has the rows of the window, one slice below the other. It is nil if they are unchanged.
	solved planar.RowReader
}

func newSlabPlane(v *Volume, lambda float64) *slabPlane {
	m, posed := model.PoseVolume(v.Size, v.Spacing, cmp.Or(lambda, 1), v.Epsilon)
	if lambda == 0 && v.Epsilon == nil {
		posed.Epsilon = 0 // The default goes with λ.
	}
	return &slabPlane{lambda: lambda, model: m, posed: posed}
}

// isIdle is true of a plane that holds nothing.
func (p *slabPlane) isIdle() bool { return p.lambda == 0 }

// largest estimates the largest intensity so far, in working units.
func (p *slabPlane) largest() float64 { return math.Abs(p.centre)/p.lambda + p.magnitude }

// conversion returns what turns a slice's own working values into p's.
func (p *slabPlane) conversion(slice *planar.Plane) (scale, offset float64) {
	if slice.IsHollow() {
		return 1, 0 // Its values are all 0, and mean nothing.
	}
	return slice.Unit / p.lambda, (slice.Centre*slice.Unit - p.centre) / p.lambda
}

// reader gives a slice in p's working units.
func (p *slabPlane) reader(slice *planar.Plane) planar.RowReader {
	scale, offset := p.conversion(slice)
	return func(dst []float64, y int) {
		slice.Row(dst, y)
		for x, v := range dst {
			dst[x] = v*scale + offset
		}
	}
}

// push adds a slice. levels is nil if they are 1 all over.
func (p *slabPlane) push(ctx context.Context, loop *parallel.Rows, slice *planar.Plane, levels planar.RowReader) error {
	if p.isIdle() {
		return nil
	}
	if !p.hasCentre && !slice.IsHollow() {
		p.centre = slice.Centre * slice.Unit
		p.hasCentre = true
	}
	scale, offset := p.conversion(slice)
	p.magnitude = max(p.magnitude, slice.Magnitude*scale+math.Abs(offset))
	most, err := p.slab.Push(ctx, loop, p.reader(slice), withHoles(levels, slice.Holes))
	p.model.MaxLevel = max(p.model.MaxLevel, most)
	return err
}

// withHoles returns levels that are 0 in the holes. Both may be nil, and so may the result.
func withHoles(levels planar.RowReader, holes []bool) planar.RowReader {
	if holes == nil {
		return levels
	}
	return func(dst []float64, y int) {
		if levels != nil {
			levels(dst, y)
		}
		for x, isHole := range holes[y*len(dst):][:len(dst)] {
			if isHole {
				dst[x] = 0
			} else if levels == nil {
				dst[x] = 1
			}
		}
	}
}

// solutionOf returns a layer of the window in its slice's own working units, or nil if it
// is unchanged.
func (p *slabPlane) solutionOf(layer int, slice *planar.Plane) planar.RowReader {
	if p.solved == nil {
		return nil
	}
	scale, offset := p.conversion(slice)
	return func(dst []float64, y int) {
		row := layer*slice.Height + y
		p.solved(dst, row)
		for x, v := range dst {
			dst[x] = (v - offset) / scale
		}
		// What has no noise is not even rounded to float32.
		p.slab.EachUnweighted(row, func(x int) { slice.Read(dst[x:x+1], x, y) })
	}
}
