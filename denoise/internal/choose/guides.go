package choose

import (
	"cmp"
	"context"
	"image"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/legacy"
	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
)

// This file lays a recipe on a picture or a slice.

// Sigmas is the noise of each pixel, as a caller gives it.
type Sigmas struct {
	Size image.Point
	At   func(x, y int) float32
	// Typical is the root mean square of those that are not 0.
	Typical float64
}

// NewSigmas works out the typical one.
func NewSigmas(size image.Point, at func(x, y int) float32) *Sigmas {
	s := &Sigmas{Size: size, At: at}
	s.Typical = s.within(image.Rectangle{Max: size})
	return s
}

func (s *Sigmas) within(r image.Rectangle) float64 {
	squares, count := 0.0, 0
	for y := r.Min.Y; y < min(r.Max.Y, s.Size.Y); y++ {
		for x := r.Min.X; x < min(r.Max.X, s.Size.X); x++ {
			if sigma := float64(s.At(x, y)); sigma > 0 {
				squares, count = squares+sigma*sigma, count+1
			}
		}
	}
	return math.Sqrt(squares / float64(max(count, 1)))
}

// level returns nil for no map.
func (s *Sigmas) level() func(x, y int) float64 {
	if s == nil || s.Typical == 0 {
		return nil
	}
	return func(x, y int) float64 { return float64(s.At(x, y)) / s.Typical }
}

// Guides returns that of each family of a picture, or nil for one that needs none. They
// are valid until the next call.
func (c *Chooser) Guides(ctx context.Context, p *planar.Picture, r recipe.Recipe, o *Options) ([]metric.Guide, error) {
	size := p.Basis.FamilySize()
	guides := make([]metric.Guide, len(r.Lambda)/size)
	c.maps = slices.Grow(c.maps[:0], len(guides))[:len(guides)]
	for i := range guides {
		lambdas := r.Lambda[i*size:][:size]
		if !o.Kind.IsSteered || slices.Max(lambdas) == 0 {
			continue
		}
		if r.Stored != nil {
			guides[i] = &legacy.Steering{Settings: &r.Stored[i], Planes: p.Family(i * size), Level: o.NoiseMap.level()}
			continue
		}
		family := r.Families[i]
		if family.Typical.IsZero() { // Edges must be judged against something, and λ is about the size of the noise.
			assumed := noise.White(cmp.Or(lambdas...))
			family = recipe.Family{Typical: noise.Levels{assumed, assumed, assumed}, IsEven: true}
		}
		if err := c.Map(ctx, &c.maps[i], p, i*size, family, o); err != nil {
			return nil, err
		}
		guides[i] = &metric.Learned{Planes: p.Family(i * size), Map: &c.maps[i], Typical: family.Typical, Level: o.NoiseMap.level(), Workers: &c.workers}
	}
	return guides, nil
}

// Map stores that of a family that has noise, from its first plane on.
func (c *Chooser) Map(ctx context.Context, dst *noise.Map, p *planar.Picture, first int, family recipe.Family, o *Options) error {
	if err := c.take(ctx, p, first, o); err != nil {
		return err
	}
	switch sigmas := o.NoiseMap; {
	case sigmas.level() != nil:
		count := sigmas.Size.Add(image.Pt(noise.Side-1, noise.Side-1)).Div(noise.Side)
		c.survey.Given(dst, family.Typical, count, func(block image.Rectangle) float64 {
			if sigma := sigmas.within(block); sigma > 0 {
				return sigma / sigmas.Typical
			}
			return 1 // Nothing is smoothed there.
		})
	case family.IsEven, c.survey.Typical.IsZero():
		c.survey.Even(dst, family.Typical)
	default:
		return c.survey.Complete(ctx, dst, family.Typical)
	}
	return nil
}

// Leveller returns the strength over λ in each plane of a family in slice z, or nil if it is 1
// all over. That is valid until the next call.
type Leveller = func(ctx context.Context, p *planar.Picture, first, z int) (func(k int, dst []float64, y int), error)

// Leveller finds how the noise of a volume compares with that in the recipe.
func (c *Chooser) Leveller(ctx context.Context, samples *Samples, r recipe.Recipe, o *Options) (Leveller, error) {
	size := r.Basis.FamilySize()
	for i, family := range r.Families {
		if o.Recipe != nil && !family.IsEven { // The samples have not been read.
			if _, err := c.middle(ctx, samples, i*size, o); err != nil {
				return nil, err
			}
		}
	}
	var m noise.Map
	return func(ctx context.Context, p *planar.Picture, first, z int) (func(k int, dst []float64, y int), error) {
		switch i := first / size; {
		case r.Stored != nil && !r.Stored[i].IsEven():
			stored := r.Stored[i].SliceLevels(o.Tier, p.Plane(first), float64(z)/float64(samples.Count-1))
			return func(_ int, dst []float64, y int) { stored(dst, y) }, nil
		case r.Families != nil && !r.Families[i].IsEven:
			return c.surveyedLevels(ctx, &m, p, first, samples.spans[first], o)
		}
		return nil, nil
	}, nil
}

func (c *Chooser) surveyedLevels(ctx context.Context, m *noise.Map, p *planar.Picture, first int, s span, o *Options) (func(k int, dst []float64, y int), error) {
	gain, err := c.gainOf(ctx, p, first, s, o)
	if err != nil {
		return nil, err
	}
	family := recipe.Family{Typical: c.survey.Typical}
	if family.Typical.IsZero() {
		family.Typical[0] = noise.White(p.Plane(first).Unit)
	}
	return func(k int, dst []float64, y int) {
		if family.Typical.Amount(k) == 0 {
			k = 0
		}
		scale := gain * m.Unit / family.Typical.Amount(k)
		m.Interpolate(dst, y, func(b *noise.Block) float64 {
			luma, chroma := m.Amounts(b)
			return scale * float64([2]float32{luma, chroma}[min(k, 1)])
		})
	}, c.Map(ctx, m, p, first, family, o)
}
