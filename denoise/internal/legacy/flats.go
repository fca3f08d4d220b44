package legacy

import (
	"context"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// strokeRadius is half the widest gap between flat areas that is taken for
// drawn detail, such as a line of text, rather than for a noisy picture.
const strokeRadius = 10

// flats finds the parts of a picture that are drawn: those that are exactly
// flat, and the narrow gaps between them.
type flats struct {
	width, height int
	marks, spare  []bool
	workers       []flatWorker
}

type flatWorker struct {
	rows   [3][]float64
	counts []int32
}

// silence sets the level of drawn pixels to 0. columns lists, for a row, the
// parts where flatness is known to be by design.
func (f *flats) silence(ctx context.Context, threads int, dst *Levels, p *planar.Plane, columns func(y int, visit func(first, end int))) error {
	f.width, f.height = p.Width, p.Height
	n := p.Width * p.Height
	f.marks, f.spare = slices.Grow(f.marks[:0], n)[:n], slices.Grow(f.spare[:0], n)[:n]
	clear(f.marks)
	each := func(band func(w *flatWorker, first, end int)) error {
		return parallel.Bands(ctx, threads, p.Height, minBandRows, &f.workers, band)
	}
	steps := []func(w *flatWorker, first, end int){
		func(w *flatWorker, first, end int) { f.markCentres(w, p, first, end, columns) },
		// Growing one pixel more than is taken back covers each centre's square.
		func(w *flatWorker, first, end int) { f.spread(w, f.spare, f.marks, true, strokeRadius+1, first, end) },
		func(w *flatWorker, first, end int) { f.spread(w, f.marks, f.spare, false, strokeRadius, first, end) },
		func(_ *flatWorker, first, end int) {
			for i := first * p.Width; i < end*p.Width; i++ {
				if f.marks[i] {
					dst.codes[i] = 0
				}
			}
		},
	}
	for _, step := range steps {
		if err := each(step); err != nil {
			return err
		}
	}
	return nil
}

// markCentres marks the pixels that equal all eight of their neighbours.
func (f *flats) markCentres(w *flatWorker, p *planar.Plane, first, end int, columns func(int, func(int, int))) {
	for i := range w.rows {
		w.rows[i] = slices.Grow(w.rows[i][:0], f.width)[:f.width]
	}
	first, end = max(first, 1), min(end, f.height-1)
	for y := first - 1; y <= end && first < end; y++ {
		p.Row(w.rows[y%3], y)
		if y <= first {
			continue
		}
		a, b, c, marks := w.rows[0], w.rows[1], w.rows[2], f.marks[(y-1)*f.width:]
		columns(y-1, func(from, to int) {
			run := 0 // Of columns in which the three rows have one value.
			for x := max(from-1, 0); x < min(to+1, f.width); x++ {
				switch {
				case a[x] != b[x] || a[x] != c[x]:
					run = 0
				case run > 0 && a[x] == a[x-1]:
					run++
				default:
					run = 1
				}
				if run >= 3 {
					marks[x-1] = true
				}
			}
		})
	}
}

// spread gives dst the value wherever src has it within the radius, in x and in y.
func (f *flats) spread(w *flatWorker, dst, src []bool, value bool, radius, first, end int) {
	w.counts = slices.Grow(w.counts[:0], f.width)[:f.width]
	clear(w.counts)
	count := func(y int, change int32) {
		if y < 0 || y >= f.height {
			return
		}
		for x, v := range src[y*f.width:][:f.width] {
			if v == value {
				w.counts[x] += change
			}
		}
	}
	for y := first - radius; y < first+radius; y++ {
		count(y, 1)
	}
	for y := first; y < end; y++ {
		count(y+radius, 1)
		row, last := dst[y*f.width:][:f.width], -2*radius-1
		for x := range f.width + radius {
			if x < f.width && w.counts[x] > 0 {
				last = x
			}
			if x >= radius {
				row[x-radius] = (x-last <= 2*radius) == value
			}
		}
		count(y-radius, -1)
	}
}
