package denoise

import (
	"context"
	"fmt"
	"maps"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noisemap"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/dg"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// volumePlane is one plane of all the slices. Its working unit is λ.
type volumePlane struct {
	lambda    float64
	model     *model.Volume
	tolerance float64
	// slab is nil if λ is 0.
	slab *fast.Slab
	// centre is an intensity, and magnitude the largest working value so far.
	centre, magnitude float64
	// rounding is the relative error of storing the result.
	rounding float64

	// sums has those of each slice that is final.
	sums map[int]fast.Sums
	// last has the status, the most sweeps and the kernel of the slabs so far.
	last Outcome
	// exact is the solution of the general path, from the slab's first slice on.
	exact planar.RowReader
}

func newVolumePlane(lambda float64, spacing [3]float64, o *Options) *volumePlane {
	p := &volumePlane{lambda: lambda, tolerance: plainTolerance, sums: map[int]fast.Sums{}, last: Outcome{Status: dg.GradientConverged}}
	epsilon := model.DefaultEpsilon(1)
	if o.Epsilon != nil && lambda > 0 {
		epsilon = min(max(*o.Epsilon/lambda/lambda, 1e-300), 1e200)
	}
	if o.Tolerance != nil && lambda > 0 {
		p.tolerance = *o.Tolerance / lambda
	}
	p.model = model.NewVolume(spacing, 1, epsilon, o.Epsilon == nil)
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

func (p *volumePlane) push(ctx context.Context, loop *parallel.Rows, slice *planar.Plane, levels *noisemap.Levels, gain float64) error {
	if p.slab == nil {
		return nil
	}
	if p.slab.First == p.slab.End {
		p.centre, p.model.Width, p.model.Height = slice.Centre*slice.Unit, slice.Width, slice.Height
	}
	scale, offset := p.conversion(slice)
	p.magnitude = max(p.magnitude, slice.Magnitude*scale+math.Abs(offset))
	p.model.MaxLevel = max(p.model.MaxLevel, gain*levels.Max())
	if levels == nil && gain == 1 {
		return p.slab.Push(ctx, loop, p.reader(slice), nil)
	}
	return p.slab.Push(ctx, loop, p.reader(slice), func(dst []float64, y int) {
		for x := range dst {
			if dst[x] = gain; levels != nil {
				dst[x] *= levels.Row(y)[x].Level()
			}
		}
	})
}

// solution returns slice z in its own working units, or nil if it is unchanged.
func (p *volumePlane) solution(z int, slice *planar.Plane, stored raster.Type) planar.RowReader {
	if p.slab == nil {
		return nil
	}
	p.rounding = roundingOf(stored)
	scale, offset := p.conversion(slice)
	u, levels := p.slab.Solution(z), p.slab.Levels(z)
	uneven := !p.slab.IsEven(z)
	return func(dst []float64, y int) {
		if p.exact != nil {
			p.exact(dst, (z-p.slab.First)*slice.Height+y)
		} else {
			u.Row(dst, y)
		}
		for x, v := range dst {
			// What has no noise is not even rounded to float32.
			if dst[x] = (v - offset) / scale; uneven && levels.At(x, y) == 0 {
				slice.Read(dst[x:x+1], x, y)
			}
		}
	}
}

// bound is the error bound, in working units, that some slices' sums give.
func (p *volumePlane) bound(residual float64, slices int) float64 {
	const loadError = 0x1p-24
	return p.model.Traits().Bound(residual/float64(slices*p.model.Width*p.model.Height)) + loadError*p.magnitude
}

func (p *volumePlane) boundOver(from, end int) float64 {
	var residual float64
	for z := from; z < end; z++ {
		residual += p.slab.Measured(z).Residual
	}
	return p.bound(residual, end-from)
}

// note takes down the sums of slices that are final.
func (p *volumePlane) note(from, end int) {
	for z := from; z < end && p.slab != nil; z++ {
		p.sums[z] = p.slab.Measured(z)
	}
}

func (p *volumePlane) outcome() Outcome {
	out := p.last
	if p.exact == nil && len(p.sums) > 0 {
		var residual float64
		for _, z := range slices.Sorted(maps.Keys(p.sums)) {
			residual, out.Energy = residual+p.sums[z].Residual, out.Energy+p.sums[z].Energy
		}
		if out.ErrorBound = p.bound(residual, len(p.sums)); out.Status.Converged() && out.ErrorBound > p.tolerance {
			out.Status = dg.Stalled // At the seams, which a longer overlap would mend.
		}
	}
	out.Energy *= p.lambda * p.lambda
	out.ErrorBound = out.ErrorBound*p.lambda + p.rounding*(math.Abs(p.centre)+p.magnitude*p.lambda)
	return out
}

// solvePlane solves plane k of the slab, from a slice on.
func (s *Stream) solvePlane(ctx context.Context, k, from int) error {
	p, o := s.planes[k], &s.options
	if p.slab == nil {
		return nil
	}
	whole := from == p.slab.First && s.solved == s.limit
	j := &job{model: p.model, tau: valueOr(o.Tau, 0), options: o, tolerance: p.tolerance, plane: &planar.Plane{Unit: p.lambda}}
	j.progress = Progress{Plane: k, Planes: len(s.planes), Tolerance: p.tolerance * p.lambda, MaxSweeps: o.MaxSweeps, Slices: s.solved - from}
	if !whole {
		const roomForSeams = 0.7
		j.tolerance *= roomForSeams
	}
	const float32Range = 1e7
	swept := !s.needsFloat64() && p.magnitude < float32Range && p.model.Traits().InRange(j.tau)
	if swept {
		if err := p.sweep(ctx, j, from, [2]int{max(from, s.src.First), min(s.solved, s.src.End)}); err != nil {
			return err
		}
	}
	switch {
	case j.outcome.Status != dg.NotTerminated:
	case whole:
		if err := s.solveExactly(ctx, j, k, swept); err != nil {
			return err
		}
		p.exact, p.last = j.solution, j.outcome
	case swept:
		j.outcome.Status = dg.Stalled
	default:
		return fmt.Errorf("these settings need float64, which has no slabs: %w", s.needs(s.limit-s.src.First))
	}
	if !j.outcome.Status.Converged() {
		p.last.Status = j.outcome.Status
	}
	p.last.Sweeps, p.last.Kernel = max(p.last.Sweeps, j.outcome.Sweeps), j.outcome.Kernel
	return nil
}

// sweep is like [Denoiser.solveFast]. The range of slices that is kept must meet the
// tolerance by themselves too.
func (p *volumePlane) sweep(ctx context.Context, j *job, from int, kept [2]int) error {
	slab, out := p.slab, &j.outcome
	slab.Pose(p.model, j.tau)
	out.Kernel = j.options.Kernel.float32Kernel()
	stop := stopper{job: j, floor: p.model.Traits().Floor(p.magnitude), lowest: math.Inf(1)}
	for block := 2 * fast.MaxBlock; ; {
		if left := j.options.MaxSweeps - out.Sweeps; block > left || j.tolerance == 0 && j.options.Progress == nil {
			block = left
		}
		for i := range block {
			if err := slab.Sweep(ctx, from, j.tolerance > 0 && i == block-1); err != nil {
				return err
			}
		}
		if err := slab.Measure(ctx, max(from-1, slab.First)); err != nil {
			return err
		}
		before := out.ErrorBound
		if out.Sweeps, out.ErrorBound = out.Sweeps+block, p.boundOver(from, slab.End); kept[0] < kept[1] {
			out.ErrorBound = max(out.ErrorBound, p.boundOver(kept[0], kept[1]))
		}
		j.report()
		if stop.now() {
			return nil
		}
		slab.Rest(restLevel * j.tolerance)
		block = max(sweepsToGo(before, out.ErrorBound, j.tolerance, block), 2)
	}
}

// solveExactly carries on in float64, with the slices one below the other.
func (s *Stream) solveExactly(ctx context.Context, j *job, k int, swept bool) error {
	p := s.planes[k]
	m, first := p.model, p.slab.First
	m.Depth = p.slab.End - first
	var data []planar.RowReader
	row := make([]float64, m.Width)
	for z := first; z < p.slab.End; z++ {
		size := s.recipe.Basis.FamilySize()
		data = append(data, p.reader(&s.pictures[z].Family(k / size * size)[k%size]))
		for y := range m.Height {
			p.slab.Levels(z).Row(row, y)
			for _, level := range row {
				m.Levels = append(m.Levels, float32(level))
			}
		}
	}
	j.plane.Width, j.plane.Height = m.Size()
	j.plane.Read = func(dst []float64, _, y int) { data[y/m.Height](dst, y%m.Height) }
	if j.solution = j.plane.Row; swept {
		j.solution = func(dst []float64, y int) { p.slab.Solution(first+y/m.Height).Row(dst, y%m.Height) }
	}
	return j.solveGeneral(ctx)
}
