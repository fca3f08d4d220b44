// Package steering holds the settings of the steered model, and chooses them
// for a picture. docs/quality.md says how its constants were settled.
package steering

import (
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noisemap"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// Settings make one metric, for a gray plane or for luma and chroma. They are in
// intensities, so they suit any frame of a sequence.
type Settings struct {
	metric.Shape
	// Guides has an entry for each plane.
	Guides []Guide
	// Map is for the first plane, whose noise has this Roughness.
	Map       noisemap.Map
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

const (
	// plainShare is plain TV's best λ over the weight that the steered model gives
	// to a flat area. With it, a λ means about the same in both models.
	plainShare = 0.4
	// stiffness is a flat area's weight over its √ε. More gains little PSNR, and
	// costs sweeps.
	stiffness = 50
)

// Terms returns the weight and the default ε of a cell of level 1.
func (s *Settings) Terms(lambda float64) (weight, epsilon float64) {
	// The scales make the tensor of noise alone about 1.
	flat, flatMetric := lambda/plainShare, 1/math.Sqrt(1+s.Texture)
	root := flat * flatMetric / stiffness
	return flat / flatMetric, root * root
}

// Picture returns what the metric of the planes is read from.
func (s *Settings) Picture(planes []planar.Plane, levels *noisemap.Levels) metric.Picture {
	// mostGradient keeps the tensor's squares within float32.
	const mostGradient = 1e5
	p := metric.Picture{Width: planes[0].Width, Height: planes[0].Height, Shape: s.Shape, Levels: levels}
	for k, g := range s.Guides {
		if plane := &planes[k]; g.Scale > 0 && plane.Magnitude > 0 {
			gain := min(plane.Unit/g.Scale, mostGradient/plane.Magnitude)
			p.Guides = append(p.Guides, metric.Guide{Read: plane.Row, Blur: g.Blur, Gain: gain})
		}
	}
	return p
}

// WorkingMap returns the map for the working values of a plane.
func (s *Settings) WorkingMap(plane *planar.Plane) (noisemap.Map, noisemap.Source) {
	m := s.Map.WithBrightness(func(b float64) float64 { return b/plane.Unit - plane.Centre })
	return m, noisemap.Source{Plane: plane, Roughness: s.Roughness / plane.Unit}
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
