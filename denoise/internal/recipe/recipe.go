// Package recipe records all that was chosen for a picture, so that the choice
// can be repeated.
package recipe

import (
	"math"
	"slices"
	"strconv"

	"github.com/tvdenoise/tvdenoise/denoise/internal/legacy"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// Recipe is in intensities. It holds nothing that depends on the networks' weights.
type Recipe struct {
	Basis planar.Basis
	// Lambda has a value for each plane.
	Lambda []float64
	// Families has an entry for each of the basis's, or none if the strength is the same
	// all over. A recipe of the first version has Stored in its place.
	Families []Family
	Stored   []legacy.Settings
}

// Family is the noise in the planes that show the same thing.
type Family struct {
	// Typical is what the survey of a picture is scaled to.
	Typical noise.Levels
	// IsEven says that it holds all over, whatever the survey says.
	IsEven bool
}

// KnowsNoise reports whether there is anything to steer by.
func (r Recipe) KnowsNoise() bool { return len(r.Families)+len(r.Stored) > 0 }

// IsEven reports whether the strength is the same all over.
func (r Recipe) IsEven() bool {
	return !slices.ContainsFunc(r.Families, func(f Family) bool { return !f.IsEven }) &&
		!slices.ContainsFunc(r.Stored, func(s legacy.Settings) bool { return !s.IsEven() })
}

// Clone returns a copy whose strengths and families may be changed.
func (r Recipe) Clone() Recipe {
	r.Lambda = slices.Clone(r.Lambda)
	r.Families = slices.Clone(r.Families)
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
	out := Recipe{Basis: basis, Lambda: slices.Repeat([]float64{factor * r.Lambda[0]}, planes)}
	size := basis.FamilySize()
	if len(r.Families) > 0 {
		family := Family{IsEven: r.Families[0].IsEven}
		for k := range size {
			family.Typical[k] = r.Families[0].Typical[0].Times(factor)
		}
		out.Families = slices.Repeat([]Family{family}, planes/size)
	}
	if len(r.Stored) > 0 {
		out.Stored = slices.Repeat([]legacy.Settings{r.Stored[0].Scaled(size, factor)}, planes/size)
	}
	return out
}

// Round keeps three digits, which are plenty and can be typed back exactly.
func Round(v float64) float64 { return RoundTo(v, 3) }

// RoundTo keeps so many significant digits.
func RoundTo(v float64, digits int) float64 {
	rounded, err := strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64)
	if err != nil {
		return v // It was too near the largest number.
	}
	return rounded
}

// RoundLevels rounds them to what the text says in few digits.
func RoundLevels(levels noise.Levels) noise.Levels {
	for k, spectrum := range levels {
		levels[k] = noise.Spectrum{Round(spectrum[0]), Round(spectrum[1]), Round(spectrum[2])}
	}
	return levels
}
