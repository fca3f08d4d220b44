// Package recipe records all that was chosen for a picture, so that the choice
// can be repeated.
package recipe

import (
	"math"
	"slices"
	"strconv"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noisemap"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/steering"
)

// Recipe is in intensities.
type Recipe struct {
	Basis planar.Basis
	// Lambda has a value for each plane.
	Lambda []float64
	// Steering has an entry for each of the basis's families, or none.
	Steering []steering.Settings
}

// Family returns the settings for the planes from first on. They are blank if the
// recipe has none.
func (r Recipe) Family(first int) *steering.Settings {
	if i := first / r.Basis.FamilySize(); i < len(r.Steering) {
		return &r.Steering[i]
	}
	return new(steering.Settings)
}

// For returns the recipe for a picture with so many planes in a basis. That may be
// another, as when a gray picture stored as RGB gains a trace of colour, or loses it.
func (r Recipe) For(basis planar.Basis, planes int) Recipe {
	if basis == r.Basis && planes == len(r.Lambda) {
		return r
	}
	// Luma is √3 times the gray that all three channels share.
	factor := 1.0
	if basis == planar.LumaChroma {
		factor = math.Sqrt(3)
	} else if r.Basis == planar.LumaChroma {
		factor = 1 / math.Sqrt(3)
	}
	out := Recipe{Basis: basis, Lambda: slices.Repeat([]float64{factor * r.Lambda[0]}, planes)}
	if len(r.Steering) > 0 {
		s := r.Steering[0].Scaled(factor)
		s.Guides = append(s.Guides, make([]steering.Guide, basis.FamilySize()-1)...)
		out.Steering = slices.Repeat([]steering.Settings{s}, planes/basis.FamilySize())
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

// RoundSettings rounds s to what its text can say in few digits.
func RoundSettings(s *steering.Settings) {
	s.Window, s.Edge, s.Texture, s.Roughness = Round(s.Window), Round(s.Edge), Round(s.Texture), Round(s.Roughness)
	for i, g := range s.Guides {
		s.Guides[i] = steering.Guide{Blur: Round(g.Blur), Scale: Round(g.Scale)}
	}
	for i, cell := range s.Map.Grid.Cells {
		s.Map.Grid.Cells[i].Level = noisemap.Encode(cell.Level).Level()
	}
	if len(s.Map.Grid.Cells) == 0 {
		s.Roughness = 0
	}
	if c := s.Map.Curve; len(c) > 0 {
		// Enough digits to tell a thousand steps within the curve's range.
		first, last := c[0].Brightness, c[len(c)-1].Brightness
		digits := int(min(4+math.Log10(max(-first, last)/(last/2-first/2)), 17))
		for i, k := range c {
			c[i] = noisemap.Knot{Brightness: RoundTo(k.Brightness, digits), Level: Round(k.Level)}
		}
	}
}
