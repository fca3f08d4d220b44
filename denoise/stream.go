package denoise

import (
	"cmp"
	"context"
	"fmt"
	"image"

	"github.com/tvdenoise/tvdenoise/denoise/internal/choose"
	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/impulse"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Stream denoises a volume by 3-D TV, and gives out its slices in order.
//
// It solves a slab, keeps the front of it, and slides on. The last two slices that
// it kept stay in the next slab, fixed, so the gradient is measured across the seam
// too, and the error bound is that of the stitched result.
type Stream struct {
	solver sliceSolver
	// The slices from next up to end are left.
	next, end int
	err       error
}

// sliceSolver stores the slices of a volume, in order.
type sliceSolver interface {
	slice(ctx context.Context, z int, dst *raster.Raster) error
	result() Result
}

// MemoryError says that Slices.MaxMemory or Stack.MaxMemory is too small.
type MemoryError struct {
	// Needed is the least that would do, in bytes.
	Needed int64
}

func (e *MemoryError) Error() string {
	return fmt.Sprintf("the memory limit is too small: one slab needs %d bytes", e.Needed)
}

// NewStream makes the automatic choices, which depend on the whole volume and not on
// the part to be solved. opts may be nil.
func NewStream(ctx context.Context, src Slices, opts *Options) (s *Stream, err error) {
	defer finish(&err)
	c, err := newCall(opts)
	if err := cmp.Or(err, src.resolve()); err != nil {
		return nil, err
	}
	if err := c.options.Model.checkVolume(); err != nil {
		return nil, err
	}
	fetch := src.fetcher(c)
	source := &sliceSource{count: src.Count, spacing: src.Spacing, take: fetch, peek: fetch, isLasting: src.Lasting}
	if src.Count == 1 {
		return &Stream{solver: &loneSlice{source: source}, end: 1}, nil
	}
	subject, err := source.subject(ctx, c)
	if err != nil {
		return nil, err
	}
	chooser := new(choose.Chooser) // It is not kept, as the slices need its memory.
	choice, err := chooser.Choose(ctx, subject, &c.choosing)
	if err != nil {
		return nil, err
	}
	solver := &volumeSolver{call: c, choice: choice}
	part := volumePart{first: src.First, end: src.End, maxMemory: src.MaxMemory, sharers: 1}
	if err := solver.start(ctx, chooser, source, subject, part); err != nil {
		return nil, err
	}
	return &Stream{solver: solver, next: src.First, end: src.End}, nil
}

// fetcher gives each slice its mask.
func (s *Slices) fetcher(c *call) fetcher {
	return func(z int) (*raster.Raster, *call, error) {
		src, err := s.Read(z)
		if err != nil {
			return nil, nil, err
		}
		var mask image.Image
		if s.Mask != nil {
			mask, err = s.Mask(z)
		}
		return src, c.withMask(mask), err
	}
}

func (m Model) checkVolume() error {
	if m.kind().HasVolume {
		return nil
	}
	return fmt.Errorf("the %v model has no 3-D form: use tv, or denoise the slices apart", m)
}

// Slice stores slice z in dst, as [Denoiser.Raster] does. z must be beyond the last
// one that was asked for. After an error the stream gives only that error.
func (s *Stream) Slice(ctx context.Context, z int, dst *raster.Raster) (err error) {
	if s.err != nil {
		return s.err
	}
	defer func() { s.err = err }()
	defer finish(&err)
	if z < s.next || z >= s.end {
		return fmt.Errorf("slice %d was asked for, but those from %d up to %d are left", z, s.next, s.end)
	}
	s.next = z + 1
	return s.solver.slice(ctx, z, dst)
}

// Result describes the slices that have been solved so far. For a part of a volume,
// the minimiser in its error bound is that of the part with its overlap.
func (s *Stream) Result() Result {
	if s.solver == nil {
		return Result{}
	}
	return s.solver.result()
}

// loneSlice is a volume that is just a picture.
type loneSlice struct {
	source *sliceSource
	solved Result
}

func (s *loneSlice) slice(ctx context.Context, z int, dst *raster.Raster) error {
	src, c, err := s.source.take(z)
	if err != nil {
		return err
	}
	if err := s.source.check(z, src); err != nil {
		return err
	}
	s.solved, err = new(Denoiser).denoise(ctx, dst, src, c)
	return err
}

func (s *loneSlice) result() Result { return s.solved }

// volumeSolver carries out the choice for a volume.
type volumeSolver struct {
	call   *call
	choice choose.Choice
	stream *engine.Stream
	// impulses are those of the wanted slices so far.
	impulses impulse.Count
}

// volumePart is the slices from first to end − 1.
type volumePart struct {
	first, end int
	// maxMemory, or the default if it is 0, is for so many volumes that are solved side by side.
	maxMemory int64
	sharers   int
}

func (s *volumeSolver) start(ctx context.Context, chooser *choose.Chooser, source *sliceSource, subject *choose.Subject, part volumePart) error {
	load := func(ctx context.Context, z int) (*choose.Sample, error) {
		sample, err := source.sample(ctx, source.take, z)
		if err == nil && z >= part.first && z < part.end {
			s.impulses.Replaced += sample.Impulses.Replaced
			s.impulses.Kept += sample.Impulses.Kept
		}
		return sample, err
	}
	work := choose.Work{
		First:    part.first,
		End:      part.end,
		Load:     load,
		Limit:    max(part.maxMemory/int64(part.sharers), min(part.maxMemory, 1)),
		TooSmall: func(needed int64) error { return &MemoryError{Needed: needed * int64(part.sharers)} },
	}
	problem, err := chooser.VolumeProblem(ctx, subject, s.choice.Recipe, work, &s.call.choosing)
	if err != nil {
		return err
	}
	s.stream, err = engine.NewStream(problem)
	return err
}

func (s *volumeSolver) slice(ctx context.Context, z int, dst *raster.Raster) error {
	if err := dst.Validate(); err != nil {
		return fmt.Errorf("destination: %w", err)
	}
	samples, err := s.stream.Solve(ctx, z, dst.Type)
	if err != nil {
		return err
	}
	if err := checkPair(dst, samples.Original); err != nil {
		return err
	}
	return s.stream.Store(ctx, dst, z)
}

func (s *volumeSolver) result() Result {
	return newResult(s.call, s.choice, s.impulses, s.stream.Outcomes())
}
