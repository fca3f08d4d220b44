package choose

import (
	"context"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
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

// besideNeighbours corrects the reading of a subject by the slices next to the one that it
// was read from, and by that slice at later times.
func (c *Chooser) besideNeighbours(ctx context.Context, r reading, s *Subject, later []*Subject, family int, o *Options) (reading, error) {
	sample, err := s.At(r.slice)
	if err != nil {
		return r, err
	}
	survey, err := c.survey(ctx, sample, family, o)
	if err != nil {
		return r, err
	}
	places := s.telling.beyond(r.slice, farthestPlace)
	inDepth, err := neighbours(sample, len(places), func(i int) (*Sample, error) { return s.At(places[i]) })
	if err != nil {
		return r, err
	}
	inTime, err := neighbours(sample, len(later), func(i int) (*Sample, error) { return later[i].At(r.slice) })
	if err != nil {
		return r, err
	}
	levels := r.Typical
	for _, others := range [][]*Sample{inDepth, inTime} {
		levels = corrected(levels, survey, others, family)
	}
	if levels.Amount(0) <= survey.Floor() {
		levels = noise.Levels{}
	}
	isOverruled := r.Typical.IsZero() || levels.Amount(0) < leastTrustedShare*r.amount()
	if isOverruled {
		even := evenReading(levels, levels.Words(s.basis().FamilySize(), "even"))
		even.slice = r.slice
		return even, nil
	}
	r.Typical = levels
	return r, nil
}

// neighbours returns the nearest of some candidates that says something new, and a farther
// one. There may be fewer.
func neighbours(sample *Sample, count int, candidate func(i int) (*Sample, error)) ([]*Sample, error) {
	var found []*Sample
	previous := sample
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
func corrected(levels noise.Levels, survey *noise.Survey, others []*Sample, family int) noise.Levels {
	if len(others) == 0 {
		return levels
	}
	var farther []planar.Plane
	if len(others) > 1 {
		farther = others[1].family(family)
	}
	apart, isOneScene := survey.Apart(others[0].family(family), farther)
	if isOneScene {
		return apart
	}
	return levels.AtMost(apart)
}
