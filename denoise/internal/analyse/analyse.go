// Package analyse settles all that the options leave open. It looks at a source, and makes a
// recipe. A [Series] shares one recipe among sources.
package analyse

import (
	"context"
	"fmt"

	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/pyramid"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
	"github.com/tvdenoise/tvdenoise/denoise/internal/settings"
	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
	"github.com/tvdenoise/tvdenoise/denoise/internal/stripes"
	"github.com/tvdenoise/tvdenoise/denoise/internal/sure"
)

// chromaFactor relates the λ of the chroma planes to a single given one.
const chromaFactor = 2.5

// Analyser is memory that is kept between calls. The zero value is ready.
type Analyser struct {
	// Pyramid is memory that it may use during a call. Without it, it makes its own.
	Pyramid *pyramid.Pyramid

	risks [noise.MaxPlanes]sure.Tiles
}

// Analyse makes the recipe for a source that stands by itself. It looks no further at it than it must.
func (a *Analyser) Analyse(ctx context.Context, src *source.Source, s *settings.Settings) (Finding, error) {
	found, err := a.find(ctx, src, nil, s)
	if err != nil {
		return Finding{}, err
	}
	found = found.adjusted(s)
	if !src.IsVolume() {
		found.Stages = settled(found.Stages, src.Middle.Mended)
	}
	return found, nil
}

// settled returns the stages with which any part of a page is treated as the page was.
func settled(stages recipe.Stages, mended source.Mended) recipe.Stages {
	if stages.JPEG == recipe.Auto && mended.IsDeblocked {
		stages.JPEG = recipe.Found
	}
	if stages.Stripes == recipe.Auto && mended.DoubtedStripes == stripes.None {
		stages.StripeDirections = mended.Stripes
		stages.Stripes = recipe.Found
		if mended.Stripes == stripes.None {
			stages.Stripes = recipe.Off
		}
	}
	if stages.Impulses != recipe.Auto {
		return stages
	}
	stages.HasDots = stages.HasDots || mended.Impulses.Dots > 0
	if mended.Impulses.Replaced > 0 {
		stages.Impulses = recipe.Found
	} else if mended.Impulses.Kept > 0 {
		stages.Impulses = recipe.Off
	}
	return stages
}

// find returns the automatic strengths, or a given recipe's. later may have the source's next time points.
func (a *Analyser) find(ctx context.Context, src *source.Source, later []*source.Source, s *settings.Settings) (Finding, error) {
	page := src.Middle
	planes := page.PlaneCount()
	if err := checkLambda(s.Lambda, planes); err != nil {
		return Finding{}, err
	}
	f := Finding{Recipe: recipe.Recipe{Basis: page.Basis, Lambda: make([]float64, planes)}, Names: page.PlaneNames()}
	if s.Recipe != nil {
		f.Recipe = s.Recipe.For(page.Basis, planes)
	}
	f.Model = s.Kind
	f.Stages = s.Stages
	for family := range page.Families() {
		var err error
		switch {
		case s.NeedsNoise():
			err = a.findStrengths(ctx, &f, src, later, family, s)
		case s.Recipe != nil:
			err = completeFamily(ctx, &f, src, family, s)
		}
		if err != nil {
			return Finding{}, err
		}
	}
	return f, nil
}

// checkLambda allows three values for a gray picture too, which uses the first.
func checkLambda(lambda []float64, planes int) error {
	count := len(lambda)
	if count <= 1 || count == planes || planes == 1 && count == noise.MaxPlanes {
		return nil
	}
	return fmt.Errorf("lambda has %d values: give one, or as many as there are planes, which is %d", count, planes)
}

// findStrengths adds a family's noise and its strengths.
func (a *Analyser) findStrengths(ctx context.Context, f *Finding, src *source.Source, later []*source.Source, family int, s *settings.Settings) error {
	e, err := estimateOf(ctx, src, later, family, s)
	if err != nil {
		return err
	}
	if s.Kind.IsSteered && e.isSurveyed && e.hasNoise() {
		e.Gains, err = a.gainsOf(ctx, src, e.slice, family)
	}
	if err != nil {
		return err
	}
	f.estimates = append(f.estimates, e)
	profile := recipe.Rounded(e.Profile)
	if followsNoise(src, s) {
		f.Families = append(f.Families, profile)
	}
	lambdas := f.LambdasOf(family)
	if s.Kind.IsSteered {
		for k := range lambdas {
			lambdas[k] = metric.Lambda(profile.Typical, k)
		}
	} else if err := a.byRisk(ctx, lambdas, src, e, family, s); err != nil {
		return err
	}
	for k, lambda := range lambdas {
		lambdas[k] = recipe.Round(e.presence * lambda)
	}
	return nil
}

// gainsOf surveys the smaller sizes of a slice.
func (a *Analyser) gainsOf(ctx context.Context, src *source.Source, z, family int) (noise.Gains, error) {
	page, err := src.At(ctx, z)
	if err != nil {
		return noise.Gains{}, err
	}
	if a.Pyramid == nil {
		a.Pyramid = new(pyramid.Pyramid)
	}
	return page.Gains(ctx, family, a.Pyramid)
}

// followsNoise reports whether the strength does, from place to place.
func followsNoise(src *source.Source, s *settings.Settings) bool {
	return s.Kind.IsSteered || src.IsVolume()
}

// completeFamily adds what a given recipe does not say.
func completeFamily(ctx context.Context, f *Finding, src *source.Source, family int, s *settings.Settings) error {
	// A recipe that does nothing may be that of a blank frame, and the caller should learn
	// if it leaves noise.
	if s.Recipe.IsIdle() {
		e, err := estimateOf(ctx, src, nil, family, s)
		f.estimates = append(f.estimates, e)
		return err
	}
	// With only a typical level, each slice would be scaled to it. It is for the middle one.
	if !src.IsVolume() || f.Families == nil || f.Families[family].IsEven || f.Families[family].Curve != nil {
		return nil
	}
	e, err := estimateSlices(ctx, src, src.Filled.Knots(volumeKnots), family, s)
	f.Families[family].Curve = recipe.Rounded(e.Profile).Curve
	return err
}
