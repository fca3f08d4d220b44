package source

import (
	"context"
	"fmt"

	"github.com/tvdenoise/tvdenoise/denoise/internal/deblock"
	"github.com/tvdenoise/tvdenoise/denoise/internal/impulse"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
	"github.com/tvdenoise/tvdenoise/denoise/internal/stripes"
)

// This file has the stages that come before the survey. None needs a margin: the first two correct the
// planes as their rows are read, and the third replaces pixels.

// Mended says what they did.
type Mended struct {
	// IsDeblocked says that a JPEG's own error was removed.
	IsDeblocked bool
	// Stripes were removed. DoubtedStripes were left, as they may be the scene's.
	Stripes, DoubtedStripes stripes.Directions
	Impulses                impulse.Count
	// Filled is how many unknown pixels were. IsUnsettled says that their loop met its limit.
	Filled      int
	IsUnsettled bool
}

// Add enters those of another page.
func (m *Mended) Add(other Mended) {
	m.IsDeblocked = m.IsDeblocked || other.IsDeblocked
	m.Stripes |= other.Stripes
	m.DoubtedStripes |= other.DoubtedStripes
	m.Impulses.Replaced += other.Impulses.Replaced
	m.Impulses.Dots += other.Impulses.Dots
	m.Filled += other.Filled
	m.IsUnsettled = m.IsUnsettled || other.IsUnsettled
	m.Impulses.Kept += other.Impulses.Kept
}

// removeJPEGError leaves it to the denoising if the picture's own noise is the greater.
func (o Opener) removeJPEGError(ctx context.Context, p *Page) error {
	mode, stored := o.Settings.JPEG, p.coefficients
	if mode == recipe.Off || stored == nil {
		return nil
	}
	if err := deblock.Check(p.Picture, stored); err != nil {
		return fmt.Errorf("the JPEG's coefficients: %w", err)
	}
	if min(stored.Width, stored.Height) < 2 || mode != recipe.On && !deblock.IsVisible(stored) {
		return nil
	}
	if mode == recipe.Auto {
		isNoisier, err := p.isNoisierThan(ctx, noisePerStep*deblock.Step(stored))
		if isNoisier || err != nil {
			return err
		}
	}
	corrections, err := deblock.Remove(ctx, o.Solver, p.Picture, stored, &o.Settings.Settings)
	if err != nil {
		return err
	}
	p.show(p.Correct(corrections))
	p.Mended.IsDeblocked = true
	return nil
}

// With noise of this share of a usual step, the denoising removes more of a JPEG's error than the stage
// does, and the stage would put some of the noise back.
const noisePerStep = 0.25

// isNoisierThan takes a level in each channel.
func (p *Page) isNoisierThan(ctx context.Context, level float64) (bool, error) {
	survey, err := p.Survey(ctx, 0)
	if err != nil {
		return false, err
	}
	// Each plane's unit is that of a channel over the length of its axis.
	inChannel := survey.Typical.Amount(0) * survey.WorkingUnit() * p.Clean.Type.White()
	return survey.Presence*inChannel > level, nil
}

func (o Opener) stripeSearch() stripes.Search {
	s := o.Settings
	search := stripes.Search{Sought: stripes.Both, Threads: s.Threads}
	switch s.Stripes {
	case recipe.Off:
		search.Sought = stripes.None
	case recipe.Found:
		search.Sought = s.StripeDirections
		search.Known = s.StripeDirections
	case recipe.On:
		search.Known = stripes.Both
	}
	return search
}

// removeStripes first takes off those that the pages of its stack share. Stripes that are doubted stay,
// but the survey does not see them, lest it take them for grain.
func (o Opener) removeStripes(ctx context.Context, p *Page) error {
	if o.Settings.Stripes == recipe.Off {
		return nil
	}
	search := o.stripeSearch()
	if o.Fixed.fits(p.Picture) {
		p.show(o.Fixed.Remove(p.Picture))
		p.Mended.Stripes = o.Fixed.Directions
		search.Known &^= o.Fixed.Directions
	}
	pattern, err := stripes.Find(ctx, []*planar.Picture{p.Picture}, search)
	if err != nil || pattern.Directions == stripes.None {
		return err
	}
	given := p.Picture
	p.show(pattern.Sure().Remove(given))
	if pattern.Doubted != stripes.None {
		p.surveyed = pattern.Remove(given)
	}
	p.Mended.Stripes |= pattern.Sure().Directions
	p.Mended.DoubtedStripes = pattern.Doubted
	return nil
}

// FixedPattern is the stripes that the pages of a stack share, as they are fixed in its sensor.
type FixedPattern struct {
	stripes.Pattern
	// like is one of those pages, without its samples.
	like shape
}

// fits is false of nil.
func (f *FixedPattern) fits(p *planar.Picture) bool { return f != nil && f.like == shapeOf(p) }

// FindFixed looks at one page, and at the others only if that may have stripes. It returns nil if they share
// none. Many pages tell a sensor from a scene better than one does.
func (o Opener) FindFixed(ctx context.Context, pages []int, fetch func(index int) (Input, error), named func(index int, err error) error) (*FixedPattern, error) {
	search := o.stripeSearch()
	bare := *o.Settings
	bare.Stages = recipe.Stages{SparesZeros: bare.SparesZeros}
	o.Settings = &bare
	var pictures []*planar.Picture
	for i := 0; i < len(pages) && search.Sought != stripes.None; i++ {
		in, err := fetch(pages[i])
		if err != nil {
			return nil, err
		}
		page := new(Page)
		if err := o.Open(ctx, page, in); err != nil {
			return nil, named(pages[i], err)
		}
		if i == 0 && search.Known == stripes.None && !stripes.MayHave(page.Picture) {
			return nil, nil
		}
		if i == 0 || shapeOf(page.Picture) == shapeOf(pictures[0]) {
			pictures = append(pictures, page.Picture)
		}
	}
	if len(pictures) < 2 {
		return nil, nil
	}
	pattern, err := stripes.Find(ctx, pictures, search)
	if err != nil || pattern.Sure().Directions == stripes.None {
		return nil, err
	}
	return &FixedPattern{Pattern: pattern.Sure(), like: shapeOf(pictures[0])}, nil
}

func (o Opener) removeImpulses(ctx context.Context, p *planar.Picture) (impulse.Count, error) {
	s := o.Settings
	if s.Impulses == recipe.Off && !s.HasDots {
		return impulse.Count{}, nil
	}
	found, err := impulse.Remove(ctx, p, impulse.Search{
		SparesPixels: s.Impulses == recipe.Off,
		IsSure:       s.Impulses >= recipe.Found,
		HasDots:      s.HasDots || s.Impulses == recipe.On,
		TakesSpecks:  s.Impulses == recipe.On,
		Threads:      s.Threads,
	})
	if err != nil || found.Replaced+found.Dots == 0 {
		return found, err
	}
	// They were the extremes, by which clipping is told.
	p.Census, err = planar.NewCensus(p.Clean)
	return found, err
}
