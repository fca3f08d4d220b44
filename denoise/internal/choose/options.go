// Package choose settles all that the options leave open. It looks at a [Subject], which is a
// picture or a volume, and makes a recipe. From a recipe it then builds the whole problem that
// the engine solves. A [Series] shares one recipe among subjects.
package choose

import (
	"cmp"
	"fmt"
	"image"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
	"github.com/tvdenoise/tvdenoise/denoise/internal/sure"
)

// Options are the public ones of the same names.
type Options struct {
	Kind              *model.Kind
	Recipe            *recipe.Recipe
	Lambda            []float64
	Sigma, Strength   *float64
	ChromaStrength    *float64
	NoiseFrom         image.Rectangle
	NoiseFromPlainest bool
	KeepsZeros        bool
	NoiseMap          *Sigmas
	Mask              image.Image
	NoData            []float64
	Zero              float64
	// KeepsChannels is for no luma and chroma, and JudgesChannels for them only if the
	// channels show the same thing.
	KeepsChannels, JudgesChannels bool
	// ForcesImpulses removes them without evidence.
	SeeksImpulses, ForcesImpulses bool

	engine.Settings
}

// Chooser is memory that is kept between calls. The zero value is ready.
type Chooser struct {
	surveyor noise.Surveyor
	risks    [noise.MaxPlanes]sure.Sample
	maps     []noise.Map
	workers  metric.Workers
}

// CheckSize checks the options that must fit the picture.
func (o *Options) CheckSize(size image.Point) error {
	differs := func(name string, other image.Point) error {
		return fmt.Errorf("the %s is %d×%d but the picture is %d×%d", name, other.X, other.Y, size.X, size.Y)
	}
	region := o.NoiseFrom
	switch {
	case o.Mask != nil && o.Mask.Bounds().Size() != size:
		return differs("mask", o.Mask.Bounds().Size())
	case o.NoiseMap != nil && o.NoiseMap.Size != size:
		return differs("noise map", o.NoiseMap.Size)
	case !region.In(image.Rectangle{Max: size}):
		return fmt.Errorf("the noise is to be measured in %d×%d pixels at (%d, %d), but the picture is %d×%d",
			region.Dx(), region.Dy(), region.Min.X, region.Min.Y, size.X, size.Y)
	}
	return nil
}

// checkLambda allows three values for a gray picture too, which uses the first.
func (o *Options) checkLambda(planes int) error {
	count := len(o.Lambda)
	if count <= 1 || count == planes || planes == 1 && count == noise.MaxPlanes {
		return nil
	}
	return fmt.Errorf("lambda has %d values: give one, or as many as there are planes, which is %d", count, planes)
}

// IsIdle reports whether the options ask for no denoising at all.
func (o *Options) IsIdle() bool {
	hasNoLambda := len(o.Lambda) > 0 && slices.Max(o.Lambda) == 0
	luma, chroma := o.strengths()
	return hasNoLambda || max(luma, chroma) == 0
}

func (o *Options) strengths() (luma, chroma float64) {
	luma = *cmp.Or(o.Strength, new(1.0))
	return luma, *cmp.Or(o.ChromaStrength, &luma)
}

// sparesZeros is false for a recipe of the first version, which gives the picture that it gave.
func (o *Options) sparesZeros() bool {
	return o.KeepsZeros && !o.IsIdle() && (o.Recipe == nil || o.Recipe.Stored == nil)
}

// needsNoise reports whether the choice depends on it.
func (o *Options) needsNoise() bool {
	return o.Recipe == nil && (o.Kind.IsSteered || len(o.Lambda) == 0)
}

// basisFor does not look whether the channels are equal. Those of one slice say nothing
// about the others.
func (o *Options) basisFor(p *planar.Picture) planar.Basis {
	switch {
	case p.Clean.Colors() == 1:
		return planar.Gray
	case !p.IsColour():
		return planar.Separate
	case o.Recipe != nil && o.Recipe.Basis != planar.Gray:
		return o.Recipe.Basis
	case o.KeepsChannels, o.JudgesChannels && (o.Kind.PrefersChannels || p.HasUnrelatedChannels()):
		return planar.Separate
	}
	return planar.LumaChroma
}
