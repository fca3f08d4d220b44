package analyse

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/settings"
	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
)

// volumeKnots slices of a volume are surveyed, as its noise may change from end to end. A stored
// recipe's λ is for the middle noise of these very slices.
const volumeKnots = 7

// estimate is the noise in a family of planes.
type estimate struct {
	noise.Profile
	noise.Verdict
	// presence scales the automatic strength; see [noise.Survey].
	presence float64
	// isSurveyed says that it is the network's, and was not told or measured.
	isSurveyed bool
	// readings are those that its curve was made from.
	readings []noise.Reading
	// slice is the one that its typical levels are from.
	slice int
	span  span
}

func (e estimate) amount() float64 { return e.Typical.Amount(0) }

func (e estimate) hasNoise() bool { return !e.Typical.IsZero() }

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

// estimatePage returns the noise as it is told, measured in a region, or surveyed. It has no curve yet.
func estimatePage(ctx context.Context, page *source.Page, family int, s *settings.Settings) (estimate, error) {
	survey, err := page.Survey(ctx, family)
	if err != nil {
		return estimate{}, err
	}
	var e estimate
	switch {
	case s.NoiseMap != nil:
		e, err = told(survey, s.NoiseMap.Typical, "as in the given map")
	case s.Sigma != nil:
		e, err = told(survey, *s.Sigma, "even")
	case s.Marked != nil && s.Marked.Basis == page.Basis && family < len(s.Marked.Levels):
		e = evenEstimate(s.Marked.Levels[family], "even")
		e.IsUnsure = s.Marked.HasDetail[family]
	case s.Marked == nil && !s.NoiseFrom.Empty():
		e = evenEstimate(survey.Within(s.NoiseFrom), "even")
		e.IsUnsure = hasDetail(survey, e.Typical)
	case s.NoiseFromPlainest, s.Marked != nil: // Or the marked page had other planes.
		e = evenEstimate(survey.Plainest(), "even")
	default:
		e = estimate{
			Profile:    noise.Profile{Typical: survey.Typical},
			Verdict:    survey.Verdict(),
			presence:   survey.Presence,
			isSurveyed: true,
		}
	}
	e.Words = e.Typical.Words(page.Basis.FamilySize(), e.Words)
	return e, err
}

// hasDetail reports whether a part holds far more than the plainest ones.
func hasDetail(survey *noise.Survey, part noise.Levels) bool {
	const mostFold = 1.5
	plainest := survey.Plainest()
	return part.Amount(0) > mostFold*plainest.Amount(0)
}

// Mark measures the noise in a part of a page, for other pages.
func Mark(ctx context.Context, page *source.Page, part image.Rectangle) (*settings.Marked, error) {
	marked := &settings.Marked{Basis: page.Basis}
	for family := range page.Families() {
		survey, err := page.Survey(ctx, family)
		if err != nil {
			return nil, err
		}
		levels := survey.Within(part)
		marked.Levels = append(marked.Levels, levels)
		marked.HasDetail = append(marked.HasDetail, hasDetail(survey, levels))
	}
	return marked, nil
}

func evenEstimate(levels noise.Levels, words string) estimate {
	return estimate{
		Profile:  noise.Profile{Typical: levels, IsEven: true},
		Verdict:  noise.Verdict{Words: words, LooksEven: true},
		presence: 1,
	}
}

func told(survey *noise.Survey, sigma float64, words string) (estimate, error) {
	const mostWorkingUnits = 1e100
	if sigma/survey.WorkingUnit() > mostWorkingUnits {
		return estimate{}, fmt.Errorf("sigma (%g) is too large for the range of the data", sigma)
	}
	return evenEstimate(survey.Told(sigma), words), nil
}

// estimateSlices returns the middle noise among some slices, with their span and the curve of them
// all. Those without noise have no say. It looks even if it does in each.
func estimateSlices(ctx context.Context, src *source.Source, which []int, family int, s *settings.Settings) (estimate, error) {
	var all []estimate
	for _, z := range which {
		page, err := src.At(ctx, z)
		if err != nil {
			return estimate{}, err
		}
		e, err := estimatePage(ctx, page, family, s)
		if err != nil {
			return estimate{}, err
		}
		e.slice = z
		if e.isSurveyed && followsNoise(src, s) {
			survey, _ := page.Survey(ctx, family) // It has just been taken.
			e.readings = survey.Readings()
		}
		if len(which) == 1 || !page.IsBlank() {
			all = append(all, e)
		}
	}
	if len(all) == 0 {
		return estimateSlices(ctx, src, []int{src.Filled.Middle}, family, s)
	}
	middle := all[len(all)/2]
	noisy := slices.DeleteFunc(all, func(e estimate) bool { return !e.hasNoise() })
	if len(noisy) == 0 {
		return middle, nil
	}
	slices.SortStableFunc(noisy, func(a, b estimate) int { return cmp.Compare(a.amount(), b.amount()) })
	middle = noisy[len(noisy)/2]
	middle.span = span{lo: noisy[0].amount(), middle: middle.amount(), hi: noisy[len(noisy)-1].amount()}
	middle.readings = nil
	for _, e := range noisy {
		middle.LooksEven = middle.LooksEven && e.LooksEven
		middle.readings = append(middle.readings, e.readings...)
	}
	middle.Curve = noise.NewCurve(middle.readings, middle.Typical)
	return middle, nil
}

// estimateOf returns the noise of a source. later has its next time points, if any.
func estimateOf(ctx context.Context, src *source.Source, later []*source.Source, family int, s *settings.Settings) (estimate, error) {
	e, err := estimateSlices(ctx, src, src.Filled.Knots(volumeKnots), family, s)
	if err != nil || !e.isSurveyed {
		return e, err
	}
	if !src.IsVolume() && len(later) == 0 { // No other page can tell its texture from noise.
		e.presence *= 1 - e.Restraint
		return e, nil
	}
	switch {
	case !src.IsVolume():
	case e.span.hi > noise.EvenFold*e.span.lo:
		e.Words += ", and changing with depth"
	case e.LooksEven && !s.Kind.IsSteered: // In slabs one level for all is much quicker, and takes less memory.
		e.IsEven = true
		e.Curve = nil
	}
	return besideNeighbours(ctx, e, src, later, family)
}
