package noise

import (
	"context"
	"image"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// Where the network is in doubt, its answer can turn on where the blocks happen to lie, as against
// those of a JPEG. The mean over several placings turns on it much less.

// otherPlacings are those of the grid. No two are alike on either axis, or alike in a JPEG's block.
var otherPlacings = [...]image.Point{{X: 3, Y: 6}, {X: 6, Y: 1}, {X: 1, Y: 3}}

// A picture is reconsidered if its doubt is above this share of that which makes it unsure.
const someDoubt = 0.5

// Reconsider surveys a doubtful picture again with its blocks in other places, and makes the
// sampled map the mean of all.
func (s *Survey) Reconsider(ctx context.Context) error {
	isSmall := min(s.grid.size.X, s.grid.size.Y) < squareSide+Side
	if isSmall || s.doubt() <= someDoubt*trained().mostDoubt {
		return nil
	}
	for i, placing := range otherPlacings {
		planes := make([]planar.Plane, len(s.planes))
		for k := range planes {
			planes[k] = s.planes[k].Window(image.Rectangle{Min: placing, Max: s.grid.size})
		}
		other := &s.by.otherPlacing
		if err := s.by.Take(ctx, other, planes); err != nil {
			return err
		}
		s.moveTowards(other, 1/float32(i+2))
	}
	s.summarise()
	return nil
}

// moveTowards takes the sampled map a share of the way to another of nearly the same picture.
func (s *Survey) moveTowards(other *Survey, share float32) {
	unit := float32(other.Sampled.Unit / s.Sampled.Unit)
	for y := range s.Sampled.Rows {
		for x := range s.Sampled.Columns {
			at := other.sampling.near(s.sampling.at(x, y))
			from, to := s.Sampled.At(x, y), other.Sampled.At(at.X, at.Y)
			if to.hidden {
				continue
			}
			for plane := range MaxPlanes {
				for scale := range scales {
					from.Levels[plane][scale] += share * (unit*to.Levels[plane][scale] - from.Levels[plane][scale])
				}
			}
			for k := range from.Doubts {
				from.Doubts[k] += share * (to.Doubts[k] - from.Doubts[k])
			}
		}
	}
}
