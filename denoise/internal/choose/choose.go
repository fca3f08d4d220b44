package choose

import (
	"context"
	"fmt"
	"slices"

	"gonum.org/v1/gonum/stat"

	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
	"github.com/tvdenoise/tvdenoise/denoise/internal/sure"
)

// chromaFactor relates the λ of the chroma planes to a single given one.
const chromaFactor = 2.5

// Choice is a recipe, and what was found on the way to it.
type Choice struct {
	recipe.Recipe
	// Names are those of the planes.
	Names []string
	// Noise has the spectrum of each plane, and Verdict is on the first that has any. They
	// are empty if the noise was not looked for.
	Noise []noise.Spectrum
	noise.Verdict
}

// HasNoise reports whether any was found.
func (c Choice) HasNoise() bool { return c.Words != "" && c.Words != noise.None }

// Choose makes the recipe for some samples. It looks no further at them than it must.
func (c *Chooser) Choose(ctx context.Context, samples *Samples, o *Options) (choice Choice, err error) {
	basis, planes := samples.Middle.Basis, samples.Middle.PlaneCount()
	// Three values are for a colour picture, and a gray one uses the first.
	if n := len(o.Lambda); n > 1 && n != planes && (n != len(noise.Levels{}) || planes > 1) {
		return choice, fmt.Errorf("lambda has %d values: give one, or as many as there are planes, which is %d", n, planes)
	}
	samples.spans = make([]span, planes)
	choice.Recipe = recipe.Recipe{Basis: basis, Lambda: make([]float64, planes)}
	if o.Recipe != nil {
		choice.Recipe = o.Recipe.For(basis, planes)
		choice.Lambda, choice.Families = slices.Clone(choice.Lambda), slices.Clone(choice.Families)
	} else if o.Kind.IsSteered || len(o.Lambda) == 0 {
		for first := 0; first < planes; first += basis.FamilySize() {
			if err := c.chooseForFamily(ctx, &choice, samples, first, o); err != nil {
				return choice, err
			}
		}
	}
	for k := range choice.Lambda {
		choice.Names = append(choice.Names, samples.Middle.Plane(k).Name)
		switch {
		case len(o.Lambda) == 1 && basis == planar.LumaChroma && k > 0:
			choice.Lambda[k] = chromaFactor * o.Lambda[0]
		case len(o.Lambda) > 0:
			choice.Lambda[k] = o.Lambda[k%len(o.Lambda)]
		case o.Strength != nil:
			choice.Lambda[k] = recipe.Round(*o.Strength * choice.Lambda[k])
		}
	}
	return choice, nil
}

// chooseForFamily adds the choice for the planes from first on.
func (c *Chooser) chooseForFamily(ctx context.Context, choice *Choice, samples *Samples, first int, o *Options) error {
	size := choice.Basis.FamilySize()
	r, err := c.typical(ctx, samples, first, o)
	if err != nil {
		return err
	}
	if choice.Noise = append(choice.Noise, r.Typical[:size]...); !choice.HasNoise() {
		choice.Verdict = r.Verdict
	}
	family := recipe.Family{Typical: recipe.RoundLevels(r.Typical), IsEven: r.IsEven}
	if o.Kind.IsSteered || samples.IsVolume() {
		choice.Families = append(choice.Families, family)
	}
	lambdas := choice.Lambda[first:][:size]
	if !o.Kind.IsSteered {
		return c.byRisk(ctx, lambdas, samples, first, &r, o)
	}
	for k := range lambdas {
		lambdas[k] = recipe.Round(r.presence * metric.Lambda(family.Typical, k))
	}
	return nil
}

// byRisk gives each plane of a family the λ that goes with plain TV's of least estimated risk.
func (c *Chooser) byRisk(ctx context.Context, lambdas []float64, samples *Samples, first int, r *reading, o *Options) error {
	if r.Typical.IsZero() {
		return nil
	}
	p, err := c.takeAt(ctx, samples, r.index, first, o)
	if err != nil {
		return err
	}
	depth, spacing := 1, [3]float64{1, 1, 1}
	if samples.IsVolume() {
		depth, spacing = samples.Count, samples.Spacing
	}
	planes := p.Family(first)
	noisy := slices.DeleteFunc([]int{0, 1, 2}[:len(planes)], func(k int) bool { return r.Typical[k].Amount() == 0 })
	for _, k := range noisy {
		c.risks[k].Begin(&planes[k], &c.survey, r.Typical[k], depth)
	}
	for _, z := range sure.SampledSlices(depth) {
		slice, gain := p, 1.0
		if samples.IsVolume() {
			if slice, err = samples.at(z); err == nil && !r.IsEven {
				gain, err = c.gainOf(ctx, slice, first, samples.spans[first], o)
			}
		}
		if err != nil {
			return err
		}
		for _, k := range noisy {
			c.risks[k].Add(slice.Plane(first+k), func(x, y int) float64 {
				if r.IsEven || c.survey.Typical.IsZero() {
					return gain
				}
				return gain * c.survey.Level(k, x, y)
			}, samples.IsVolume())
		}
	}
	for _, k := range noisy {
		lambda, err := c.risks[k].Choose(ctx, o.Tier, o.Threads, spacing)
		if err != nil {
			return err
		}
		lambdas[k] = recipe.Round(r.presence * o.Kind.Strength(lambda, r.Typical[k].Sigma()/planes[k].Unit/deviationOf(&planes[k])))
	}
	return nil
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
