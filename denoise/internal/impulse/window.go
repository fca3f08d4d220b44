package impulse

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	reach      = 2
	windowSide = 2*reach + 1
)

// window is a pixel and its surroundings.
type window struct {
	x, y   int
	centre float64
	// inner holds the eight neighbours in opposite pairs, those beside it first.
	inner [8]float64
	// outer holds the sixteen pixels around those, sorted.
	outer [16]float64
	// beyond is the sum of those two steps to the left, right, above and below.
	beyond float64
	// level is the median of the neighbours, and ground that of the outer pixels.
	level, ground float64
	// These are how much each ring varies, leaving out the odd ones.
	innerSpread, outerSpread float64
}

func (w *window) load(rows *[windowSide][]float64, x, y int) {
	a, b, c := rows[1][x+1:], rows[2][x+1:], rows[3][x+1:]
	w.x = x
	w.y = y
	w.centre = b[1]
	w.inner = [8]float64{b[0], b[2], a[1], c[1], a[0], c[2], a[2], c[0]}
	copy(w.outer[:], rows[0][x:][:windowSide])
	copy(w.outer[windowSide:], rows[4][x:][:windowSide])
	for j := range 3 {
		w.outer[10+2*j] = rows[1+j][x]
		w.outer[11+2*j] = rows[1+j][x+4]
	}
	w.beyond = rows[2][x] + rows[2][x+4] + rows[0][x+reach] + rows[4][x+reach]
	sorted := w.inner
	slices.Sort(sorted[:])
	slices.Sort(w.outer[:])
	w.level = (sorted[3] + sorted[4]) / 2
	w.ground = (w.outer[7] + w.outer[8]) / 2
	w.innerSpread = sorted[6] - sorted[1]
	w.outerSpread = w.outer[13] - w.outer[2]
}

// share says how far a value is from a base towards the centre.
func (w *window) share(v, base float64) float64 { return (v - base) / (w.centre - base) }

// alike counts the values that go at least a share of the way from the neighbours to the centre.
func (w *window) alike(values []float64, share float64) int {
	return floats.Count(func(v float64) bool { return v == w.centre || w.share(v, w.level) > share }, values)
}

// area is the size of the blob around the centre, in pixels as far from the ground as it is.
func (w *window) area() float64 {
	return 1 + (floats.Sum(w.inner[:])-float64(len(w.inner))*w.ground)/(w.centre-w.ground)
}

// shoulders is the share by which the pixels beside the centre are drawn towards it, as
// in whatever came through a lens.
func (w *window) shoulders() float64 {
	beside := [4]float64(w.inner[:4])
	slices.Sort(beside[:])
	return w.share((beside[1]+beside[2])/2, w.ground)
}

// interpolate goes between opposite neighbours, most along the direction in which they
// agree to within a step.
func (w *window) interpolate(step float64, isBad func(float64) bool) float64 {
	var sum, weights float64
	for i := 0; i < len(w.inner); i += 2 {
		a, b := w.inner[i], w.inner[i+1]
		if !isBad(a) && !isBad(b) {
			distance := float64(1 + i/4) // Squared.
			weight := 1 / (distance * distance * (math.Abs(a-b) + step + math.Abs(w.centre-w.level)/1e3))
			sum = sum + weight*(a+b)/2
			weights = weights + weight
		}
	}
	if weights > 0 {
		return sum / weights
	}
	good := slices.DeleteFunc(slices.Concat(w.inner[:], w.outer[:]), isBad)
	if len(good) > 0 {
		return median(good)
	}
	return w.level
}
