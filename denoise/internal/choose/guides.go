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

// Leveller gives the strength at each voxel of a volume, over λ.
type Leveller struct {
	chooser *Chooser
	samples *Samples
	recipe  recipe.Recipe
	options *Options
	slice   noise.Map
}

// NewLeveller finds how the noise of the volume compares with that in the recipe.
func (c *Chooser) NewLeveller(ctx context.Context, samples *Samples, r recipe.Recipe, o *Options) (*Leveller, error) {
	for i, family := range r.Families {
		first := i * r.Basis.FamilySize()
		if _, isKnown := samples.spans[first]; !isKnown && !family.IsEven {
			if _, _, err := c.middle(ctx, samples, first, o); err != nil {
				return nil, err
			}
		}
	}
	return &Leveller{chooser: c, samples: samples, recipe: r, options: o}, nil
}

// IsEven reports whether the strength is the same all over, but for holes.
func (l *Leveller) IsEven() bool {
	return !slices.ContainsFunc(l.recipe.Families, func(f recipe.Family) bool { return !f.IsEven }) &&
		!slices.ContainsFunc(l.recipe.Stored, func(s legacy.Settings) bool { return !s.IsEven() })
}

// Levels returns those of each plane of a family in slice z, or nil where all are 1. They
// are valid until the next call.
func (l *Leveller) Levels(ctx context.Context, p *planar.Picture, first, z int) (levels [noise.MaxPlanes]planar.RowReader, err error) {
	i, plane := first/p.Basis.FamilySize(), p.Plane(first)
	var level func(k int, dst []float64, y int)
	if l.recipe.Stored != nil && !l.recipe.Stored[i].IsEven() {
		stored := l.recipe.Stored[i].SliceLevels(l.options.Tier, plane, float64(z)/float64(l.samples.Count-1))
		level = func(_ int, dst []float64, y int) { stored(dst, y) }
	} else if l.recipe.Families != nil && !l.recipe.Families[i].IsEven {
		level, err = l.surveyed(ctx, p, first)
	}
	if level == nil && plane.Holes == nil {
		return levels, err
	}
	for k := range levels {
		levels[k] = func(dst []float64, y int) {
			for x := range dst {
				dst[x] = 1
			}
			if level != nil {
				level(k, dst, y)
			}
			for x := 0; x < len(dst) && plane.Holes != nil; x++ {
				if plane.Holes[y*len(dst)+x] {
					dst[x] = 0
				}
			}
		}
	}
	return levels, err
}

func (l *Leveller) surveyed(ctx context.Context, p *planar.Picture, first int) (func(k int, dst []float64, y int), error) {
	gain, err := l.chooser.gainOf(ctx, p, first, l.samples.spans[first], l.options)
	if err != nil {
		return nil, err
	}
	family := recipe.Family{Typical: l.chooser.survey.Typical}
	if family.Typical.IsZero() {
		family.Typical[0] = noise.White(p.Plane(first).Unit)
	}
	return func(k int, dst []float64, y int) {
		typical := family.Typical.Amount(k)
		if typical == 0 {
			k, typical = 0, family.Typical.Amount(0)
		}
		l.slice.Interpolate(dst, y, func(b *noise.Block) float64 {
			luma, chroma := l.slice.Amounts(b)
			return gain * float64([2]float32{luma, chroma}[min(k, 1)]) * (l.slice.Unit / typical)
		})
	}, l.chooser.Map(ctx, &l.slice, p, first, family, l.options)
}
