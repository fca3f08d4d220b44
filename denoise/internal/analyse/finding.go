package analyse

import (
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
	"github.com/tvdenoise/tvdenoise/denoise/internal/settings"
	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
)

// Finding is a recipe, and what was learnt on the way to it.
type Finding struct {
	recipe.Recipe
	// Names are those of the planes.
	Names []string
	// estimates has that of each family, or is nil if the noise was not looked for.
	estimates []estimate
}

// HasLooked reports whether the noise was looked for.
func (f *Finding) HasLooked() bool { return f.estimates != nil }

// HasNoise reports whether any was found.
func (f *Finding) HasNoise() bool { return slices.ContainsFunc(f.estimates, estimate.hasNoise) }

// Verdict is on the first family that has noise. It is zero if the noise was not looked for.
func (f *Finding) Verdict() noise.Verdict {
	if !f.HasLooked() {
		return noise.Verdict{}
	}
	return f.estimates[max(slices.IndexFunc(f.estimates, estimate.hasNoise), 0)].Verdict
}

// Spectrum returns that of a plane's noise. It is zero if that was not looked for.
func (f *Finding) Spectrum(plane int) noise.Spectrum {
	if !f.HasLooked() {
		return noise.Spectrum{}
	}
	size := f.Basis.FamilySize()
	return f.estimates[plane/size].Typical[plane%size]
}

// adjusted returns the finding with the strengths that the settings replace or scale.
func (f Finding) adjusted(s *settings.Settings) Finding {
	f.Recipe = f.Scaled(s.Strengths())
	for k := 0; k < len(f.Lambda) && len(s.Lambda) > 0; k++ {
		f.Lambda[k] = s.Lambda[k%len(s.Lambda)]
		if len(s.Lambda) == 1 && f.IsChroma(k) {
			f.Lambda[k] *= chromaFactor
		}
	}
	return f
}

func (f Finding) clone() Finding {
	f.Recipe = f.Clone()
	f.estimates = slices.Clone(f.estimates)
	return f
}

// hasPlanesOf reports whether a finding can stand in for another.
func (f *Finding) hasPlanesOf(other *Finding) bool {
	return f.Basis == other.Basis && len(f.Lambda) == len(other.Lambda) && f.Model == other.Model
}

// moveTowards takes a family a share of the way to that of another finding with the same planes.
func (f *Finding) moveTowards(other *Finding, family int, share float64) {
	if share == 0 {
		return
	}
	lambdas := f.LambdasOf(family)
	for k, lambda := range other.LambdasOf(family) {
		lambdas[k] = recipe.Round((1-share)*lambdas[k] + share*lambda)
	}
	e := &f.estimates[family]
	typical := e.Typical
	for k := range typical {
		typical[k] = typical[k].Towards(other.estimates[family].Typical[k], share)
	}
	if share > 0.5 || !e.hasNoise() {
		*e = other.estimates[family]
	}
	e.Typical = typical
	f.record(family)
}

// scaleFamily is for so many times its noise.
func (f *Finding) scaleFamily(family int, factor float64) {
	if factor == 1 {
		return
	}
	lambdas := f.LambdasOf(family)
	for k, lambda := range lambdas {
		lambdas[k] = recipe.Round(factor * lambda)
	}
	f.estimates[family].Profile = f.estimates[family].Times(factor)
	f.record(family)
}

// record brings the recipe up to date with a family's estimate.
func (f *Finding) record(family int) {
	if f.Families != nil {
		f.Families[family] = recipe.Rounded(f.estimates[family].Profile)
	}
}

// forPlanesOf returns the finding for a source that may be gray where its own had colour.
func (f Finding) forPlanesOf(src *source.Source) Finding {
	page := src.Middle
	if f.HasLooked() && (page.Basis != f.Basis || page.PlaneCount() != len(f.Lambda)) {
		first := f.estimates[0]
		first.Profile = first.OfFirstPlane(page.Basis.FamilySize(), 1)
		f.estimates = slices.Repeat([]estimate{first}, page.Families())
	}
	f.Recipe = f.For(page.Basis, page.PlaneCount())
	f.Names = page.PlaneNames()
	return f
}
