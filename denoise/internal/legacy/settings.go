// Package legacy gives the pictures of the recipes of version v1. Those hold the settings
// of a structure-tensor metric and a map of the noise, which nothing chooses any more.
// Its results must not change.
package legacy

import (
	"math"
	"slices"
)

// Settings make one metric, for a gray plane or for luma and chroma. They are in
// intensities, so they suit any frame of a sequence.
type Settings struct {
	// Each plane is blurred, and its gradient g counts as 1 at its scale. If that is 0
	// the plane has no say.
	Blurs, Scales []float64
	// The sum of their ggᵀ is blurred by Window. For its eigenvalues μ₁ ≥ μ₂, the metric is
	// (1 + Texture·μ₂)^−½ along an edge, and (1 + Texture·μ₂ + Edge·(μ₁ − μ₂))^−½ across it.
	Window, Edge, Texture float64

	// The rest is the noise of the first plane over the typical one: a factor for
	// brightness, one for place and one for depth. An empty list stands for 1.

	// Curve is pairs of a rising brightness and its level.
	Curve []float64
	// Grid has the code of each of some equal cells, row by row. It says only between which
	// levels a place lies. The roughness there settles it, which at level 1 is Roughness.
	Grid      []float64
	Columns   int
	Roughness float64
	// Drawn lists the cells in which what is exactly flat has no noise.
	Drawn []float64
	// Depth is for evenly spread slices of a volume, from its first to its last.
	Depth []float64
}

// IsEven reports whether the level is 1 everywhere.
func (s Settings) IsEven() bool { return len(s.Curve)+len(s.Grid)+len(s.Depth) == 0 }

// Scaled returns the settings for so many planes, of which only the first has a say, and
// is factor times as large.
func (s Settings) Scaled(planes int, factor float64) Settings {
	blur, scale := s.Blurs[0], s.Scales[0]
	s.Blurs = make([]float64, planes)
	s.Scales = make([]float64, planes)
	s.Curve = slices.Clone(s.Curve)
	s.Blurs[0] = blur
	s.Scales[0] = scale * factor
	s.Roughness = s.Roughness * factor
	for knot := range slices.Chunk(s.Curve, 2) {
		knot[0] *= factor
	}
	return s
}

// atBrightness interpolates Curve. The variance is linear, as it is for counted photons.
func (s *Settings) atBrightness(brightness float64) float64 {
	from := s.Curve[:2]
	brightness = max(brightness, from[0])
	for to := range slices.Chunk(s.Curve, 2) {
		if brightness < to[0] {
			share := (brightness - from[0]) / (to[0] - from[0])
			return math.Sqrt((1-share)*from[1]*from[1] + share*to[1]*to[1])
		}
		from = to
	}
	return from[1]
}

// atDepth interpolates Depth, from 0 at the first slice to 1 at the last.
func (s *Settings) atDepth(depth float64) float64 {
	if len(s.Depth) == 0 {
		return 1
	}
	last := len(s.Depth) - 1
	before, share := math.Modf(depth * float64(last))
	return (1-share)*s.Depth[int(before)] + share*s.Depth[min(int(before)+1, last)]
}
