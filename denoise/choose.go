package denoise

import (
	"context"
	"fmt"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/raster"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
	"github.com/tvdenoise/tvdenoise/denoise/internal/steering"
)

// chromaFactor relates the λ of the chroma planes to a single Options.Lambda.
const chromaFactor = 2.5

// choose settles all that the options leave open. It notes the noise, where it
// had to be measured, in results.
func (d *Denoiser) choose(ctx context.Context, basis raster.Basis, planes []raster.Plane, o *Options, results []PlaneResult) (recipe.Recipe, error) {
	r := recipe.Recipe{Basis: basis, Lambda: make([]float64, len(planes))}
	if o.Recipe != nil {
		given := o.Recipe.r.For(basis)
		copy(r.Lambda, given.Lambda)
		r.Steering = given.Steering
	} else if o.Model == Steered || len(o.Lambda) == 0 {
		for first, size := 0, basis.FamilySize(); first < len(planes); first += size {
			if err := d.chooseForFamily(ctx, &r, first, planes[first:][:size], o, results[first:]); err != nil {
				return r, err
			}
		}
	}
	for k := range r.Lambda {
		switch {
		case len(o.Lambda) == 1 && planes[k].Chroma:
			r.Lambda[k] = chromaFactor * o.Lambda[0]
		case len(o.Lambda) > 0:
			r.Lambda[k] = o.Lambda[k%len(o.Lambda)]
		case o.Recipe == nil || o.Strength != nil:
			r.Lambda[k] = recipe.Round(r.Lambda[k] * valueOr(o.Strength, 1))
		}
	}
	return r, nil
}

// chooseForFamily adds the choice for the planes from first on to r.
func (d *Denoiser) chooseForFamily(ctx context.Context, r *recipe.Recipe, first int, planes []raster.Plane, o *Options, results []PlaneResult) error {
	found, err := d.noiseIn(ctx, planes, o)
	if err != nil {
		return err
	}
	for k := range planes {
		results[k].Noise = newNoise(found.Spectra[k], planes[k].Unit)
	}
	lambdas := r.Lambda[first:][:len(planes)]
	if o.Model != Steered {
		return d.chooseByRisk(ctx, lambdas, planes, found, o, results)
	}
	if len(o.Lambda) > 0 && found.Spectra == (noise.Estimate{}).Spectra {
		// Edges must be judged against something, and λ is about the size of the noise.
		found = d.estimator.Told(o.Lambda[first%len(o.Lambda)], planes, found)
	}
	settings, chosen := steering.Choose(&steering.Picture{
		Planes: planes, Noise: found, Content: d.estimator.Content(found.Spectra[:len(planes)]), Told: o.Sigma != nil,
	})
	recipe.RoundSettings(&settings)
	r.Steering = append(r.Steering, settings)
	copy(lambdas, chosen)
	return nil
}

// noiseIn returns the noise in a family of planes, as measured or as told.
func (d *Denoiser) noiseIn(ctx context.Context, planes []raster.Plane, o *Options) (noise.Estimate, error) {
	found, err := d.estimator.Estimate(ctx, o.Threads, planes)
	if err != nil || o.Sigma == nil {
		return found, err
	}
	if *o.Sigma/planes[0].Unit > 1e100 {
		return found, fmt.Errorf("sigma (%g) is too large for the range of the data", *o.Sigma)
	}
	return d.estimator.Told(*o.Sigma, planes, found), nil
}

// chooseByRisk gives each plane the λ of least estimated risk.
func (d *Denoiser) chooseByRisk(ctx context.Context, lambdas []float64, planes []raster.Plane, found noise.Estimate, o *Options, results []PlaneResult) error {
	for k := range planes {
		if found.Spectra[k].Sigma() > 0 {
			lambda, err := d.chooser.Choose(ctx, o.Kernel.float32Kernel().tier(), &d.loop, &planes[k], found.Spectra[k])
			if err != nil {
				return err
			}
			lambdas[k] = lambda * planes[k].Unit
		}
		// Where chroma is far quieter than luma, as after JPEG or video coding, its
		// noise has become blotches too coarse for the risk to see, and luma's λ is
		// about right for them.
		if results[k].Noise.Sigma < results[0].Noise.Sigma/2 {
			lambdas[k] = max(lambdas[k], lambdas[0])
		}
	}
	return nil
}
