package analyse

import (
	"cmp"
	"context"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/settings"
	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
)

// typicalMember is the one whose recipe a series shares.
type typicalMember struct {
	finding Finding
	// alone has the estimate of each family from the member alone, to hold the others' against.
	alone []estimate
}

// estimateAlone is a quick one, from a few slices and no other time points.
func estimateAlone(ctx context.Context, src *source.Source, family int, s *settings.Settings) (estimate, error) {
	return estimateSlices(ctx, src, src.Filled.Quartiles(), family, s)
}

// finestDetail is the amount that a family's noise would have, if that were all that it shows.
func finestDetail(ctx context.Context, src *source.Source, family int) (float64, error) {
	survey, err := src.Middle.Survey(ctx, family)
	if err != nil {
		return 0, err
	}
	return survey.Within(src.Middle.Bounds()).Amount(0), nil
}

// candidate is a member that may be typical.
type candidate struct {
	member *source.Source
	index  int
	alone  []estimate
	// amount is that of its noisiest family.
	amount float64
}

// findTypical returns nil if the member of middle noise has none.
func (a *Analyser) findTypical(ctx context.Context, series *Series, s *settings.Settings) (*typicalMember, error) {
	candidates, err := candidatesOf(ctx, series, s)
	if err != nil {
		return nil, err
	}
	// One that is gray among coloured ones, or clean among noisy ones, is not typical.
	candidates = preferring(candidates, func(c candidate) bool { return c.member.Middle.Basis != planar.Gray })
	candidates = preferring(candidates, func(c candidate) bool { return c.amount > 0 })
	slices.SortStableFunc(candidates, func(a, b candidate) int { return cmp.Compare(a.amount, b.amount) })
	best := candidates[len(candidates)/2]
	finding, err := a.findAt(ctx, series, best.member, best.index, s)
	isCleared := best.amount > 0 // If it has no noise after all, its neighbours say so.
	if err != nil || !finding.HasNoise() && !isCleared {
		return nil, err
	}
	return &typicalMember{finding: finding, alone: best.alone}, nil
}

// candidatesOf returns at least one.
func candidatesOf(ctx context.Context, series *Series, s *settings.Settings) (candidates []candidate, err error) {
	filled, err := source.FindExtent(series.Count, func(i int) (bool, error) {
		member, err := series.Read(ctx, i)
		return err == nil && !member.IsEmpty(), err
	})
	if err != nil {
		return nil, err
	}
	for _, i := range filled.Quartiles() {
		member, err := series.Read(ctx, i)
		if err != nil {
			return nil, err
		}
		if i != filled.Middle && member.IsEmpty() {
			continue
		}
		c := candidate{member: member, index: i}
		for family := range member.Middle.Families() {
			e, err := estimateAlone(ctx, member, family, s)
			if err != nil {
				return nil, err
			}
			c.alone = append(c.alone, e)
			c.amount = max(c.amount, e.amount())
		}
		candidates = append(candidates, c)
	}
	return candidates, nil
}

// preferring keeps the candidates that have a property, if any has.
func preferring(candidates []candidate, has func(candidate) bool) []candidate {
	if !slices.ContainsFunc(candidates, has) {
		return candidates
	}
	return slices.DeleteFunc(candidates, func(c candidate) bool { return !has(c) })
}

// findAt makes a member's own finding, with the help of the next time points.
func (a *Analyser) findAt(ctx context.Context, series *Series, member *source.Source, index int, s *settings.Settings) (Finding, error) {
	if !series.IsTime {
		return a.find(ctx, member, nil, s)
	}
	later, err := nextTimePoints(ctx, series, member, index)
	if err != nil {
		return Finding{}, err
	}
	return a.find(ctx, member, later, s)
}

// nextTimePoints returns a few that follow a member, or come before it, and do not repeat it.
func nextTimePoints(ctx context.Context, series *Series, member *source.Source, index int) (later []*source.Source, err error) {
	detail, err := finestDetail(ctx, member, 0)
	if err != nil {
		return nil, err
	}
	previous := member
	for _, i := range (source.Extent{Last: series.Count - 1}).Beyond(index, farthestPlace) {
		next, err := series.Read(ctx, i)
		if err != nil {
			return nil, err
		}
		if !next.IsLike(member) || next.IsEmpty() || next.Middle.Repeats(previous.Middle.Picture) {
			continue
		}
		// One on another scale, as among parameter maps, is no time point of this scene.
		nextDetail, err := finestDetail(ctx, next, 0)
		if err != nil {
			return nil, err
		}
		if fold(detail, nextDetail) > noise.EvenFold {
			break
		}
		later = append(later, next)
		previous = next
		if len(later) == fartherSteps {
			break
		}
	}
	return later, nil
}
