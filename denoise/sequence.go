package denoise

import (
	"context"
	"image"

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
	channels map[int]*channel
	// done sums up so many frames.
	done      Result
	doneCount int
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

// Result describes the frames that have been denoised, as [Pages.Result] does.
func (s *Sequence) Result() Result { return s.done }

// Recipes returns how many have been given out.
func (s *Sequence) Recipes() int { return recipesIn(s.channels) }

// ChooseFrame is like [Denoiser.Choose] for the next frame of a sequence. It lets other goroutines
// or machines do the solving.
func (d *Denoiser) ChooseFrame(ctx context.Context, s *Sequence, frame *raster.Raster, opts *Options) (res Result, err error) {
	defer finish(&err)
	return d.choose(ctx, s, frame, opts)
}

// open returns its channels, to which a stack may add.
func (s *Sequence) open() map[int]*channel {
	if s.channels == nil {
		s.channels = map[int]*channel{}
	}
	return s.channels
}
