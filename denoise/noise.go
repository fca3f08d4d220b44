package denoise

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"runtime"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noisemap"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
	"github.com/tvdenoise/tvdenoise/images/raster"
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
// Result.Planes. opts may be nil. Its strengths and solver settings are not used.
//
// It looks at the smoothest parts of the picture, and leaves out those that
// are clipped, exactly flat or transparent.
func EstimateNoise(ctx context.Context, img image.Image, opts *Options) (planes []Noise, err error) {
	samples, _, err := raster.FromImage(img)
	if err != nil {
		return nil, fmt.Errorf("denoise: %w", err)
	}
	analysis, err := new(Denoiser).Analyze(ctx, samples, opts)
	return analysis.Planes, err
}

// Analysis is the noise in a picture.
type Analysis struct {
	// Planes are in the order of Result.Planes.
	Planes []Noise
	// Noise is like Result.Noise.
	Noise string

	// The first plane, and its noise.
	plane planar.Plane
	found noise.Estimate
}

// Analyze is like [EstimateNoise] for typed samples, and says more.
func (d *Denoiser) Analyze(ctx context.Context, src *raster.Raster, opts *Options) (a Analysis, err error) {
	defer finish(&err)
	o, err := opts.resolve()
	if err := cmp.Or(err, src.Validate()); err != nil {
		return a, err
	}
	o.Sigma, o.NoiseMap = nil, nil
	p, _, err := d.prepare(ctx, src, &o)
	if err != nil {
		return a, err
	}
	for first := 0; first < p.PlaneCount(); first += p.Basis.FamilySize() {
		family := p.Family(first)
		found, err := d.noiseIn(ctx, p, family, &o)
		if err != nil {
			return Analysis{}, err
		}
		for k := range family {
			a.Planes = append(a.Planes, newNoise(found.Spectra[k], family[k].Unit))
		}
		if first == 0 || a.Noise == noise.None {
			a.Noise, a.plane, a.found = found.Words(family), family[0], found
		}
	}
	return a, nil
}

// Map returns the σ of every pixel, in the first plane that has noise. The
// analysed samples must not have changed.
func (a Analysis) Map(ctx context.Context) (sigmas Plane[float32], err error) {
	defer finish(&err)
	plane, spectrum := &a.plane, a.found.Spectra[0]
	if plane.Read == nil {
		return sigmas, errors.New("the analysis is empty")
	}
	var levels noisemap.Levels
	source := noisemap.Source{Plane: plane, Roughness: spectrum.Roughness()}
	if err := new(noisemap.Renderer).Render(ctx, Auto.float32Kernel().tier(), runtime.GOMAXPROCS(0), &levels, &a.found.Map, source); err != nil {
		return sigmas, err
	}
	levels.Cut(plane.Holes)
	sigmas = Plane[float32]{Pix: make([]float32, plane.Width*plane.Height), Width: plane.Width, Height: plane.Height}
	sigma := spectrum.Sigma() * plane.Unit
	for y := range plane.Height {
		row := sigmas.row(y)
		for x, code := range levels.Row(y) {
			row[x] = float32(sigma * code.Level())
		}
	}
	return sigmas, nil
}
