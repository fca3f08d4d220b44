package choose

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
)

// Samples are pictures of one size that are to share a recipe.
type Samples struct {
	Count int
	// Middle is the one in the middle. All are shown in its basis.
	Middle *planar.Picture
	// Read returns another, which stays valid.
	Read func(i int) (*planar.Picture, error)
	// Spacing is that of a volume's voxels, and zero for frames.
	Spacing [3]float64

	// spans has the span of each family that has been read, by its first plane.
	spans []span
}

// One returns a picture as the only sample.
func One(p *planar.Picture) *Samples { return &Samples{Count: 1, Middle: p} }

// FramePicks lists the frames whose noise is read.
func FramePicks(count int) []int { return slices.Compact([]int{count / 4, count / 2, 3 * count / 4}) }

// Frames returns the picked ones as samples. One that is blank, and so gray, does not
// set the basis.
func Frames(picked []*planar.Picture) *Samples {
	middle := len(picked) / 2
	if i := slices.IndexFunc(picked, func(p *planar.Picture) bool { return p.Basis != planar.Gray }); i >= 0 {
		picked[i], picked[middle] = picked[middle], picked[i]
	}
	return &Samples{Count: len(picked), Middle: picked[middle], Read: func(i int) (*planar.Picture, error) { return picked[i], nil }}
}

// IsVolume reports whether the samples are slices.
func (s *Samples) IsVolume() bool { return s.Spacing != [3]float64{} }

func (s *Samples) at(i int) (*planar.Picture, error) {
	if i == s.Count/2 {
		return s.Middle, nil
	}
	p, err := s.Read(i)
	if err == nil {
		p.Basis = s.Middle.Basis
	}
	return p, err
}

// picks lists those whose noise is read. That of a volume may change from end to end.
func (s *Samples) picks() (picks []int) {
	const knots = 7
	if !s.IsVolume() {
		return FramePicks(s.Count)
	}
	for i := range knots {
		picks = append(picks, i*(s.Count-1)/(knots-1))
	}
	return slices.Compact(picks)
}

// reading is the noise in a family of planes of one sample.
type reading struct {
	recipe.Family
	noise.Verdict
	presence float64
	index    int
}

// span is the lowest, the middle and the highest amount of noise among the samples.
type span struct{ lo, middle, hi float64 }

// take surveys a family of planes, unless that was the last thing done.
func (c *Chooser) take(ctx context.Context, p *planar.Picture, first int, o *Options) error {
	if c.surveyed == p && c.surveyedFrom == first {
		return nil
	}
	c.surveyed = nil
	c.surveyor.Tier = o.Tier
	c.surveyor.Threads = o.Threads
	if err := c.surveyor.Take(ctx, &c.survey, p.Family(first)); err != nil {
		return err
	}
	c.surveyed, c.surveyedFrom = p, first
	return nil
}

// takeAt is like take for sample i, which it returns.
func (c *Chooser) takeAt(ctx context.Context, samples *Samples, i, first int, o *Options) (*planar.Picture, error) {
	p, err := samples.at(i)
	if err != nil {
		return nil, err
	}
	return p, c.take(ctx, p, first, o)
}

// read returns the noise in a family of planes of sample i, as surveyed or as told.
func (c *Chooser) read(ctx context.Context, samples *Samples, i, first int, o *Options) (r reading, err error) {
	p, err := c.takeAt(ctx, samples, i, first, o)
	if err != nil {
		return r, err
	}
	r = reading{Family: recipe.Family{IsEven: true}, Verdict: noise.Verdict{Words: "even", LooksEven: true}, presence: 1, index: i}
	sigma := o.Sigma
	if o.NoiseMap != nil {
		r.Words, sigma = "as in the given map", &o.NoiseMap.Typical
	}
	switch {
	case sigma != nil && *sigma/p.Plane(first).Unit > 1e100:
		return r, fmt.Errorf("sigma (%g) is too large for the range of the data", *sigma)
	case sigma != nil:
		r.Typical = c.survey.Told(*sigma)
	case !o.NoiseFrom.Empty():
		r.Typical = c.survey.Within(o.NoiseFrom)
	default:
		r.Family, r.Verdict = recipe.Family{Typical: c.survey.Typical}, c.survey.Verdict()
		r.presence = c.survey.Presence
	}
	r.Words = r.Typical.Words(p.Basis.FamilySize(), r.Words)
	return r, nil
}

