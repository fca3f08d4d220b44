// Package impulse finds pixels that have nothing to do with the picture, such as
// hot and dead pixels, salt and pepper, and fireflies, and replaces them.
package impulse

import (
	"context"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

const (
	// evidencePixels bounds the cost of finding that a picture has no impulses.
	evidencePixels = 1 << 20
	// A picture has impulses if at least this many pixels, and this share of
	// them, are unmistakable. Photographs have a few that are as sharp.
	fewest, leastShare = 8, 4e-5
	// From this share on, impulses touch and any odd pixel is likely to be one.
	denseShare = 1.5e-3
	// minBandRows is enough work for a goroutine.
	minBandRows = 32
)

// Remover keeps its memory between calls. The zero value is ready.
type Remover struct{ workers []scanner }

// Remove replaces the impulses in p.Clean, and returns the number of pixels that
// it changed. Unless forced, it acts only on strong evidence. Forced, it takes
// specks of a few pixels too, and those on a background without any noise.
func (r *Remover) Remove(ctx context.Context, threads int, p *planar.Picture, forced bool) (int, error) {
	if min(p.Clean.Width, p.Clean.Height) < windowSide {
		return 0, nil
	}
	bands := make([]rules, len(p.Bands))
	var evidence tally
	for band := range bands {
		bands[band] = rules{band: band, Spread: p.Bands[band], forced: forced}
		bands[band].typical, bands[band].values = sample(p, band, forced)
		found, err := r.gather(ctx, threads, p, &bands[band])
		if err != nil {
			return 0, err
		}
		bands[band].learn(found)
		evidence.add(found)
	}
	// Dithering has few values, and its lone pixels are part of the picture.
	if !forced && isDithered(bands) {
		return 0, nil
	}
	if !forced && (evidence.unmistakable < fewest || evidence.share(evidence.unmistakable) < leastShare) {
		return 0, nil
	}
	var changed []int
	for band := range bands {
		replacements, err := r.find(ctx, threads, p, &bands[band])
		if err != nil {
			return 0, err
		}
		for _, c := range replacements {
			p.Edit().Set(band, c.x, c.y, c.value)
			changed = append(changed, c.y*p.Clean.Width+c.x)
		}
	}
	slices.Sort(changed)
	return len(slices.Compact(changed)), nil
}

// tally counts samples. Pairs are for the lowest value and the highest.
type tally struct {
	seen int
	// These can only be impulses, and some of them are at an end.
	unmistakable int
	atEnd        [2]int
	// These would be, but for a background that is exactly flat.
	lone      int
	loneAtEnd [2]int
}

func (t *tally) add(other tally) {
	t.seen, t.unmistakable, t.lone = t.seen+other.seen, t.unmistakable+other.unmistakable, t.lone+other.lone
	for end := range t.atEnd {
		t.atEnd[end] += other.atEnd[end]
		t.loneAtEnd[end] += other.loneAtEnd[end]
	}
}

// admitLone counts the lone pixels as impulses if forced, or if they are salt and
// pepper. Otherwise they may be punctuation, pixel art or single photons.
func (t *tally) admitLone(forced bool) {
	const leastEach, balance, purity = 5e-4, 3, 0.9
	fewer, more := min(t.loneAtEnd[0], t.loneAtEnd[1]), max(t.loneAtEnd[0], t.loneAtEnd[1])
	if forced || t.share(fewer) >= leastEach && balance*fewer >= more && float64(fewer+more) >= purity*float64(t.lone) {
		t.add(tally{unmistakable: t.lone, atEnd: t.loneAtEnd})
	}
}

func (t *tally) share(n int) float64 { return float64(n) / float64(max(t.seen, 1)) }

// gather looks at evenly spread rows.
func (r *Remover) gather(ctx context.Context, threads int, p *planar.Picture, rules *rules) (total tally, err error) {
	width, height := p.Clean.Width, p.Clean.Height
	const run = 16 // Rows together share their neighbours.
	period := run * max(width*height/evidencePixels, 1)
	err = r.scan(ctx, threads, p, rules, func(y int) bool { return y%period < run }, func(s *scanner, w *window, _, _ int) {
		if !rules.isUnmistakable(w) {
			return
		}
		count, atEnd := &s.tally.unmistakable, &s.tally.atEnd
		if w.spread == 0 {
			count, atEnd = &s.tally.lone, &s.tally.loneAtEnd
		}
		if *count++; rules.isAtEnd(w) {
			atEnd[w.end()]++
		}
	})
	for i := range r.workers {
		total.add(r.workers[i].tally)
	}
	total.admitLone(rules.forced)
	return total, err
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

// scanner is one worker.
type scanner struct {
	// rows holds the rows by y mod windowSide, each with its mirror image at both ends.
	rows  [windowSide][]float64
	held  [windowSide]int
	tally tally
	found []replacement
}

// mirror reflects about the border pixel, so that it is not its own neighbour.
func mirror(i, n int) int { return min(max(i, -i), 2*(n-1)-i) }

func (s *scanner) row(p *planar.Picture, band, y int) []float64 {
	width := p.Clean.Width
	y = mirror(y, p.Clean.Height)
	row := s.rows[y%windowSide]
	if s.held[y%windowSide] != y {
		s.held[y%windowSide] = y
		p.Clean.Read(row[reach:][:width], band, 0, y)
		for i := 1; i <= reach; i++ {
			row[reach-i], row[reach+width-1+i] = row[reach+i], row[reach+width-1-i]
		}
	}
	return row
}

// scan visits the pixels of the wanted rows that stand out at a quick look.
func (r *Remover) scan(ctx context.Context, threads int, p *planar.Picture, rules *rules, wanted func(y int) bool, visit func(s *scanner, w *window, x, y int)) error {
	width, holes := p.Clean.Width, p.Holes[rules.band]
	for i := range r.workers[:cap(r.workers)] {
		s := &r.workers[:cap(r.workers)][i]
		s.tally, s.found = tally{}, s.found[:0]
	}
	return parallel.Bands(ctx, threads, p.Clean.Height, minBandRows, &r.workers, func(s *scanner, first, end int) {
		for i := range s.rows {
			s.rows[i], s.held[i] = slices.Grow(s.rows[i][:0], width+2*reach)[:width+2*reach], -1
		}
		var w window
		least, stuck := rules.quickLimit(), rules.searching && (rules.stuck[0] || rules.stuck[1])
		for y := first; y < end && ctx.Err() == nil; y++ {
			if !wanted(y) {
				continue
			}
			var rows [windowSide][]float64
			for j := range rows {
				rows[j] = s.row(p, rules.band, y+j-reach)
			}
			s.tally.seen += width
			above, here, below := rows[reach-1][reach:][:width], rows[reach][reach-1:][:width+2], rows[reach+1][reach:][:width]
			for x := range above {
				v := here[x+1]
				if standsOut(v, here[x], here[x+2], above[x], below[x], least) || stuck && (v <= rules.Lo || v >= rules.Hi) {
					if holes == nil || !holes[y*width+x] {
						w.load(&rows, x)
						visit(s, &w, x, y)
					}
				}
			}
		}
	})
}

func isDithered(bands []rules) bool {
	const palette = 40
	return !slices.ContainsFunc(bands, func(r rules) bool { return r.values > palette || r.stuck[0] && r.stuck[1] })
}

// sample returns the median difference between neighbours, which for noise alone
// is about σ, and the number of different values that it saw. Levels that follow
// each other, as counts do, count as a full range.
func sample(p *planar.Picture, band int, forced bool) (typical float64, different int) {
	const samples, run = 256, 4
	r := p.Clean
	lattice := planar.NewLattice(r.Width-run-1, r.Height-1, run+1, samples)
	steps := make([]float64, 0, run*lattice.Len())
	seen := make([]float64, 0, cap(steps))
	var values [run + 1]float64
	for i := range lattice.Len() {
		r.Read(values[:], band, lattice.At(i).X, lattice.At(i).Y)
		seen = append(seen, values[:run]...)
		for k := range run {
			steps = append(steps, max(values[k+1]-values[k], values[k]-values[k+1]))
		}
	}
	slices.Sort(steps)
	slices.Sort(seen)
	lo, hi := seen[len(seen)/10], seen[len(seen)*9/10]
	if different = len(slices.Compact(seen)); hi-lo <= float64(different)*p.Grain {
		different = math.MaxInt
	}
	least := p.Grain
	if forced { // In a black-and-white scan, a speck is one step high.
		const finest = 32
		least = min(least, (p.Bands[band].Hi-p.Bands[band].Lo)/finest)
	}
	return max(steps[len(steps)/2], least), different
}
