package impulse

import (
	"context"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// minBandRows is enough work for a goroutine.
const minBandRows = 32

// scanner is one worker.
type scanner struct {
	// rows holds the rows by y mod windowSide, each with its mirror image at both ends.
	rows [windowSide][]float64
	held [windowSide]int
	// seen counts the pixels that were looked at.
	seen     int
	suspects []suspect
	found    []replacement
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
		s.seen, s.suspects, s.found = 0, s.suspects[:0], s.found[:0]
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
			s.seen += width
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
