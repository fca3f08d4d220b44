package source

import (
	"context"
	"image"
	"reflect"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/pyramid"
)

// family is what has been worked out about the noise in some planes of a page.
type family struct {
	survey     noise.Survey
	isSurveyed bool
	// noiseMap is for a profile, unless that is nil.
	noiseMap noise.Map
	profile  *noise.Profile
}

// forget keeps the memory.
func (f *family) forget() {
	f.isSurveyed = false
	f.profile = nil
}

// Survey returns that of a family of planes. It is taken once.
func (p *Page) Survey(ctx context.Context, family int) (*noise.Survey, error) {
	f := &p.families[family]
	if f.isSurveyed {
		return &f.survey, nil
	}
	p.surveyor.Tier = p.settings.Tier()
	p.surveyor.Threads = p.settings.Threads
	if err := p.surveyor.Take(ctx, &f.survey, p.surveyed.Family(family)); err != nil {
		return nil, err
	}
	if err := f.survey.Reconsider(ctx); err != nil {
		return nil, err
	}
	f.isSurveyed = true
	return &f.survey, nil
}

// Gains surveys the smaller sizes of a family, in the memory of a pyramid.
func (p *Page) Gains(ctx context.Context, family int, memory *pyramid.Pyramid) (noise.Gains, error) {
	survey, err := p.Survey(ctx, family)
	if err != nil {
		return noise.Gains{}, err
	}
	return memory.Gains(ctx, p.surveyor, survey, p.surveyed.Family(family), &p.settings.Settings)
}

// Map returns that of a family's noise, conformed to a profile that has some. It is valid until
// one for another profile is asked for.
func (p *Page) Map(ctx context.Context, family int, profile noise.Profile) (*noise.Map, error) {
	f := &p.families[family]
	if reflect.DeepEqual(f.profile, &profile) {
		return &f.noiseMap, nil
	}
	survey, err := p.Survey(ctx, family)
	if err != nil {
		return nil, err
	}
	f.profile = nil
	given := p.settings.NoiseMap
	if given.HasNoise() {
		blocks := given.Size.Add(image.Pt(noise.Side-1, noise.Side-1)).Div(noise.Side)
		survey.Given(&f.noiseMap, profile.Typical, blocks, given.BlockLevel)
	} else if err := survey.Complete(ctx, &f.noiseMap, &profile); err != nil {
		return nil, err
	}
	f.profile = &profile
	return &f.noiseMap, nil
}

// TakeMemory gives the page that of one whose surveys and maps are no longer needed.
func (p *Page) TakeMemory(from *Page) {
	if from == nil || len(from.families) != len(p.families) {
		return
	}
	p.families, from.families = from.families, nil
	for i := range p.families {
		p.families[i].forget()
	}
}
