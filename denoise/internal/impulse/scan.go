package impulse

import (
	"context"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
)

// runRows are looked at together, as they share their neighbours.
const runRows = 16

// scan collects what judge makes of the pixels that are stuck, or stand out by least at a
// quick look. It takes one run of rows in every step.
func scan[T suspect | replacement](ctx context.Context, threads int, b *band, step int, least float64, judge func(*window) (T, bool)) ([]T, error) {
	width := b.picture.Clean.Width
	height := b.picture.Clean.Height
	holes := b.picture.Holes[b.index]
	found := make([][]T, (height-1)/(step*runRows)+1)
	rings := make([][windowSide][]float64, threads)
	hasStuck := b.stuck[0] || b.stuck[1]
	err := parallel.For(ctx, threads, len(found), func(worker, run int) {
		rows, first, w := &rings[worker], run*step*runRows, new(window)
		for y := first - reach; y < first+reach; y++ {
			b.slide(rows, y)
		}
		for y := first; y < min(first+runRows, height); y++ {
			b.slide(rows, y+reach)
			above := rows[reach-1][reach:][:width]
			here := rows[reach][reach-1:][:width+2]
			below := rows[reach+1][reach:][:width]
			for x := range above {
				v := here[x+1]
				across, down := v-(here[x]+here[x+2])/2, v-(above[x]+below[x])/2
				standsOut := math.Abs(across) > least && math.Abs(down) > least && across*down > 0
				if (standsOut || hasStuck && b.isStuck(v)) && (holes == nil || !holes[y*width+x]) {
					w.load(rows, x, y)
					if one, ok := judge(w); ok {
						found[run] = append(found[run], one)
					}
				}
			}
		}
	})
	return slices.Concat(found...), err
}

// slide moves the rows up, and reads row y into the last. The picture is mirrored about
// its border pixels, so that none is its own neighbour.
func (b *band) slide(rows *[windowSide][]float64, y int) {
	r := b.picture.Clean
	row := slices.Grow(rows[0][:0], r.Width+2*reach)[:r.Width+2*reach]
	copy(rows[:], rows[1:])
	r.Read(row[reach:][:r.Width], b.index, 0, min(max(y, -y), 2*(r.Height-1)-y))
	for i := 1; i <= reach; i++ {
		row[reach-i], row[reach+r.Width-1+i] = row[reach+i], row[reach+r.Width-1-i]
	}
	rows[windowSide-1] = row
}

// windowAt reads the surroundings of one pixel, mirrored as by slide.
func (b *band) windowAt(x, y int) *window {
	r := b.picture.Clean
	mirrored := func(at, length int) int { return min(max(at, -at), 2*(length-1)-at) }
	var values [windowSide][windowSide]float64
	var rows [windowSide][]float64
	for down := range values {
		for across := range values[down] {
			values[down][across] = r.At(b.index, mirrored(x+across-reach, r.Width), mirrored(y+down-reach, r.Height))
		}
		rows[down] = values[down][:]
	}
	w := new(window)
	w.load(&rows, 0, 0)
	return w
}
