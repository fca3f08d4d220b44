package denoise

import (
	"cmp"
	"context"
	"fmt"

	"github.com/tvdenoise/tvdenoise/denoise/internal/choose"
	"github.com/tvdenoise/tvdenoise/denoise/internal/impulse"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Sequence lets frames share a recipe, so that they do not flicker. In the zero value a frame
// keeps the recipe of the last one whose noise was within a factor of 1.5. Where the noise has
// drifted by more than its estimates scatter, the recipe follows it, step by step.
//
// For the pages of a file, see [Stack].
type Sequence struct {
	// Count and Read may give frames that are known to belong together. All then share the
	// recipe of a typical one. Read may reuse its raster.
	Count int
	Read  func(i int) (*raster.Raster, error)

	series choose.Series
}

// Recipes returns how many have been given out.
func (s *Sequence) Recipes() int { return s.series.Recipes() }

// ChooseFrame is like [Denoiser.Choose] for a frame of a sequence. All its frames must
// have the same options.
func (d *Denoiser) ChooseFrame(ctx context.Context, s *Sequence, frame *raster.Raster, opts *Options) (res Result, err error) {
	defer finish(&err)
	c, err := newCall(opts)
	if err := cmp.Or(err, frame.Validate()); err != nil {
		return res, err
	}
	if s.Read != nil {
		s.series.Count = s.Count
		s.series.IsRigid = true
		s.series.Read = func(i int) (*choose.Subject, error) { return s.member(ctx, i, frame, c) }
	}
	p, err := d.planIn(ctx, &s.series, -1, frame, c)
	if err != nil {
		return res, err
	}
	return newResult(p.call, p.choice, impulse.Count{}, nil), nil
}

// member returns frame i, or in its place a given one if they are not alike.
func (s *Sequence) member(ctx context.Context, i int, like *raster.Raster, c *call) (*choose.Subject, error) {
	frame, err := s.Read(i)
	if err := cmp.Or(err, frame.Validate()); err != nil {
		return nil, fmt.Errorf("frame %d: %w", i+1, err)
	}
	if frame.Format != like.Format || frame.Size() != like.Size() {
		frame = like
	}
	sample := new(choose.Sample)
	if err := sample.Prepare(ctx, frame.Clone(), &c.choosing); err != nil {
		return nil, fmt.Errorf("frame %d: %w", i+1, err)
	}
	return choose.PictureOf(sample), nil
}
