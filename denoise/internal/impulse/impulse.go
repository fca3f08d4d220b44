// Package impulse finds pixels that have nothing to do with the picture, such as
// hot and dead pixels, salt and pepper, and fireflies, and replaces them.
package impulse

import (
	"context"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// Remover keeps its memory between calls. The zero value is ready.
type Remover struct {
	workers []scanner
	steps   []float64
}

// Count says what became of the pixels that stand alone.
type Count struct {
	Replaced int
	// Kept is about how many there are, if they may belong to the picture.
	Kept int
}

// Remove replaces the impulses in p.Clean. Unless forced, it acts only if the evidence
// of all of them together leaves no other explanation. Forced, it takes specks of a few
// pixels too.
func (r *Remover) Remove(ctx context.Context, threads int, p *planar.Picture, forced bool) (count Count, err error) {
	if min(p.Clean.Width, p.Clean.Height) < windowSide {
		return count, nil
	}
	bands := make([]rules, len(p.Bands))
	var all population
	for band := range bands {
		bands[band] = rules{band: band, Spread: p.Bands[band], forced: forced, typical: r.typicalStep(p, band, forced)}
		found, err := r.gather(ctx, threads, p, &bands[band])
		if err != nil {
			return count, err
		}
		bands[band].learn(found)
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
	for band := range bands {
		if forced {
			bands[band].leastDot = leastDot(p, band)
		}
		replacements, err := r.find(ctx, threads, p, &bands[band])
		if err != nil {
			return count, err
		}
		for _, c := range replacements {
			p.Edit().Set(band, c.x, c.y, c.value)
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

func (r *Remover) find(ctx context.Context, threads int, p *planar.Picture, rules *rules) (all []replacement, err error) {
	rules.searching = true
	err = r.scan(ctx, threads, p, rules, func(int) bool { return true }, func(s *scanner, w *window, x, y int) {
		if rules.isImpulse(w) {
			if value := rules.replace(w); value != w.centre {
				s.found = append(s.found, replacement{x, y, value})
			}
		}
	})
	for i := range r.workers {
		all = append(all, r.workers[i].found...)
	}
	return all, err
}

// typicalStep returns the median difference between neighbours, which for noise alone
// is about σ.
func (r *Remover) typicalStep(p *planar.Picture, band int, forced bool) float64 {
	const samples, run = 256, 4
	lattice := planar.NewLattice(p.Clean.Width-run-1, p.Clean.Height-1, run+1, samples)
	r.steps = r.steps[:0]
	var values [run + 1]float64
	for i := range lattice.Len() {
		p.Clean.Read(values[:], band, lattice.At(i).X, lattice.At(i).Y)
		for k := range run {
			r.steps = append(r.steps, max(values[k+1]-values[k], values[k]-values[k+1]))
		}
	}
	least := p.Grain
	if forced { // In a black-and-white scan, a speck is one step high.
		const finest = 32
		least = min(least, (p.Bands[band].Hi-p.Bands[band].Lo)/finest)
	}
	return max(median(r.steps), least)
}

// median sorts the values.
func median(values []float64) float64 {
	slices.Sort(values)
	return values[len(values)/2]
}
