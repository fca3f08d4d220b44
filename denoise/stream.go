package denoise

import (
	"cmp"
	"context"
	"fmt"
	"image"

	"github.com/tvdenoise/tvdenoise/denoise/internal/choose"
	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/impulse"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Stream denoises a volume by 3-D TV, and gives out its slices in order.
//
// It solves a slab, keeps the front of it, and slides on. The last two slices that
// it kept stay in the next slab, fixed, so the gradient is measured across the seam
// too, and the error bound is that of the stitched result.
type Stream struct {
	d    Denoiser
	src  Slices
	plan plan
	// volume is nil if there is one slice, whose result is then in flat.
	volume *engine.Volume
	flat   Result
	size   image.Point
	format raster.Format
	// The slices before next have been given out.
	next int
	err  error
}

// MemoryError says that Slices.MaxMemory is too small.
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
	s = &Stream{src: src, next: src.First}
	s.plan.call, err = newCall(opts)
	if err := cmp.Or(err, s.src.resolve()); err != nil {
		return nil, err
	}
	if kind := s.plan.choosing.Kind; !kind.HasVolume {
		return nil, fmt.Errorf("the %s model has no 3-D form: use tv, or denoise the slices apart", kind.Name)
	}
	if src.Count > 1 {
		err = s.choose(ctx)
	}
	if err != nil {
		return nil, err
	}
	return s, nil
}

func (s *Stream) choose(ctx context.Context) (err error) {
	o, chooser := &s.plan.choosing, &s.d.chooser
	samples := &choose.Samples{Count: s.src.Count, Spacing: s.src.Spacing, Read: func(z int) (*planar.Picture, error) {
		p, _, err := s.read(ctx, z)
		return p, err
	}}
	if samples.Middle, err = samples.Read(s.src.Count / 2); err != nil {
		return err
	}
	samples.Middle.Basis = o.BasisFor(samples.Middle)
	if s.plan.Choice, err = chooser.Choose(ctx, samples, o); err != nil {
		return err
	}
	levels, err := chooser.Leveller(ctx, samples, s.plan.Recipe, o)
	if err != nil {
		return err
	}
	*chooser = choose.Chooser{} // The slices need its memory.
	mayHaveHoles := o.NoData != nil || s.format.Type.IsFloat()
	s.volume, err = engine.NewVolume(engine.Slices{
		Settings: &s.plan.solving, Size: s.size, Count: s.src.Count, First: s.src.First, End: s.src.End, Spacing: s.src.Spacing,
		Lambda: s.plan.Lambda, Read: s.load, Levels: levels,
		MaxMemory: s.src.MaxMemory, PictureBytes: s.pictureBytes(mayHaveHoles), HasLevels: mayHaveHoles || !s.plan.Recipe.IsEven(),
		TooSmall: func(needed int64) error { return &MemoryError{needed} },
	})
	return err
}

// pictureBytes is the most that a slice takes before it is loaded.
func (s *Stream) pictureBytes(mayHaveHoles bool) int64 {
	o, perPixel := &s.plan.options, s.format.PixelSize()
	if o.NoData != nil || o.Impulses != ImpulsesOff || s.format.Alpha {
		perPixel *= 2 // A mended copy.
	}
	if mayHaveHoles {
		perPixel += s.format.Colors()
	}
	if s.src.Mask != nil {
		perPixel += 2
	}
	return int64(s.size.X) * int64(s.size.Y) * int64(perPixel)
}

// source returns a slice, and the call with its mask.
func (s *Stream) source(z int) (src *raster.Raster, c call, err error) {
	if src, err = s.src.Read(z); err != nil {
		return nil, c, err
	}
	if err := src.Validate(); err != nil {
		return nil, c, fmt.Errorf("slice %d: %w", z+1, err)
	}
	if s.size == (image.Point{}) {
		s.size, s.format = src.Size(), src.Format
	}
	switch {
	case src.Size() != s.size:
		return nil, c, fmt.Errorf("slice %d is %d×%d but another is %d×%d: a volume's slices must have one size", z+1, src.Width, src.Height, s.size.X, s.size.Y)
	case src.Type != s.format.Type || src.Colors() != s.format.Colors():
		return nil, c, fmt.Errorf("slice %d has %d channels of %v but another has %d of %v", z+1, src.Colors(), src.Type, s.format.Colors(), s.format.Type)
	}
	if c = *s.plan.call; s.src.Mask != nil {
		c.choosing.Mask, err = s.src.Mask(z)
		c.options.Mask = c.choosing.Mask
	}
	return src, c, err
}

// read returns a slice of its own, as the planes will show it.
func (s *Stream) read(ctx context.Context, z int) (*planar.Picture, impulse.Count, error) {
	src, c, err := s.source(z)
	if err != nil {
		return nil, impulse.Count{}, err
	}
	if !s.src.Lasting {
		src = src.Clone()
	}
	p, impulses, err := s.d.chooser.Prepare(ctx, src, &c.choosing)
	if err != nil {
		return nil, impulses, fmt.Errorf("slice %d: %w", z+1, err)
	}
	if p.Mask != nil && s.src.Mask != nil && !s.src.Lasting {
		p.Mask.Raster = p.Mask.Clone()
	}
	return p, impulses, nil
}

// load is like read for a slice that is to be solved.
func (s *Stream) load(ctx context.Context, z int) (*planar.Picture, error) {
	p, impulses, err := s.read(ctx, z)
	if err != nil {
		return nil, err
	}
	if p.Basis = s.plan.Basis; z >= s.src.First && z < s.src.End {
		s.plan.impulses.Replaced += impulses.Replaced
		s.plan.impulses.Kept += impulses.Kept
	}
	return p, nil
}

// Slice stores slice z in dst, as [Denoiser.Raster] does. z must be beyond the last
// one that was asked for. After an error the stream gives only that error.
func (s *Stream) Slice(ctx context.Context, z int, dst *raster.Raster) (err error) {
	if s.err != nil {
		return s.err
	}
	defer func() { s.err = err }()
	defer finish(&err)
	if z < s.next || z >= s.src.End {
		return fmt.Errorf("slice %d was asked for, but those from %d up to %d are left", z, s.next, s.src.End)
	}
	if s.next = z + 1; s.volume == nil {
		src, c, err := s.source(0)
		if err == nil {
			s.flat, err = s.d.denoise(ctx, dst, src, &c)
		}
		return err
	}
	p, err := s.volume.Solve(ctx, z)
	if err != nil {
		return err
	}
	if err := checkPair(dst, p.Original); err != nil {
		return err
	}
	return s.volume.Store(ctx, dst, z)
}

// Result describes the slices that have been solved so far. For a part of a volume,
// the minimiser in its error bound is that of the part with its overlap.
func (s *Stream) Result() Result {
	if s.volume == nil {
		return s.flat
	}
	return s.plan.result(s.volume.Outcomes())
}
