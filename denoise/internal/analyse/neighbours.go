package analyse

import (
	"context"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
)

// Noise is what differs from slice to slice, and from one time point to the next. So there is no
// more of it than that, and where they repeat one scene, all that differs is noise.

const (
	// The farther of two neighbours is so many steps away. Repeats do not count as steps.
	fartherSteps = 3
	// No neighbour is looked for beyond so many places.
	farthestPlace = 12
	// If the neighbours leave less than this share of the surveyed noise, the survey has mapped
	// the scene, and its map is dropped.
	leastTrustedShare = 0.5
)

// besideNeighbours corrects the estimate of a source by the slices next to the one that it
// was read from, and by that slice at later times.
func besideNeighbours(ctx context.Context, e estimate, src *source.Source, later []*source.Source, family int) (estimate, error) {
	page, err := src.At(ctx, e.slice)
	if err != nil {
		return e, err
	}
	survey, err := page.Survey(ctx, family)
	if err != nil {
		return e, err
	}
	places := src.Filled.Beyond(e.slice, farthestPlace)
	inDepth, err := neighbours(page, len(places), func(i int) (*source.Page, error) { return src.At(ctx, places[i]) })
	if err != nil {
		return e, err
	}
	inTime, err := neighbours(page, len(later), func(i int) (*source.Page, error) { return later[i].At(ctx, e.slice) })
	if err != nil {
		return e, err
	}
	levels := e.Typical
	for _, others := range [][]*source.Page{inDepth, inTime} {
		levels = corrected(levels, survey, others, family)
	}
	if levels.Amount(0) <= survey.Floor() {
		levels = noise.Levels{}
	}
	isOverruled := e.Typical.IsZero() || levels.Amount(0) < leastTrustedShare*e.amount()
	if isOverruled {
		even := evenEstimate(levels, levels.Words(page.Basis.FamilySize(), "even"))
		even.slice = e.slice
		return even, nil
	}
	e.Typical = levels
	return e, nil
}

// neighbours returns the nearest of some candidates that says something new, and a farther
// one. There may be fewer.
func neighbours(page *source.Page, count int, candidate func(i int) (*source.Page, error)) ([]*source.Page, error) {
	var found []*source.Page
	previous := page
	for i, steps := 0, 0; i < count && steps < fartherSteps; i++ {
		next, err := candidate(i)
		if err != nil {
			return nil, err
		}
		if next.IsBlank() || next.Repeats(previous.Picture) {
			continue
		}
		found = append(found[:min(len(found), 1)], next)
		previous = next
		steps++
	}
	return found, nil
}

// corrected caps levels by the differences from some neighbours, or replaces them.
func corrected(levels noise.Levels, survey *noise.Survey, others []*source.Page, family int) noise.Levels {
	if len(others) == 0 {
		return levels
	}
	var farther []planar.Plane
	if len(others) > 1 {
		farther = others[1].Family(family)
	}
	apart, isOneScene := survey.Apart(others[0].Family(family), farther)
	if isOneScene {
		return apart
	}
	return levels.AtMost(apart)
}
