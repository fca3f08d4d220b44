package choose

import (
	"cmp"
	"context"
	"image"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/legacy"
	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
)

// problemOf fills in what pictures and volumes have in common.
func problemOf(r recipe.Recipe, isVolume bool, o *Options) engine.Problem {
	schedule := o.Kind.Schedule
	if isVolume {
		schedule = model.VolumeSchedule
	}
	if o.Epsilon != nil || o.Tau != nil {
		schedule = schedule.WithoutOpening()
	}
	onlySweeps := o.Tolerance != nil && *o.Tolerance == 0
	p := engine.Problem{
		Kind:           o.Kind,
		Lambda:         r.Lambda,
		Schedule:       schedule,
		Softens:        isExact(o.Settings) || o.IsOwnSolver && o.Tau == nil && !onlySweeps,
		KeepsTotal:     o.Kind.KeepsTotal && !onlySweeps,
		NudgesRounding: o.Kind.IsSteered || isVolume,
		Settings:       o.Settings,
	}
	if r.Stored != nil {
		return asFirstVersion(p)
	}
	return p
}

// asFirstVersion returns the problem by which a recipe of that version got its picture.
func asFirstVersion(p engine.Problem) engine.Problem {
	p.Schedule = p.Schedule.WithoutOpening()
	p.Schedule.Ripples *= 2
	p.KeepsTotal = p.KeepsTotal && p.Kind.IsSteered
	p.NudgesRounding = false
	p.Softens = isExact(p.Settings)
	return p
}

// isExact reports whether ε is 0, which cannot be swept.
func isExact(s engine.Settings) bool { return s.Epsilon != nil && *s.Epsilon == 0 }

// PictureProblem lays a recipe on all of a sample. The result is valid until the next call.
func (c *Chooser) PictureProblem(ctx context.Context, sample *Sample, r recipe.Recipe, o *Options) (*engine.Picture, error) {
	solved := sample.toSolve(o)
	guides := make([]metric.Guide, sample.families())
	c.maps = slices.Grow(c.maps[:0], len(guides))[:len(guides)]
	for family := range guides {
		guide, err := c.guideFor(ctx, sample, solved, r, family, o)
		if err != nil {
			return nil, err
		}
		guides[family] = guide
	}
	return &engine.Picture{
		Problem: problemOf(r, false, o),
		Samples: solved,
		Part:    image.Rectangle{Max: sample.Clean.Size()},
		Guides:  guides,
	}, nil
}

// TransposedProblem is like PictureProblem, with the rows and the columns swapped.
func (c *Chooser) TransposedProblem(ctx context.Context, sample *Sample, r recipe.Recipe, o *Options) (*engine.Picture, error) {
	transposed := *o
	transposed.NoiseMap = o.NoiseMap.transposed()
	return c.PictureProblem(ctx, &Sample{Picture: sample.Transposed()}, r, &transposed)
}

// guideFor returns nil for a family that is not steered.
func (c *Chooser) guideFor(ctx context.Context, sample *Sample, solved *planar.Picture, r recipe.Recipe, family int, o *Options) (metric.Guide, error) {
	size := r.Basis.FamilySize()
	lambdas := r.Lambda[family*size:][:size]
	if !o.Kind.IsSteered || slices.Max(lambdas) == 0 {
		return nil, nil
	}
	if r.Stored != nil {
		return &legacy.Steering{Settings: &r.Stored[family], Planes: sample.family(family), Level: o.NoiseMap.level()}, nil
	}
	found := r.Families[family]
	if found.Typical.IsZero() {
		// Edges must be judged against something, and λ is about the size of the noise.
		assumed := noise.White(cmp.Or(lambdas...))
		found = recipe.Family{Typical: noise.Levels{assumed, assumed, assumed}, IsEven: true}
	}
	if err := c.Map(ctx, &c.maps[family], sample, family, found, o); err != nil {
		return nil, err
	}
	return &metric.Learned{
		Planes:  solved.Family(family * size),
		Map:     &c.maps[family],
		Typical: found.Typical,
		Level:   o.NoiseMap.level(),
		Workers: &c.workers,
	}, nil
}

// Map stores that of a family of a sample's planes, scaled to the noise that was found for it.
func (c *Chooser) Map(ctx context.Context, dst *noise.Map, sample *Sample, family int, found recipe.Family, o *Options) error {
	survey, err := c.survey(ctx, sample, family, o)
	if err != nil {
		return err
	}
	switch {
	case o.NoiseMap.hasNoise():
		blocks := o.NoiseMap.Size.Add(image.Pt(noise.Side-1, noise.Side-1)).Div(noise.Side)
		survey.Given(dst, found.Typical, blocks, o.NoiseMap.blockLevel)
	case found.IsEven, survey.Typical.IsZero():
		survey.Even(dst, found.Typical)
	default:
		return survey.Complete(ctx, dst, found.Typical)
	}
	return nil
}
