// Package recipe records all that was chosen for a picture, so that the choice
// can be repeated.
package recipe

import (
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/enum"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/stripes"
)

// Recipe is in intensities. It holds nothing that depends on the networks' weights.
type Recipe struct {
	// Model is nil if it is the steered one for a picture, and plain TV for a volume.
	Model *model.Kind
	Basis planar.Basis
	// Lambda has a value for each plane.
	Lambda []float64
	// Families has the noise in each of the basis's, or is nil if the strength is the same all over.
	Families []noise.Profile
	Stages
}

// Stages says what is done before and after the solve.
type Stages struct {
	JPEG, Stripes, Impulses Mode
	// StripeDirections are those in which stripes were found.
	StripeDirections stripes.Directions
	// HasDots says that some of one channel were found.
	HasDots bool
	// Lends lets the neighbouring pages of a volume lend what they share.
	Lends bool
	// SparesZeros leaves a background of exact zeros as it is.
	SparesZeros bool
	// Grain is the share of what was removed that luma gets back.
	Grain float64
}

// Mode says whether a stage acts.
type Mode int

const (
	Off Mode = iota
	// Auto leaves it to the evidence in each page.
	Auto
	// Found acts as Auto does where it is sure, so that a part of a picture is treated as the whole was.
	Found
	// On acts in any case, and may take more than Auto would.
	On
)

var modeNames = enum.Names[Mode]{Kind: "mode", List: []string{"off", "auto", "found", "on"}}

func (m Mode) String() string { return modeNames.Of(m) }

// IsEven reports whether the strength is the same all over.
func (r Recipe) IsEven() bool {
	return !slices.ContainsFunc(r.Families, func(f noise.Profile) bool { return !f.IsEven || f.Depth != nil })
}

// IsIdle reports whether nothing is smoothed.
func (r Recipe) IsIdle() bool { return slices.Max(r.Lambda) == 0 }

// LambdasOf returns those of a family's planes.
func (r Recipe) LambdasOf(family int) []float64 {
	size := r.Basis.FamilySize()
	return r.Lambda[family*size:][:size]
}

// Clone returns a copy whose strengths and families may be replaced.
func (r Recipe) Clone() Recipe {
	r.Lambda = slices.Clone(r.Lambda)
	r.Families = slices.Clone(r.Families)
	return r
}

// AtDepth returns the recipe of a slice, from 0 at the first to 1 at the last.
func (r Recipe) AtDepth(depth float64) Recipe {
	r = r.Clone()
	for family, profile := range r.Families {
		r.Families[family] = profile.AtDepth(depth)
		for k := range r.LambdasOf(family) {
			r.LambdasOf(family)[k] *= profile.FactorAt(depth)
		}
	}
	return r
}

// IsChroma reports whether a plane is a difference of channels.
func (r Recipe) IsChroma(plane int) bool { return r.Basis == planar.LumaChroma && plane > 0 }

// Scaled returns a clone at other strengths, for chroma and for all other planes.
func (r Recipe) Scaled(luma, chroma float64) Recipe {
	r = r.Clone()
	for k, lambda := range r.Lambda {
		strength := luma
		if r.IsChroma(k) {
			strength = chroma
		}
		if strength != 1 {
			r.Lambda[k] = Round(strength * lambda)
		}
	}
	return r
}

// For returns a clone for a picture with so many planes in a basis. That may be
// another, as when a gray picture stored as RGB gains a trace of colour, or loses it.
func (r Recipe) For(basis planar.Basis, planes int) Recipe {
	if basis == r.Basis && planes == len(r.Lambda) {
		return r.Clone()
	}
	// Luma is √3 times the gray that all three channels share.
	factor := 1.0
	if basis == planar.LumaChroma {
		factor = math.Sqrt(3)
	} else if r.Basis == planar.LumaChroma {
		factor = 1 / math.Sqrt(3)
	}
	r.Basis = basis
	r.Lambda = slices.Repeat([]float64{factor * r.Lambda[0]}, planes)
	if r.Families != nil {
		size := basis.FamilySize()
		r.Families = slices.Repeat([]noise.Profile{r.Families[0].OfFirstPlane(size, factor)}, planes/size)
	}
	return r
}
