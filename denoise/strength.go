package denoise

import (
	"context"
	"fmt"
	"image"
	"strconv"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/raster"
)

// chromaFactor relates the λ of the chroma planes to a single Options.Lambda.
const chromaFactor = 2.5

// Noise describes the noise in one plane. Both figures are 0 if it has none
// beyond the rounding to its depth.
type Noise struct {
	// Sigma is the standard deviation of a pixel.
	Sigma float64
	// Coarse is the σ of white noise that would be as strong at periods of
	// about 8 pixels. It equals Sigma for white noise, and is larger for the
	// correlated noise that demosaicing, JPEG and resizing leave.
	Coarse float64
}

func newNoise(s noise.Spectrum, unit float64) Noise {
	return Noise{Sigma: s.Sigma() * unit, Coarse: s.Coarse() * unit}
}

// EstimateNoise returns the noise in each plane of img, in the order of
// Result.Planes. Of opts, which may be nil, it uses Color and Threads.
//
// It looks at the smoothest parts of the picture, and leaves out those that
// are clipped, exactly flat or transparent. A picture that is fine texture
// all over reads too high.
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
	for i := range picture.Planes {
		spectrum, err := d.estimator.Estimate(ctx, o.Threads, &picture.Planes[i])
		if err != nil {
			return nil, err
		}
		planes = append(planes, newNoise(spectrum, picture.Planes[i].Unit))
	}
	return planes, nil
}

// lambdaFor returns the λ of the plane with the given index.
func (d *Denoiser) lambdaFor(ctx context.Context, plane *raster.Plane, index int, o *Options) (lambda float64, n Noise, err error) {
	switch {
	case len(o.Lambda) == 1 && plane.Chroma:
		return chromaFactor * o.Lambda[0], n, nil
	case len(o.Lambda) > 0:
		return o.Lambda[index%len(o.Lambda)], n, nil
	}
	var spectrum noise.Spectrum
	if o.Sigma == nil {
		spectrum, err = d.estimator.Estimate(ctx, o.Threads, plane)
		n = newNoise(spectrum, plane.Unit)
	} else {
		spectrum, n = noise.White(*o.Sigma/plane.Unit), Noise{*o.Sigma, *o.Sigma}
	}
	if err != nil || n.Sigma == 0 {
		return 0, n, err
	}
	if spectrum.Sigma() > 1e100 {
		return 0, n, fmt.Errorf("sigma (%g) is too large for the range of the data", n.Sigma)
	}
	lambda, err = d.chooser.Choose(ctx, o.Kernel.float32Kernel().tier(), &d.loop, plane, spectrum)
	// Three digits are plenty, and can be typed back exactly.
	lambda, _ = strconv.ParseFloat(strconv.FormatFloat(lambda*plane.Unit*valueOr(o.Strength, 1), 'e', 2, 64), 64)
	return lambda, n, err
}

// leastChromaLambda is for chroma that is far quieter than luma, as after JPEG
// or video coding. Its noise has then become blotches too coarse to measure,
// and luma's λ is about right for them.
func leastChromaLambda(luma PlaneResult, chroma Noise) float64 {
	if chroma.Sigma < luma.Noise.Sigma/2 {
		return luma.Lambda
	}
	return 0
}
