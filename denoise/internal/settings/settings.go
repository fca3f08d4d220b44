// Package settings holds the options of a call, once they have been checked and their defaults
// filled in.
package settings

import (
	"cmp"
	"fmt"
	"image"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
	"github.com/tvdenoise/tvdenoise/denoise/internal/restore"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Settings are the public options of the same names.
type Settings struct {
	Kind            *model.Kind
	Recipe          *recipe.Recipe
	Lambda          []float64
	Sigma, Strength *float64
	ChromaStrength  *float64
	NoiseFrom       image.Rectangle
	// Marked, if not nil, is what NoiseFrom held on the page where it was marked.
	Marked            *Marked
	NoiseFromPlainest bool
	NoiseMap          *Sigmas
	// KeepsChannels is for no luma and chroma, and JudgesChannels for them only if the
	// channels show the same thing.
	KeepsChannels, JudgesChannels bool

	// Blur and Step are nil for the usual data term.
	Blur *restore.Kernel
	Step restore.Step

	recipe.Stages
	engine.Settings
}

// CheckSize checks those that must fit the picture, and a mask that may be nil.
func (s *Settings) CheckSize(size image.Point, mask image.Image) error {
	differs := func(name string, other image.Point) error {
		return fmt.Errorf("the %s is %d×%d but the picture is %d×%d", name, other.X, other.Y, size.X, size.Y)
	}
	region := s.NoiseFrom
	switch {
	case mask != nil && mask.Bounds().Size() != size:
		return differs("mask", mask.Bounds().Size())
	case s.NoiseMap != nil && s.NoiseMap.Size != size:
		return differs("noise map", s.NoiseMap.Size)
	case s.Blur != nil && (s.Blur.Bounds.Dx() > size.X || s.Blur.Bounds.Dy() > size.Y):
		return fmt.Errorf("the blur's kernel reaches over %d×%d pixels, which is more than the picture's %d×%d",
			s.Blur.Bounds.Dx(), s.Blur.Bounds.Dy(), size.X, size.Y)
	case !region.In(image.Rectangle{Max: size}):
		return fmt.Errorf("the noise is to be measured in %d×%d pixels at (%d, %d), but the picture is %d×%d",
			region.Dx(), region.Dy(), region.Min.X, region.Min.Y, size.X, size.Y)
	}
	return nil
}

// CheckFill checks a mask of the pixels to fill, which may be nil.
func CheckFill(size image.Point, mask *raster.Raster) error {
	if mask == nil || mask.Size() == size {
		return nil
	}
	return fmt.Errorf("the mask to fill is %d×%d but the picture is %d×%d", mask.Width, mask.Height, size.X, size.Y)
}

// Undoes reports whether the data term is not the usual one.
func (s *Settings) Undoes() bool { return s.Blur != nil || s.Step != nil }

// IsIdle reports whether they ask for no denoising at all.
func (s *Settings) IsIdle() bool {
	hasNoLambda := len(s.Lambda) > 0 && slices.Max(s.Lambda) == 0
	luma, chroma := s.Strengths()
	return hasNoLambda || max(luma, chroma) == 0
}

// Strengths are the factors of λ.
func (s *Settings) Strengths() (luma, chroma float64) {
	luma = *cmp.Or(s.Strength, new(1.0))
	return luma, *cmp.Or(s.ChromaStrength, &luma)
}

// NeedsNoise reports whether the recipe depends on it.
func (s *Settings) NeedsNoise() bool {
	return s.Recipe == nil && (s.Kind.IsSteered || len(s.Lambda) == 0)
}

// BasisFor does not look whether the channels are equal. Those of one slice say nothing
// about the others.
func (s *Settings) BasisFor(p *planar.Picture) planar.Basis {
	switch {
	case p.Clean.Colors() == 1:
		return planar.Gray
	case !p.IsColour():
		return planar.Separate
	case s.Recipe != nil && s.Recipe.Basis != planar.Gray:
		return s.Recipe.Basis
	case s.KeepsChannels, s.JudgesChannels && (s.Kind.PrefersChannels || p.HasUnrelatedChannels()):
		return planar.Separate
	}
	return planar.LumaChroma
}

// ForSize gives plain TV to a single row or column, which has no cells to steer.
func (s *Settings) ForSize(size image.Point) *Settings {
	if !s.Kind.IsSteered || min(size.X, size.Y) > 1 {
		return s
	}
	plain := *s
	plain.Kind = model.PlainTV
	return &plain
}

// Estimating returns the settings whose recipe is the estimate of the noise.
func (s Settings) Estimating() *Settings {
	s.Kind = model.SteeredTV
	s.Recipe = nil
	s.Lambda = nil
	s.Sigma = nil
	s.NoiseMap = nil
	return &s
}

// Marked is the noise in a plain part.
type Marked struct {
	Basis planar.Basis
	// Levels and HasDetail have one for each family of planes.
	Levels    []noise.Levels
	HasDetail []bool
}
