package denoise

import (
	"context"
	"fmt"
	"math"

	"gonum.org/v1/gonum/stat"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
	"github.com/tvdenoise/tvdenoise/denoise/internal/steering"
)

// chromaFactor relates the λ of the chroma planes to a single Options.Lambda.
const chromaFactor = 2.5

// choose settles all that the options leave open. It notes the noise, where it
// had to be measured, in res.
func (d *Denoiser) choose(ctx context.Context, p *planar.Picture, o *Options, res *Result) (recipe.Recipe, error) {
	r := recipe.Recipe{Basis: p.Basis, Lambda: make([]float64, p.PlaneCount())}
	if o.Recipe != nil {
		given := o.Recipe.r.For(p.Basis, len(r.Lambda))
		copy(r.Lambda, given.Lambda)
		r.Steering = given.Steering
	} else if o.Model == Steered || len(o.Lambda) == 0 {
		for first := 0; first < len(r.Lambda); first += p.Basis.FamilySize() {
			if err := d.chooseForFamily(ctx, &r, p, first, o, res); err != nil {
				return r, err
			}
		}
	}
	for k := range r.Lambda {
		switch {
		case len(o.Lambda) == 1 && p.Basis == planar.LumaChroma && k > 0:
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
func (d *Denoiser) chooseForFamily(ctx context.Context, r *recipe.Recipe, p *planar.Picture, first int, o *Options, res *Result) error {
	planes, results := p.Family(first), res.Planes[first:]
	found, err := d.noiseIn(ctx, p, planes, o)
	if err != nil {
		return err
	}
	if res.Noise == "" || res.Noise == noise.None {
		res.Noise = found.Words(planes)
	}
	if o.NoiseMap != nil {
		res.Noise = "white, as in the given map"
	}
	for k := range planes {
		results[k].Noise = newNoise(found.Spectra[k], planes[k].Unit)
	}
	lambdas := r.Lambda[first:][:len(planes)]
	if o.Model != Steered {
		err := d.chooseByRisk(ctx, lambdas, planes, found, o, results)
		for k := 0; k < len(lambdas) && o.Model != TV; k++ {
			lambdas[k] = d.models.plainFor(o.Model).Strength(lambdas[k], found.Spectra[k].Sigma()/deviationOf(&planes[k]))
		}
		return err
	}
	if len(o.Lambda) > 0 && found.Spectra == (noise.Estimate{}).Spectra {
		// Edges must be judged against something, and λ is about the size of the noise.
		found = d.estimator.Told(o.Lambda[first%len(o.Lambda)], planes, found)
	}
	settings, chosen := steering.Choose(&steering.Picture{
		Planes: planes, Noise: found, Content: d.estimator.Content(found.Spectra[:len(planes)]), Told: o.Sigma != nil || o.NoiseMap != nil || !o.NoiseFrom.Empty(),
	})
	recipe.RoundSettings(&settings)
	r.Steering = append(r.Steering, settings)
	copy(lambdas, chosen)
	return nil
}

// noiseIn returns the noise in a family of planes, as measured or as told.
func (d *Denoiser) noiseIn(ctx context.Context, p *planar.Picture, planes []planar.Plane, o *Options) (found noise.Estimate, err error) {
	if !o.NoiseFrom.Empty() {
		return d.estimator.EstimateIn(ctx, o.Threads, planes, o.NoiseFrom)
	}
	found, err = d.estimator.Estimate(ctx, o.Threads, planes)
	if err == nil && p.Mask != nil && p.Mask.Hides && d.estimator.SawLittle() {
		p.Mask.Hides = false // What the mask leaves is too small to go by.
		found, err = d.estimator.Estimate(ctx, o.Threads, planes)
	}
	sigma := o.Sigma
	if o.NoiseMap != nil {
		sigma = new(rootMeanSquare(*o.NoiseMap))
	}
	if err != nil || sigma == nil {
		return found, err
	}
	if *sigma/planes[0].Unit > 1e100 {
		return found, fmt.Errorf("sigma (%g) is too large for the range of the data", *sigma)
	}
	return d.estimator.Told(*sigma, planes, found), nil
}

// deviationOf estimates the standard deviation of the working values. It is not 0.
func deviationOf(plane *planar.Plane) float64 {
	const samples = 1000
	lattice := planar.NewLattice(plane.Width-1, plane.Height-1, 1, samples)
	values := make([]float64, lattice.Len())
	for i := range values {
		plane.Read(values[i:i+1], lattice.At(i).X, lattice.At(i).Y)
	}
	return max(stat.PopStdDev(values, nil), 1e-300)
}

func rootMeanSquare(p Plane[float32]) float64 {
	var squares float64
	for y := range p.Height {
		for _, v := range p.row(y) {
			squares += float64(v) * float64(v)
		}
	}
	return math.Sqrt(squares / float64(p.Width*p.Height))
}

// chooseByRisk gives each plane the λ of least estimated risk.
func (d *Denoiser) chooseByRisk(ctx context.Context, lambdas []float64, planes []planar.Plane, found noise.Estimate, o *Options, results []PlaneResult) error {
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
