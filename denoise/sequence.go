package denoise

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/choose"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Sequence lets frames share a recipe, so that they do not flicker. In the zero value
// they share one if their noise is within a factor of 1.5.
type Sequence struct {
	// Count and Read may give frames that are known to belong together. All then share the
	// recipe of a typical one. Read may reuse its raster.
	Count int
	Read  func(i int) (*raster.Raster, error)

	chosen []choose.Choice
}

// Recipes returns how many have been given out.
func (s *Sequence) Recipes() int { return len(s.chosen) }

// ChooseFrame is like [Denoiser.Choose] for a frame of a sequence. All its frames must
// have the same options.
func (d *Denoiser) ChooseFrame(ctx context.Context, s *Sequence, frame *raster.Raster, opts *Options) (res Result, err error) {
	defer finish(&err)
	c, err := newCall(opts)
	if err := cmp.Or(err, frame.Validate()); err != nil {
		return res, err
	}
	c = c.forSize(frame.Size())
	if s.Read != nil && s.Count > 0 && len(s.chosen) == 0 {
		if typical, err := d.chooseTypical(ctx, s, frame, c); err != nil {
			return res, err
		} else if typical.HasNoise() { // Blank frames must not switch denoising off.
			s.chosen = append(s.chosen, typical)
		}
	}
	i := slices.IndexFunc(s.chosen, choose.Choice.HasNoise)
	if s.Read == nil || i < 0 {
		p, err := d.plan(ctx, frame, c)
		if err != nil {
			return res, err
		}
		if i = slices.IndexFunc(s.chosen, func(known choose.Choice) bool { return choose.IsAlike(&known, &p.Choice) }); i < 0 {
			i, s.chosen = len(s.chosen), append(s.chosen, p.Choice)
		}
	}
	return (&plan{call: c, Choice: s.chosen[i]}).result(nil), nil
}

// chooseTypical goes by some frames that are like the given one.
func (d *Denoiser) chooseTypical(ctx context.Context, s *Sequence, like *raster.Raster, c *call) (choose.Choice, error) {
	var pictures []*planar.Picture
	for _, i := range choose.FramePicks(s.Count) {
		frame, err := s.Read(i)
		if err := cmp.Or(err, frame.Validate()); err != nil {
			return choose.Choice{}, fmt.Errorf("frame %d: %w", i+1, err)
		}
		if frame.Format != like.Format || frame.Size() != like.Size() {
			frame = like
		}
		p, _, err := d.chooser.Prepare(ctx, frame.Clone(), &c.choosing)
		if err != nil {
			return choose.Choice{}, fmt.Errorf("frame %d: %w", i+1, err)
		}
		pictures = append(pictures, p)
	}
	return d.chooser.Choose(ctx, choose.Frames(pictures), &c.choosing)
}
