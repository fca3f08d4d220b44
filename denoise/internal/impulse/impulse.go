// Package impulse finds pixels that have nothing to do with the picture, such as
// hot and dead pixels, salt and pepper, and fireflies, and replaces them.
package impulse

import (
	"context"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// Count says what became of the pixels that stand alone.
type Count struct {
	Replaced int
	// Kept is about how many there are, if they may belong to the picture.
	Kept int
}

// Remove replaces the impulses in p.Clean. Unless forced, it acts only if the evidence
// of all of them together leaves no other explanation. Forced, it takes specks of a few
// pixels too.
func Remove(ctx context.Context, threads int, p *planar.Picture, forced bool) (count Count, err error) {
	if min(p.Clean.Width, p.Clean.Height) < windowSide {
		return count, nil
	}
	bands := make([]band, len(p.Bands))
	var all population
	for i := range bands {
		bands[i] = band{picture: p, index: i, Spread: p.Bands[i], noise: 2 * typicalStep(p, i, forced)}
		found, err := bands[i].gather(ctx, threads)
		if err != nil {
			return count, err
		}
		bands[i].learn(found)
		all.seen, all.suspects = all.seen+found.seen, append(all.suspects, found.suspects...)
	}
	if !forced && !all.isLarge() {
		return count, nil
	}
	if !forced && (all.raisesNeighbours() || all.followsBrightness(p)) {
		count.Kept = int(all.share() * float64(p.Clean.Width*p.Clean.Height))
		return count, nil
	}
	var changed []int
	for _, b := range bands {
		replacements, err := b.find(ctx, threads, forced)
		if err != nil {
			return count, err
		}
		for _, c := range replacements {
			p.Edit().Set(b.index, c.x, c.y, c.value)
			changed = append(changed, c.y*p.Clean.Width+c.x)
		}
	}
	slices.Sort(changed)
	return Count{Replaced: len(slices.Compact(changed))}, nil
}

type replacement struct {
	x, y  int
	value float64
}

func (b *band) find(ctx context.Context, threads int, forced bool) ([]replacement, error) {
	var strokes float64
	if forced {
		strokes = b.strokeWidth()
	}
	return scan(ctx, threads, b, 1, b.noise, func(w *window) (replacement, bool) {
		if !b.isImpulse(w, forced) || b.isDot(w, strokes) {
			return replacement{}, false
		}
		value := b.replace(w)
		return replacement{w.x, w.y, value}, value != w.centre
	})
}

// typicalStep returns the median difference between neighbours, which for noise alone
// is about σ.
func typicalStep(p *planar.Picture, band int, forced bool) float64 {
	const samples, run = 256, 4
	lattice := planar.NewLattice(p.Clean.Width-run-1, p.Clean.Height-1, run+1, samples)
	steps := make([]float64, 0, run*lattice.Len())
	var values [run + 1]float64
	for i := range lattice.Len() {
		p.Clean.Read(values[:], band, lattice.At(i).X, lattice.At(i).Y)
		for k := range run {
			steps = append(steps, math.Abs(values[k+1]-values[k]))
		}
	}
	least := p.Grain
	if forced { // In a black-and-white scan, a speck is one step high.
		const finest = 32
		least = min(least, (p.Bands[band].Hi-p.Bands[band].Lo)/finest)
	}
	return max(median(steps), least)
}

// median sorts the values.
func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}
