package denoise

import (
	"context"
	"image"

	"github.com/tvdenoise/tvdenoise/denoise/internal/analyse"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Sequence denoises frames as they arrive, and keeps them from flickering. A frame keeps the recipe
// of the last one whose noise was alike at each brightness, whatever it shows. Where the noise has
// drifted by more than its estimates scatter, the recipe follows it, step by step.
//
// The zero value is ready. It serves one call at a time, and all its frames must have the same
// options. For the pages of a file, see [Stack].
type Sequence struct {
	denoiser Denoiser
	series   analyse.Series
}

// Image is like [Denoiser.Image] for the next frame.
func (s *Sequence) Image(ctx context.Context, dst, frame image.Image, opts *Options) (out image.Image, res Result, err error) {
	defer finish(&err)
	return s.denoiser.image(ctx, s, dst, frame, opts)
}

// Raster is like [Denoiser.Raster] for the next frame.
func (s *Sequence) Raster(ctx context.Context, dst, frame *raster.Raster, opts *Options) (res Result, err error) {
	defer finish(&err)
	return s.denoiser.raster(ctx, s, dst, frame, opts)
}

// Recipes returns how many have been given out.
func (s *Sequence) Recipes() int { return s.series.Recipes() }

// ChooseFrame is like [Denoiser.Choose] for the next frame of a sequence. It lets other goroutines
// or machines do the solving.
func (d *Denoiser) ChooseFrame(ctx context.Context, s *Sequence, frame *raster.Raster, opts *Options) (res Result, err error) {
	defer finish(&err)
	return d.choose(ctx, s, frame, opts)
}

// join makes a picture that stands by itself the next frame. A nil sequence leaves it so.
func (s *Sequence) join(p *Pages) {
	if s != nil {
		p.series = map[int]*analyse.Series{0: &s.series}
	}
}
