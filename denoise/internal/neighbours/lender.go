package neighbours

import (
	"image"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// lender is a neighbour, and how its values are held against the page's.
type lender struct {
	Neighbour
	// Less its centre and times its scale, each plane is in the map's unit, about the map's centre.
	centres, scales [noise.MaxPlanes]float32
	// correlation is that of its noise with the page's. What they share cannot be averaged away.
	correlation float32
}

// lenders leaves out the neighbours that are on another scale altogether.
func (t *Task) lenders() (all []lender) {
	const mostScale = 1e12
	for _, n := range t.Neighbours {
		l := t.lenderOf(n)
		if slices.Max(l.scales[:]) < mostScale {
			l.correlation = t.correlationWith(&l)
			all = append(all, l)
		}
	}
	return all
}

func (t *Task) lenderOf(n Neighbour) lender {
	l := lender{Neighbour: n}
	for k, plane := range n.Planes {
		own := &t.Planes[k]
		l.centres[k] = float32((t.Map.Centres[k]+own.Centre)*(own.Unit/plane.Unit) - plane.Centre)
		l.scales[k] = float32(plane.Unit / t.Map.Unit)
	}
	return l
}

// correlationWith compares the finest differences between the pages with those that independent noise
// would give. Slices that were resampled, or frames that a codec predicted, have less.
func (t *Task) correlationWith(l *lender) float32 {
	const (
		points = 256
		// The survey may be this much too high, in variance.
		leeway = 0.7
	)
	own, other := &t.Planes[0], &l.Planes[0]
	shared := own.Bounds().Intersect(own.Bounds().Sub(l.Shift))
	if min(shared.Dx(), shared.Dy()) < 2 {
		return 0
	}
	twist := func(p *planar.Plane, at image.Point) float64 {
		var above, below [2]float64
		p.Read(above[:], at.X, at.Y)
		p.Read(below[:], at.X, at.Y+1)
		return (above[0] - above[1] - below[0] + below[1]) / 2 * p.Unit / t.Map.Unit
	}
	var ours, differences []float64
	lattice := planar.NewLattice(shared.Dx()-2, shared.Dy()-2, 1, points)
	for i := range lattice.Len() {
		at := lattice.At(i).Add(shared.Min)
		block := t.Map.At(at.X/noise.Side, at.Y/noise.Side)
		if luma, _ := t.Map.Amounts(block); luma > 0 {
			level := float64(block.Levels[0][0])
			mine := twist(own, at) / level
			ours = append(ours, mine*mine)
			differences = append(differences, math.Pow(mine-twist(other, at.Add(l.Shift))/level, 2)/2)
		}
	}
	// Noise that is smooth or sparse has smaller twists than its level says, and so has the page itself.
	independent := leeway * min(clippedMean(ours), 1)
	if independent == 0 {
		return 0
	}
	return float32(max(1-clippedMean(differences)/independent, 0))
}

// clippedMean takes squares that should be about 1. No edge counts for more than a few of those.
func clippedMean(squares []float64) (mean float64) {
	const most = 9
	for _, square := range squares {
		mean += min(square, most) / float64(len(squares))
	}
	return mean
}
