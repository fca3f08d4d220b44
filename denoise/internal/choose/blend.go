package choose

import (
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
)

// amount is that of the noise in a family's first plane.
func (c *Choice) amount(family int) float64 { return c.Noise[family*c.Basis.FamilySize()].Amount() }

// isAlike reports whether two choices are for one noise.
func (c *Choice) isAlike(other *Choice) bool {
	if c.Basis != other.Basis || len(c.Noise) != len(other.Noise) || len(c.Families) != len(other.Families) {
		return false
	}
	for k, spectrum := range c.Noise {
		if fold(spectrum.Sigma(), other.Noise[k].Sigma()) > alikeFold {
			return false
		}
	}
	return true
}

// towards returns a choice in which each family has gone a share of the way to another
// choice, that has the same planes.
func (c *Choice) towards(other *Choice, share func(family int) float64) Choice {
	size := c.Basis.FamilySize()
	blend := *c
	blend.Recipe = c.Clone()
	blend.Noise = slices.Clone(c.Noise)
	for k, lambda := range c.Lambda {
		t := share(k / size)
		blend.Lambda[k] = recipe.Round((1-t)*lambda + t*other.Lambda[k])
		blend.Noise[k] = c.Noise[k].Towards(other.Noise[k], t)
		if t == 0 {
			blend.Lambda[k] = lambda // A given one is not rounded.
		}
		if t > 0.5 && k == 0 {
			blend.Verdict = other.Verdict
		}
	}
	for family := range blend.Families {
		t := share(family)
		found := &blend.Families[family]
		for k := range size {
			found.Typical[k] = found.Typical[k].Towards(other.Families[family].Typical[k], t)
		}
		found.Typical = recipe.RoundLevels(found.Typical)
		if t > 0.5 {
			found.IsEven = other.Families[family].IsEven
		}
	}
	return blend
}

// For returns the choice in the planes of a subject, which may be gray where the one that it
// was made for had colour.
func (c *Choice) For(s *Subject) Choice {
	planes := s.middle.PlaneCount()
	fitted := *c
	fitted.Recipe = c.Recipe.For(s.basis(), planes)
	fitted.Names = s.middle.PlaneNames()
	if c.Noise != nil && planes != len(c.Noise) {
		fitted.Noise = slices.Repeat(c.Noise[:1], planes)
	}
	return fitted
}
