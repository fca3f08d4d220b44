package engine

import (
	"context"
	"errors"
	"fmt"

	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Stream solves a volume, and gives out its slices in order.
type Stream struct {
	run    *run
	holder *sliceHolder
}

// NewStream fits the window into the memory.
func NewStream(v *Volume) (*Stream, error) {
	h := &sliceHolder{problem: v, loop: parallel.Rows{Threads: v.Threads}}
	var reach float64
	for _, lambda := range v.Lambda {
		plane := newSlabPlane(v, lambda)
		h.planes = append(h.planes, plane)
		reach = max(reach, plane.model.Reach())
	}
	w, err := v.firstWindow(reach)
	if err != nil {
		return nil, err
	}
	h.held = w.span
	for _, plane := range h.planes {
		if !plane.isIdle() {
			plane.slab.Reset(v.Tier(), v.Threads, v.Size.X, v.Size.Y, w.all.first, w.capacity)
		}
	}
	return &Stream{run: newRun(&v.Problem, h, w, &h.loop), holder: h}, nil
}

// Solve goes on until slice z is final. z is beyond the last one that was stored. The result will
// be stored as samples of a type.
func (s *Stream) Solve(ctx context.Context, z int, stored raster.Type) error {
	s.holder.stored = stored
	w := &s.run.window
	for w.own.end <= z {
		err := s.run.advance(ctx)
		if errors.Is(err, errNeedsFloat64) {
			return fmt.Errorf("%w: %w", err, s.holder.problem.needs(w.all.count()))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// Store writes slice z, which has just been solved, to dst.
func (s *Stream) Store(ctx context.Context, dst *raster.Raster, z int) error {
	h := s.holder
	layer := z - s.run.window.first
	samples := h.samples[layer]
	h.samples[layer] = nil
	if err := planar.CheckFit(dst, samples.Original); err != nil {
		return err
	}
	for family := range samples.Families() {
		planes := samples.Family(family)
		solutions := make([]planar.RowReader, len(planes))
		for k := range planes {
			solutions[k] = h.planes[family*len(planes)+k].solutionOf(layer, &planes[k])
		}
		if err := samples.Merge(ctx, &h.loop, dst, 0, family, solutions, h.problem.Finish); err != nil {
			return err
		}
	}
	return nil
}

// Outcomes describe the slices that have been solved so far.
func (s *Stream) Outcomes() []PlaneOutcome { return s.run.outcomes() }

// sliceHolder is the [holder] of a volume. Slices join its planes at the back, and leave at
// the front.
type sliceHolder struct {
	problem *Volume
	loop    parallel.Rows
	planes  []*slabPlane
	stored  raster.Type
	// samples has those of the slices that are held. The ones given out are nil.
	held    span
	samples []*planar.Picture
}

func (h *sliceHolder) follow(ctx context.Context, w *window) error {
	h.samples = append(h.samples[:0], h.samples[w.first-h.held.first:]...)
	for _, plane := range h.planes {
		if !plane.isIdle() {
			plane.slab.Drop(w.first)
		}
	}
	for z := h.held.end; z < w.end; z++ {
		slice, err := h.problem.Read(ctx, z)
		if err != nil {
			return err
		}
		h.samples = append(h.samples, slice.Samples)
		for k, plane := range h.planes {
			if err := plane.push(ctx, &h.loop, slice.Samples.Plane(k), slice.Levels[k]); err != nil {
				return err
			}
		}
	}
	h.held = w.span
	return nil
}

func (h *sliceHolder) place(p *Progress, w *window) { p.Slices = w.own.count() }

func (h *sliceHolder) load(_ context.Context, w *window, k int) (layers, error) {
	// Beyond this magnitude, float32 cannot tell values that are λ apart.
	const float32Range = 1e7
	plane := h.planes[k]
	size := h.problem.Size
	l := layers{
		posed:      plane.posed,
		width:      size.X,
		rows:       size.Y,
		unit:       plane.lambda,
		magnitude:  plane.magnitude,
		loadError:  RoundingOf(raster.Float32) * plane.magnitude,
		storeError: RoundingOf(h.stored) * plane.largest(),
		isIdle:     plane.isIdle(),
		data: func(dst []float64, row int) {
			plane.reader(h.samples[row/size.Y].Plane(k))(dst, row%size.Y)
		},
		eachLoose: plane.slab.EachUnweighted,
		sweeper:   &plane.slab,
		pinSeam:   func() {},
		readyFloat64: func() {
			plane.model.Depth = w.count()
			plane.model.Levels = plane.slab.Levels()
		},
	}
	l.inFloat32 = h.problem.allowsFloat32(l) && plane.magnitude < float32Range
	return l, nil
}

func (h *sliceHolder) store(_ context.Context, _ *window, k int, solution planar.RowReader) error {
	h.planes[k].solved = solution
	return nil
}
