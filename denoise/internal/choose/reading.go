package choose

import (
	"cmp"
	"context"
	"fmt"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
)

// volumeKnots slices of a volume are surveyed, as its noise may change from end to end. A stored
// recipe's λ is for the middle noise of these very slices.
const volumeKnots = 7

// reading is the noise in a family of planes.
type reading struct {
	recipe.Family
	noise.Verdict
	// presence scales the automatic strength; see [noise.Survey].
	presence float64
	// isSurveyed says that it is the network's estimate, and was not told or measured.
	isSurveyed bool
	// slice is the one that it was read from.
	slice int
	span  span
}

func (r reading) amount() float64 { return r.Typical.Amount(0) }

// span is the lowest, the middle and the highest amount of noise among some slices.
type span struct{ lo, middle, hi float64 }

// gainOf returns an amount over the middle one. One slice may be misjudged, so the amount is
// first brought near the span.
func (s span) gainOf(amount float64) float64 {
	if s.middle == 0 {
		return 1
	}
	return min(max(amount, s.lo/noise.EvenFold), s.hi*noise.EvenFold) / s.middle
}

// readSample returns the noise as it is told, measured in a region, or surveyed.
func (c *Chooser) readSample(ctx context.Context, sample *Sample, family int, o *Options) (reading, error) {
	survey, err := c.survey(ctx, sample, family, o)
	if err != nil {
		return reading{}, err
	}
	var r reading
	switch {
	case o.NoiseMap != nil:
		r, err = told(survey, o.NoiseMap.Typical, "as in the given map")
	case o.Sigma != nil:
		r, err = told(survey, *o.Sigma, "even")
	case !o.NoiseFrom.Empty():
		r = evenReading(survey.Within(o.NoiseFrom), "even")
	case o.NoiseFromPlainest:
		r = evenReading(survey.Plainest(), "even")
	default:
		r = reading{
			Family:     recipe.Family{Typical: survey.Typical},
			Verdict:    survey.Verdict(),
			presence:   survey.Presence,
			isSurveyed: true,
		}
	}
	r.Words = r.Typical.Words(sample.Basis.FamilySize(), r.Words)
	return r, err
}

func evenReading(levels noise.Levels, words string) reading {
	return reading{
		Family:   recipe.Family{Typical: levels, IsEven: true},
		Verdict:  noise.Verdict{Words: words, LooksEven: true},
		presence: 1,
	}
}

func told(survey *noise.Survey, sigma float64, words string) (reading, error) {
	const mostWorkingUnits = 1e100
	if sigma/survey.WorkingUnit() > mostWorkingUnits {
		return reading{}, fmt.Errorf("sigma (%g) is too large for the range of the data", sigma)
	}
	return evenReading(survey.Told(sigma), words), nil
}

// readSlices returns the reading of middle noise among some slices, with their span. Those
// without noise tell nothing. It looks even if it does in each.
func (c *Chooser) readSlices(ctx context.Context, s *Subject, which []int, family int, o *Options) (reading, error) {
	var all []reading
	for _, z := range which {
		sample, err := s.At(z)
		if err != nil {
			return reading{}, err
		}
		r, err := c.readSample(ctx, sample, family, o)
		if err != nil {
			return reading{}, err
		}
		r.slice = z
		if !sample.IsBlank() || len(which) == 1 {
			all = append(all, r)
		}
	}
	if len(all) == 0 {
		return c.readSlices(ctx, s, []int{s.telling.middle}, family, o)
	}
	middle := all[len(all)/2]
	noisy := slices.DeleteFunc(all, func(r reading) bool { return r.Typical.IsZero() })
	if len(noisy) == 0 {
		return middle, nil
	}
	slices.SortStableFunc(noisy, func(a, b reading) int { return cmp.Compare(a.amount(), b.amount()) })
	middle = noisy[len(noisy)/2]
	middle.span = span{lo: noisy[0].amount(), middle: middle.amount(), hi: noisy[len(noisy)-1].amount()}
	middle.LooksEven = !slices.ContainsFunc(noisy, func(r reading) bool { return !r.LooksEven })
	return middle, nil
}

// read returns the typical noise of a subject. later has its next time points, if any.
func (c *Chooser) read(ctx context.Context, s *Subject, later []*Subject, family int, o *Options) (reading, error) {
	r, err := c.readSlices(ctx, s, s.telling.knots(volumeKnots), family, o)
	if err != nil || !r.isSurveyed {
		return r, err
	}
	if s.isVolume() {
		if r.span.hi > noise.EvenFold*r.span.lo {
			r.Words += ", and changing with depth"
		} else {
			r.IsEven = r.LooksEven // One level for all is much quicker, and takes less memory.
		}
	}
	if !s.isVolume() && len(later) == 0 {
		return r, nil
	}
	return c.besideNeighbours(ctx, r, s, later, family, o)
}
