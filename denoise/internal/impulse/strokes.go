package impulse

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// ink is the least contrast of print.
func (b *band) ink() float64 { return (b.Hi - b.Lo) / 3 }

// isDot reports whether a blob may belong to print with strokes of a width: it is about as
// wide, and has other ink above, below or beside it.
func (b *band) isDot(w *window, strokes float64) bool {
	// A dot is round, and may be a little narrower than a stroke. One other speck is not ink.
	const roundness, gapPerWidth, fewestInked = 0.45, 3, 2
	if strokes == 0 || w.area() < roundness*strokes*strokes {
		return false
	}
	r, radius, inked := b.picture.Clean, reach+int(math.Ceil(gapPerWidth*strokes)), 0
	for y := max(w.y-radius, 0); y < min(w.y+radius+1, r.Height); y++ {
		for x := max(w.x-radius, 0); x < min(w.x+radius+1, r.Width); x++ {
			across, down := max(x-w.x, w.x-x), max(y-w.y, w.y-y)
			isBlob, isInLine := max(across, down) < reach, float64(min(across, down)) <= strokes
			if isInLine && !isBlob && math.Abs(r.At(b.index, x, y)-w.ground) > b.ink() {
				inked++
			}
		}
	}
	return inked >= fewestInked
}

// strokeWidth returns that of the print, or 0 if there is none. Print is many narrow strokes
// of strong ink on a common ground.
func (b *band) strokeWidth() float64 {
	const (
		sampledRows = 512
		// A stroke is no wider than this, and print has one for every so many pixels.
		widest, pixelsEach = 6, 400
		// Of all the runs of ink, more than this share are strokes. Dense impulses make a few.
		byChance = 0.15
		// Paper is within this share of the ink's contrast, and is most of a page.
		blank = 0.25
	)
	r, contrast, runs, paper := b.picture.Clean, b.ink(), 0, 0
	var widths []float64
	rows, seen := [3][]float64{make([]float64, r.Width), make([]float64, r.Width), make([]float64, r.Width)}, 0
	for y := 1; y < r.Height-1; y += 1 + r.Height/sampledRows {
		for i, row := range rows {
			r.Read(row, b.index, 0, y+i-1)
		}
		ground := median(slices.Clone(rows[1]))
		paper += floats.Count(func(v float64) bool { return math.Abs(v-ground) < blank*contrast }, rows[1])
		ink := func(row, x int) float64 { return math.Abs(rows[row][x] - ground) }
		for x := 1; x < r.Width-1; x++ {
			first, peak := x, x
			for ; x < r.Width-1 && ink(1, x) > contrast; x++ {
				if ink(1, x) > ink(1, peak) {
					peak = x
				}
			}
			runs += min(x-first, 1)
			// A speck does not go on both above and below.
			if x == first || x-first > widest || min(ink(0, peak), ink(2, peak)) <= contrast {
				continue
			}
			var mass float64
			for i := first - 1; i <= x; i++ {
				mass += ink(1, i)
			}
			widths = append(widths, mass/ink(1, peak))
		}
		seen += r.Width
	}
	if len(widths)*pixelsEach < seen || float64(len(widths)) < byChance*float64(runs) || 2*paper < seen {
		return 0
	}
	return median(widths)
}