// typical returns the reading of middle noise among the samples. Blank ones tell nothing.
func (c *Chooser) typical(ctx context.Context, samples *Samples, first int, o *Options) (reading, error) {
	r, err := c.middle(ctx, samples, first, o)
	if err != nil || !samples.IsVolume() || r.IsEven {
		return r, err
	}
	// One level for all is much quicker, and takes less memory.
	if span := samples.spans[first]; span.hi > noise.EvenFold*span.lo {
		r.Words += ", and changing with depth"
	} else {
		r.IsEven = r.LooksEven
	}
	surveyed := r.Typical
	if r.Typical, err = c.besideNeighbours(ctx, samples, r.index, first, o); r.Typical.IsZero() || surveyed.IsZero() {
		r.presence = 1
		r.IsEven, r.Verdict = true, noise.Verdict{Words: r.Typical.Words(samples.Middle.Basis.FamilySize(), "even")}
	}
	return r, err
}

// middle also notes the samples' span. The noise looks even if it does in each.
func (c *Chooser) middle(ctx context.Context, samples *Samples, first int, o *Options) (reading, error) {
	var all []reading
	for _, i := range samples.picks() {
		r, err := c.read(ctx, samples, i, first, o)
		if err != nil {
			return r, err
		}
		all = append(all, r)
	}
	r := all[len(all)/2]
	noisy := slices.DeleteFunc(all, func(r reading) bool { return r.Typical.IsZero() })
	if len(noisy) > 0 {
		slices.SortStableFunc(noisy, func(a, b reading) int { return cmp.Compare(a.Typical.Amount(0), b.Typical.Amount(0)) })
		r = noisy[len(noisy)/2]
		samples.spans[first] = span{noisy[0].Typical.Amount(0), r.Typical.Amount(0), noisy[len(noisy)-1].Typical.Amount(0)}
	}
	r.LooksEven = !slices.ContainsFunc(noisy, func(r reading) bool { return !r.LooksEven })
	return r, nil
}

// besideNeighbours returns the levels of slice z, as its differences from others correct them.
func (c *Chooser) besideNeighbours(ctx context.Context, samples *Samples, z, first int, o *Options) (noise.Levels, error) {
	const farther = 3
	direction := 1
	if 2*z >= samples.Count {
		direction = -1
	}
	room := max(z, samples.Count-1-z)
	var others [2][]planar.Plane
	for i, distance := range slices.Compact([]int{1, min(farther, room)}) {
		p, err := samples.at(z + direction*distance)
		if err != nil {
			return noise.Levels{}, err
		}
		others[i] = p.Family(first)
	}
	if _, err := c.takeAt(ctx, samples, z, first, o); err != nil {
		return noise.Levels{}, err
	}
	return c.survey.Beside(others[0], others[1]), nil
}

// gainOf surveys a slice, and returns its noise over the middle one. One slice may be
// misjudged, so that stays near the span of those that were sampled.
func (c *Chooser) gainOf(ctx context.Context, p *planar.Picture, first int, s span, o *Options) (float64, error) {
	if err := c.take(ctx, p, first, o); err != nil || s.middle == 0 {
		return 1, err
	}
	return min(max(c.survey.Typical.Amount(0), s.lo/noise.EvenFold), s.hi*noise.EvenFold) / s.middle, nil
}

// IsAlike reports whether two pictures may share a recipe. It allows for far more than
// the estimates of one noise differ by.
func IsAlike(a, b *Choice) bool {
	const ratio = 1.5
	return a.Basis == b.Basis && slices.EqualFunc(a.Noise, b.Noise, func(p, q noise.Spectrum) bool {
		return p.Sigma() <= ratio*q.Sigma() && q.Sigma() <= ratio*p.Sigma()
	})
}
