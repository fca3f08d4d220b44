package analyse

import (
	"context"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/settings"
	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
)

const (
	// The estimates of one noise differ by less than steadyFold, but for a few. Those that
	// differ by more than alikeFold are of another noise.
	steadyFold = 1.15
	alikeFold  = 1.5
	// From alikeFold to ownFold, a member of a series goes over from the shared recipe to its own.
	ownFold = alikeFold * alikeFold
	// A series remembers so many kinds of noise.
	mostTracks = 16
)

// Series shares recipes among frames or volumes, so that they do not flicker. The strength
// never jumps unless the noise does. In the zero value nothing is known of the members
// beforehand, and each follows the last whose noise was alike.
type Series struct {
	// Count and Read may give members that are known to belong together. They share the recipe
	// of a typical one, unless their own noise is far from its.
	Count int
	Read  func(ctx context.Context, i int) (*source.Source, error)
	// IsTime says that those are time points, whose differences bound the noise.
	IsTime bool

	// typical is nil if it has not been looked for, or has no noise.
	typical  *typicalMember
	isSought bool
	// tracks has the last finding for each noise that has been met, the latest first.
	tracks []Finding
	// given has the text of each recipe that has been given out.
	given map[string]bool
}

// Recipes returns how many different ones have been given out.
func (s *Series) Recipes() int { return len(s.given) }

// Member is like Analyse for one of a series. If it is among those that Read gives, index is its place.
func (a *Analyser) Member(ctx context.Context, series *Series, member *source.Source, index int, s *settings.Settings) (Finding, error) {
	found, err := a.findInSeries(ctx, series, member, index, s)
	if err != nil {
		return Finding{}, err
	}
	if series.given == nil {
		series.given = map[string]bool{}
	}
	series.given[found.adjusted(s).String()] = true
	return found.forPlanesOf(member).adjusted(s), nil
}

func (a *Analyser) findInSeries(ctx context.Context, series *Series, member *source.Source, index int, s *settings.Settings) (Finding, error) {
	if !s.NeedsNoise() {
		return a.find(ctx, member, nil, s)
	}
	if !series.isSought && series.Read != nil {
		typical, err := a.findTypical(ctx, series, s)
		if err != nil {
			return Finding{}, err
		}
		series.typical = typical
		series.isSought = true
	}
	if series.typical != nil {
		return a.shareTypical(ctx, series, member, index, s)
	}
	own, err := a.find(ctx, member, nil, s)
	if err != nil {
		return Finding{}, err
	}
	return series.follow(own), nil
}

// follow returns the finding of the track that a member's own is like, and moves that no
// further than it must.
func (s *Series) follow(own Finding) Finding {
	i := slices.IndexFunc(s.tracks, func(track Finding) bool { return isAlike(&track, &own) })
	if i < 0 {
		s.tracks = slices.Insert(s.tracks[:min(len(s.tracks), mostTracks-1)], 0, own)
		return own
	}
	track := s.tracks[i].clone()
	for family, e := range own.estimates {
		factor := misfitOf(track.estimates[family], e).Factor
		excess := factor / min(max(factor, 1/steadyFold), steadyFold)
		if track.estimates[family].Curve != nil {
			track.scaleFamily(family, excess)
		} else if excess != 1 {
			track.moveTowards(&own, family, (excess-1)/(factor-1))
		}
	}
	s.tracks = slices.Insert(slices.Delete(s.tracks, i, i+1), 0, track)
	return track
}

// fold is how many times the larger of two amounts is the smaller.
func fold(a, b float64) float64 {
	if a == b {
		return 1
	}
	return max(a, b) / min(a, b)
}

// misfitOf says how far an estimate is from an earlier one. By a curve, a frame that only shows
// brighter things has the same noise.
func misfitOf(earlier, e estimate) noise.Misfit {
	switch {
	case earlier.Curve != nil && e.Curve != nil:
		return earlier.Misfit(e.readings)
	case earlier.amount() == e.amount():
		return noise.Misfit{Factor: 1, Scatter: 1}
	}
	return noise.Misfit{Factor: e.amount() / earlier.amount(), Scatter: 1}
}

// isAlike reports whether two findings are for one noise.
func isAlike(track, own *Finding) bool {
	if !track.hasPlanesOf(own) {
		return false
	}
	for family, e := range own.estimates {
		earlier := track.estimates[family]
		misfit := misfitOf(earlier, e)
		if fold(misfit.Factor, 1) > alikeFold || misfit.Scatter > steadyFold {
			return false
		}
		for k := range e.Typical {
			// Each is over its amount, so this compares their colours and their grain.
			if e.hasNoise() && fold(e.Typical[k].Sigma()/e.amount(), earlier.Typical[k].Sigma()/earlier.amount()) > alikeFold {
				return false
			}
		}
	}
	return true
}

// shareTypical returns the shared finding, the member's own, or one between them.
func (a *Analyser) shareTypical(ctx context.Context, series *Series, member *source.Source, index int, s *settings.Settings) (Finding, error) {
	shared := series.typical.finding
	page := member.Middle
	if member.IsEmpty() || page.Basis != shared.Basis || page.PlaneCount() != len(shared.Lambda) {
		return shared, nil
	}
	shares := make([]float64, page.Families())
	for family, typical := range series.typical.alone {
		apart, err := foldFrom(ctx, typical, member, family, s)
		if err != nil {
			return Finding{}, err
		}
		shares[family] = min(max(math.Log(apart/alikeFold)/math.Log(ownFold/alikeFold), 0), 1)
	}
	if slices.Max(shares) == 0 {
		return shared, nil
	}
	own, err := a.findAt(ctx, series, member, index, s)
	if err != nil {
		return Finding{}, err
	}
	blend := shared.clone()
	for family, share := range shares {
		blend.moveTowards(&own, family, share)
	}
	return blend, nil
}

// foldFrom returns the factor by which a family's noise in a member differs from the typical one.
func foldFrom(ctx context.Context, typical estimate, member *source.Source, family int, s *settings.Settings) (float64, error) {
	e, err := estimateAlone(ctx, member, family, s)
	if err != nil {
		return 0, err
	}
	if e.hasNoise() {
		misfit := misfitOf(typical, e)
		return fold(misfit.Factor, 1) * misfit.Scatter, nil
	}
	// Faint noise is easily missed in one member. But there is no more than all it shows.
	detail, err := finestDetail(ctx, member, family)
	return fold(min(detail, typical.amount()), typical.amount()), err
}
