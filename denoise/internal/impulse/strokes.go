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
	r := b.picture.Clean
	radius := reach + int(math.Ceil(gapPerWidth*strokes))
	inked := 0
	for y := max(w.y-radius, 0); y < min(w.y+radius+1, r.Height); y++ {
		for x := max(w.x-radius, 0); x < min(w.x+radius+1, r.Width); x++ {
			across, down := max(x-w.x, w.x-x), max(y-w.y, w.y-y)
			isBlob := max(across, down) < reach
			isInLine := float64(min(across, down)) <= strokes
			if isInLine && !isBlob && math.Abs(r.At(b.index, x, y)-w.ground) > b.ink() {
				inked++
			}
		}
	}
	return inked >= fewestInked
}

// strokeWidth returns that of the print, or 0 if there is none. Print is many narrow strokes
// of strong ink on paper, which may be unevenly lit.
func (b *band) strokeWidth() float64 {
	const (
		sampledRows = 512
		// Print has a stroke for every so many pixels.
		pixelsEach = 400
		// Of all the runs of ink, more than this share are strokes. Dense impulses make a few.
		byChance = 0.15
	)
	r := b.picture.Clean
	census := strokeCensus{contrast: b.ink()}
	var rows [3][]float64
	for i := range rows {
		rows[i] = make([]float64, r.Width)
	}
	for y := 1; y < r.Height-1; y += 1 + r.Height/sampledRows {
		for i, row := range rows {
			r.Read(row, b.index, 0, y+i-1)
		}
		toInk(rows)
		census.add(rows)
	}
	strokes := len(census.widths)
	if strokes*pixelsEach < census.seen || float64(strokes) < byChance*float64(census.runs) || 2*census.paper < census.seen {
		return 0
	}
	return median(census.widths)
}

// toInk replaces the values of three rows by their distance from the paper. That is the median of
// the middle row nearby.
func toInk(rows [3][]float64) {
	const stretch, margin = 16, 16
	middle := slices.Clone(rows[1])
	for first := 0; first < len(middle); first += stretch {
		end := min(first+stretch, len(middle))
		paper := median(slices.Clone(middle[max(first-margin, 0):min(end+margin, len(middle))]))
		for _, row := range rows {
			for x := first; x < end; x++ {
				row[x] = math.Abs(row[x] - paper)
			}
		}
	}
}

// strokeCensus counts what some rows of ink show.
type strokeCensus struct {
	contrast          float64
	seen, paper, runs int
	widths            []float64
}

// add counts the middle one of three rows.
func (c *strokeCensus) add(ink [3][]float64) {
	const (
		// A stroke is no wider than this.
		widest = 6
		// Paper is within this share of the ink's contrast.
		blank = 0.25
	)
	above, row, below := ink[0], ink[1], ink[2]
	c.seen += len(row)
	c.paper += floats.Count(func(v float64) bool { return v < blank*c.contrast }, row)
	for x := 1; x < len(row)-1; x++ {
		first := x
		for x < len(row)-1 && row[x] > c.contrast {
			x++
		}
		if x == first {
			continue
		}
		c.runs++
		peak := first + floats.MaxIdx(row[first:x])
		// A speck does not go on both above and below.
		if x-first <= widest && min(above[peak], below[peak]) > c.contrast {
			c.widths = append(c.widths, floats.Sum(row[first-1:x+1])/row[peak])
		}
	}
}
