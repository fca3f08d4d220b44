// Package legacy gives the pictures of the recipes of version v1. Those hold the settings
// of a structure-tensor metric and a map of the noise, which nothing chooses any more.
// Its results must not change.
package legacy

import "math"

// Shape turns the guides' gradients g into a metric. The sum of their ggᵀ is
// blurred by Window. For its eigenvalues μ₁ ≥ μ₂, the metric is
// (1 + Texture·μ₂)^−½ along an edge, and
// (1 + Texture·μ₂ + Edge·(μ₁ − μ₂))^−½ across it.
type Shape struct{ Window, Edge, Texture float64 }

// Settings make one metric, for a gray plane or for luma and chroma. They are in
// intensities, so they suit any frame of a sequence.
type Settings struct {
	Shape
	// Guides has an entry for each plane.
	Guides []Guide
	// Map is for the first plane, whose noise has this Roughness.
	Map       Map
	Roughness float64
	// Depth multiplies the levels of a volume, at evenly spread slices from its first
	// to its last. It may be nil.
	Depth []float64
}

// Guide says how a plane steers the metric.
type Guide struct {
	Blur float64
	// Scale is the gradient that counts as 1. If it is 0 the plane has no say.
	Scale float64
}

// Scaled returns the settings for a first plane that is factor times as large.
func (s Settings) Scaled(factor float64) Settings {
	s.Guides = []Guide{{s.Guides[0].Blur, s.Guides[0].Scale * factor}}
	s.Map, s.Roughness = s.Map.WithBrightness(func(b float64) float64 { return b * factor }), s.Roughness*factor
	return s
}

// MostDepthFactor limits Settings.Depth, both ways.
const MostDepthFactor = 100.0

// AtDepth interpolates Depth, from 0 at the first slice to 1 at the last.
func (s *Settings) AtDepth(depth float64) float64 {
	if len(s.Depth) == 0 {
		return 1
	}
	last := len(s.Depth) - 1
	before, share := math.Modf(depth * float64(last))
	return (1-share)*s.Depth[int(before)] + share*s.Depth[min(int(before)+1, last)]
}
