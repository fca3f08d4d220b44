package choose

import (
	"context"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
)

// Work is the part of a volume that is to be solved, and the means.
type Work struct {
	// The slices from First to End − 1 are wanted.
	First, End int
	// Load is like the subject's own reader, for a slice that is to be solved.
	Load func(ctx context.Context, z int) (*Sample, error)
	// Limit and TooSmall are as in [engine.Memory].
	Limit    int64
	TooSmall func(needed int64) error
}

// VolumeProblem lays a recipe on a volume. The problem has memory of its own.
func (c *Chooser) VolumeProblem(ctx context.Context, s *Subject, r recipe.Recipe, work Work, o *Options) (*engine.Volume, error) {
	l := &leveller{recipe: r, count: s.count, options: o, maps: make([]noise.Map, len(r.Families))}
	surveying := *o
	surveying.Sigma = nil
	for family, found := range r.Families {
		var surveyed reading
		if !found.IsEven {
			var err error
			surveyed, err = c.readSlices(ctx, s, s.telling.knots(volumeKnots), family, &surveying)
			if err != nil {
				return nil, err
			}
		}
		l.spans = append(l.spans, surveyed.span)
	}
	mayHaveHoles := len(s.middle.NoData) > 0 || s.middle.toSolve(o).Holes[0] != nil || s.middle.Clean.Type.IsFloat()
	memory := engine.Memory{
		Limit:       work.Limit,
		SampleBytes: sampleBytes(s.middle, mayHaveHoles, o),
		HasLevels:   mayHaveHoles || !r.IsEven(),
		TooSmall:    work.TooSmall,
	}
	return &engine.Volume{
		Problem: problemOf(r, true, o),
		Size:    s.middle.Clean.Size(),
		Count:   s.count,
		First:   work.First,
		End:     work.End,
		Spacing: s.spacing,
		Memory:  memory,
		Read: func(ctx context.Context, z int) (engine.Slice, error) {
			sample, err := work.Load(ctx, z)
			if err != nil {
				return engine.Slice{}, err
			}
			return l.sliceOf(ctx, sample, z)
		},
	}, nil
}

// sampleBytes is the most that a slice like the given one takes before it is loaded.
func sampleBytes(like *Sample, mayHaveHoles bool, o *Options) int64 {
	r := like.Original
	perPixel := r.PixelSize()
	if len(like.NoData) > 0 || o.SeeksImpulses || o.ForcesImpulses || r.Alpha {
		perPixel *= 2 // A mended copy.
	}
	if mayHaveHoles {
		perPixel += r.Colors()
	}
	if like.Mask != nil {
		perPixel += like.Mask.PixelSize()
	}
	return int64(r.Width) * int64(r.Height) * int64(perPixel)
}

// leveller makes the strength follow the noise of each slice.
type leveller struct {
	recipe  recipe.Recipe
	count   int
	options *Options
	// spans has that of each family over the volume.
	spans []span

	chooser Chooser
	maps    []noise.Map
	// surveys is memory that goes from slice to slice.
	surveys []familySurvey
}

func (l *leveller) sliceOf(ctx context.Context, sample *Sample, z int) (engine.Slice, error) {
	sample.show(l.recipe.Basis)
	sample.surveys = l.surveys[:0]
	slice := engine.Slice{Samples: sample.toSolve(l.options)}
	for family := range sample.families() {
		levels, err := l.levelsOf(ctx, sample, family, z)
		if err != nil {
			return slice, err
		}
		slice.Levels = append(slice.Levels, levels[:l.recipe.Basis.FamilySize()]...)
	}
	l.surveys = sample.surveys
	return slice, nil
}

// levelsOf returns the strength over λ in each plane of a family, or nils if it is even.
func (l *leveller) levelsOf(ctx context.Context, sample *Sample, family, z int) (levels [noise.MaxPlanes]planar.RowReader, err error) {
	r := l.recipe
	switch {
	case r.Stored != nil && !r.Stored[family].IsEven():
		depth := float64(z) / float64(l.count-1)
		stored := r.Stored[family].SliceLevels(l.options.Kernel.Float32().Tier(), &sample.family(family)[0], depth)
		return [...]planar.RowReader{stored, stored, stored}, nil
	case r.Families != nil && !r.Families[family].IsEven:
		return l.surveyedLevels(ctx, sample, family)
	}
	return levels, nil
}

func (l *leveller) surveyedLevels(ctx context.Context, sample *Sample, family int) (levels [noise.MaxPlanes]planar.RowReader, err error) {
	survey, err := l.chooser.survey(ctx, sample, family, l.options)
	if err != nil {
		return levels, err
	}
	gain := l.spans[family].gainOf(survey.Typical.Amount(0))
	typical := survey.Typical
	if typical.IsZero() {
		typical[0] = noise.White(survey.WorkingUnit()) // Any even level will do.
	}
	m := &l.maps[family]
	if err := l.chooser.Map(ctx, m, sample, family, recipe.Family{Typical: typical}, l.options); err != nil {
		return levels, err
	}
	for k := range levels {
		isChroma := k > 0 && typical.Amount(k) > 0
		levels[k] = amountsOver(m, typical, isChroma, gain)
	}
	return levels, nil
}

// amountsOver reads a map's amounts of luma or of chroma, over the typical one and times a gain.
func amountsOver(m *noise.Map, typical noise.Levels, isChroma bool, gain float64) planar.RowReader {
	amount := func(b *noise.Block) float64 {
		luma, _ := m.Amounts(b)
		return float64(luma)
	}
	scale := gain * m.Unit / typical.Amount(0)
	if isChroma {
		amount = func(b *noise.Block) float64 {
			_, chroma := m.Amounts(b)
			return float64(chroma)
		}
		scale = gain * m.Unit / typical.Amount(1)
	}
	return func(dst []float64, y int) {
		m.Interpolate(dst, y, func(b *noise.Block) float64 { return scale * amount(b) })
	}
}
