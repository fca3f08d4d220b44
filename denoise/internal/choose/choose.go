package choose

import (
	"context"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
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
func (c *Choice) HasNoise() bool { return c.Words != "" && c.Words != noise.None }

// note adds the noise of the next family.
func (c *Choice) note(r reading) {
	c.Noise = append(c.Noise, r.Typical[:c.Basis.FamilySize()]...)
	if !c.HasNoise() {
		c.Verdict = r.Verdict
	}
}

// Choose makes the recipe for a subject. It looks no further at it than it must.
func (c *Chooser) Choose(ctx context.Context, s *Subject, o *Options) (Choice, error) {
	return c.choose(ctx, s, nil, o)
}

// choose may also have the subject's next time points.
func (c *Chooser) choose(ctx context.Context, s *Subject, later []*Subject, o *Options) (Choice, error) {
	planes := s.middle.PlaneCount()
	if err := o.checkLambda(planes); err != nil {
		return Choice{}, err
	}
	choice := Choice{Recipe: recipe.Recipe{Basis: s.basis(), Lambda: make([]float64, planes)}, Names: s.middle.PlaneNames()}
	if o.Recipe != nil {
		choice.Recipe = o.Recipe.For(s.basis(), planes)
	}
	// A recipe that does nothing may be that of a blank frame, and the caller should learn
	// if it leaves noise.
	isRecipeIdle := o.Recipe != nil && slices.Max(o.Recipe.Lambda) == 0
	if o.needsNoise() || isRecipeIdle {
		for family := range s.middle.families() {
			if err := c.chooseForFamily(ctx, &choice, s, later, family, o); err != nil {
				return Choice{}, err
			}
		}
	}
	return o.adjusted(choice), nil
}

// chooseForFamily adds its noise to the choice, and its strengths if they are open.
func (c *Chooser) chooseForFamily(ctx context.Context, choice *Choice, s *Subject, later []*Subject, family int, o *Options) error {
	r, err := c.read(ctx, s, later, family, o)
	if err != nil {
		return err
	}
	choice.note(r)
	if !o.needsNoise() {
		return nil
	}
	typical := recipe.RoundLevels(r.Typical)
	if o.Kind.IsSteered || s.isVolume() {
		choice.Families = append(choice.Families, recipe.Family{Typical: typical, IsEven: r.IsEven})
	}
	size := choice.Basis.FamilySize()
	var lambdas [noise.MaxPlanes]float64
	if o.Kind.IsSteered {
		for k := range size {
			lambdas[k] = metric.Lambda(typical, k)
		}
	} else {
		lambdas, err = c.byRisk(ctx, s, r, family, o)
	}
	if err != nil {
		return err
	}
	for k := range size {
		choice.Lambda[family*size+k] = recipe.Round(r.presence * lambdas[k])
	}
	return nil
}

// adjusted returns the choice with the strengths that the options replace or scale.
func (o *Options) adjusted(choice Choice) Choice {
	if o.Strength != nil || o.ChromaStrength != nil {
		return choice.Scaled(o.strengths())
	}
	for k := 0; k < len(choice.Lambda) && len(o.Lambda) > 0; k++ {
		choice.Lambda[k] = o.Lambda[k%len(o.Lambda)]
		if len(o.Lambda) == 1 && choice.isChroma(k) {
			choice.Lambda[k] *= chromaFactor
		}
	}
	return choice
}

func (c *Choice) isChroma(plane int) bool { return c.Basis == planar.LumaChroma && plane > 0 }

// Scaled returns the choice at other strengths, for chroma and for all other planes.
func (c Choice) Scaled(luma, chroma float64) Choice {
	c.Lambda = slices.Clone(c.Lambda)
	for k, lambda := range c.Lambda {
		strength := luma
		if c.isChroma(k) {
			strength = chroma
		}
		c.Lambda[k] = recipe.Round(strength * lambda)
	}
	return c
}
