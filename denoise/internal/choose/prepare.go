// Package choose settles all that the options leave open. It takes samples, and gives a
// recipe: a picture is one sample, and frames and volumes give several.
package choose

import (
	"context"
	"fmt"
	"image"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/impulse"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
	"github.com/tvdenoise/tvdenoise/denoise/internal/sure"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Options are the public ones of the same names, as far as they bear on the choice.
type Options struct {
	Kind            *model.Kind
	Recipe          *recipe.Recipe
	Lambda          []float64
	Sigma, Strength *float64
	NoiseFrom       image.Rectangle
	NoiseMap        *Sigmas
	Mask            image.Image
	NoData          []float64
	// KeepsChannels is for no luma and chroma, and JudgesChannels for them only if the
	// channels show the same thing.
	KeepsChannels, JudgesChannels bool
	// ForcesImpulses removes them without evidence.
	SeeksImpulses, ForcesImpulses bool

	Tier    *kernel.Tier
	Threads int
}

// Chooser keeps its memory between calls. The zero value is ready.
type Chooser struct {
	surveyor noise.Surveyor
	survey   noise.Survey
	// surveyed is the picture, and surveyedFrom the first plane, that it was taken of.
	surveyed     *planar.Picture
	surveyedFrom int
	risks        [noise.MaxPlanes]sure.Sample
	maps         []noise.Map
	workers      metric.Workers
}

// Prepare returns a picture as its planes will show it, and what became of its impulses.
func (c *Chooser) Prepare(ctx context.Context, src *raster.Raster, o *Options) (p *planar.Picture, found impulse.Count, err error) {
	if err := o.checkSize(src.Size()); err != nil {
		return nil, found, err
	}
	if p, err = planar.NewPicture(ctx, src, o.NoData); err != nil {
		return nil, found, err
	}
	if o.Mask != nil {
		mask, _, err := raster.FromImage(o.Mask)
		if err != nil {
			return nil, found, fmt.Errorf("mask: %w", err)
		}
		p.Mask = &planar.Mask{Raster: mask}
	}
	if o.NoiseMap != nil {
		p.Spare(func(x, y int) bool { return o.NoiseMap.At(x, y) == 0 })
	}
	if o.ForcesImpulses || o.SeeksImpulses && !o.IsIdle() {
		if found, err = impulse.Remove(ctx, o.Threads, p, o.ForcesImpulses); err != nil {
			return nil, found, err
		}
	}
	if found.Replaced > 0 {
		// They were the extremes, by which clipping is told.
		if p.Survey, err = planar.NewSurvey(p.Clean); err != nil {
			return nil, found, err
		}
	}
	if p.Basis = planar.Gray; !p.IsGray() {
		p.Basis = o.BasisFor(p)
	}
	return p, found, nil
}

// checkSize checks the options that must fit the picture.
func (o *Options) checkSize(size image.Point) error {
	differs := func(name string, other image.Point) error {
		return fmt.Errorf("the %s is %d×%d but the picture is %d×%d", name, other.X, other.Y, size.X, size.Y)
	}
	switch r := o.NoiseFrom; {
	case o.Mask != nil && o.Mask.Bounds().Size() != size:
		return differs("mask", o.Mask.Bounds().Size())
	case o.NoiseMap != nil && o.NoiseMap.Size != size:
		return differs("noise map", o.NoiseMap.Size)
	case !r.In(image.Rectangle{Max: size}):
		return fmt.Errorf("the noise is to be measured in %d×%d pixels at (%d, %d), but the picture is %d×%d", r.Dx(), r.Dy(), r.Min.X, r.Min.Y, size.X, size.Y)
	}
	return nil
}

// IsIdle reports whether the options ask for no denoising at all.
func (o *Options) IsIdle() bool {
	return len(o.Lambda) > 0 && slices.Max(o.Lambda) == 0 || o.Strength != nil && *o.Strength == 0
}

// BasisFor does not look whether the channels are equal. Those of one slice say nothing
// about the others.
func (o *Options) BasisFor(p *planar.Picture) planar.Basis {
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
