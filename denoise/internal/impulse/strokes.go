package impulse

import (
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// leastDot returns the area from which a blob is as wide as the strokes of the print in a
// band, or 0 if it has none. Print is many narrow strokes of strong ink on a common ground.
func leastDot(p *planar.Picture, band int) float64 {
	const (
		sampledRows = 512
		// A stroke is no wider than this, and print has one for every so many pixels.
		widest, pixelsEach = 6, 400
		// A dot is round, and may be a little narrower than a stroke.
		roundness, slack = 0.6, 0.8
	)
	r, contrast := p.Clean, (p.Bands[band].Hi-p.Bands[band].Lo)/3
	var widths []float64
	rows, seen := [3][]float64{make([]float64, r.Width), make([]float64, r.Width), make([]float64, r.Width)}, 0
	for y := 1; y < r.Height-1; y += 1 + r.Height/sampledRows {
		for i, row := range rows {
			r.Read(row, band, 0, y+i-1)
		}
		ground := median(slices.Clone(rows[1]))
		ink := func(row, x int) float64 { return math.Abs(rows[row][x] - ground) }
		for x := 1; x < r.Width-1; x++ {
			first, peak := x, x
			for ; x < r.Width-1 && ink(1, x) > contrast; x++ {
				if ink(1, x) > ink(1, peak) {
					peak = x
				}
			}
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
	if len(widths)*pixelsEach < seen {
		return 0
	}
	width := median(widths)
	return max(slack*width, roundness*width*width)
}
