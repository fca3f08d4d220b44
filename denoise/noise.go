package denoise

import (
	"context"
	"image"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
)

// Noise describes the noise in one plane. Both figures are 0 if it has none
// beyond the rounding to its depth. Where the noise is uneven they are root mean
// squares over the picture.
type Noise struct {
	// Sigma is the standard deviation of a pixel.
	Sigma float64
	// Coarse is the σ of white noise that would be as strong at periods of
	// about 8 pixels. It equals Sigma for white noise, and is larger for the
	// correlated noise that demosaicing, JPEG and resizing leave.
	Coarse float64
}

func newNoise(s noise.Spectrum, unit float64) Noise {
	// Twelve digits give back a σ that the caller gave.
	return Noise{Sigma: recipe.RoundTo(s.Sigma()*unit, 12), Coarse: recipe.RoundTo(s.Coarse()*unit, 12)}
}

// EstimateNoise returns the noise in each plane of img, in the order of
// Result.Planes. Of opts, which may be nil, it uses Color and Threads.
//
// It looks at the smoothest parts of the picture, and leaves out those that
// are clipped, exactly flat or transparent.
func EstimateNoise(ctx context.Context, img image.Image, opts *Options) (planes []Noise, err error) {
	defer finish(&err)
	o, err := opts.resolve()
	if err != nil {
		return nil, err
	}
	d := new(Denoiser)
	_, picture, err := d.split(ctx, img, o)
	if err != nil {
		return nil, err
	}
	for family := range slices.Chunk(picture.Planes, picture.Basis.FamilySize()) {
		found, err := d.estimator.Estimate(ctx, o.Threads, family)
		if err != nil {
			return nil, err
		}
		for k := range family {
			planes = append(planes, newNoise(found.Spectra[k], family[k].Unit))
		}
	}
	return planes, nil
}
