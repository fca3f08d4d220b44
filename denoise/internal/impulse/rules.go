package impulse

import (
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

const (
	reach      = 2
	windowSide = 2*reach + 1
)

// window is a pixel and its surroundings.
type window struct {
	centre float64
	// inner holds the eight neighbours in opposite pairs, those beside it first.
	inner [8]float64
	// outer holds the sixteen pixels around those, sorted.
	outer [16]float64
	// beyond holds those two steps to the left, right, above and below.
	beyond [4]float64
	// level is the median of the neighbours, and height how far the centre is from it.
	level, height float64
	// spread is how much the surroundings vary, leaving out the odd ones.
	spread float64
}

func (w *window) load(rows *[windowSide][]float64, x int) {
	a, b, c := rows[1][x+1:], rows[2][x+1:], rows[3][x+1:]
	w.centre, w.inner = b[1], [8]float64{b[0], b[2], a[1], c[1], a[0], c[2], a[2], c[0]}
	copy(w.outer[:], rows[0][x:][:windowSide])
	copy(w.outer[windowSide:], rows[4][x:][:windowSide])
	for j := range 3 {
		w.outer[10+2*j], w.outer[11+2*j] = rows[1+j][x], rows[1+j][x+4]
	}
	w.beyond = [4]float64{rows[2][x], rows[2][x+4], rows[0][x+reach], rows[4][x+reach]}
	sorted := w.inner
	slices.Sort(sorted[:])
	slices.Sort(w.outer[:])
	w.level = (sorted[3] + sorted[4]) / 2
	w.height, w.spread = math.Abs(w.centre-w.level), max(sorted[6]-sorted[1], w.outer[13]-w.outer[2])
}

// end is 0 if the centre is below its neighbours, and 1 if it is above.
func (w *window) end() int {
	if w.centre < w.level {
		return 0
	}
	return 1
}

// share says how far a value is from a base towards the centre.
func (w *window) share(v, base float64) float64 { return (v - base) / (w.centre - base) }

// alike counts the values that are nearer the centre than its neighbours are.
func (w *window) alike(values []float64) (n int) {
	for _, v := range values {
		if w.share(v, w.level) > 0.5 {
			n++
		}
	}
	return n
}

// area is the size of the blob around the centre, in pixels as far from the ground as it is.
func (w *window) area() float64 {
	area := 1.0
	for _, v := range w.inner {
		area += w.share(v, w.ground())
	}
	return area
}

func (w *window) ground() float64 { return (w.outer[7] + w.outer[8]) / 2 }

// hasShoulders reports whether the pixels beside the centre are drawn towards
// it. Whatever came through a lens is like that: stars, glints and scanned dots.
func (w *window) hasShoulders() bool {
	const shoulder = 0.1
	beside := [4]float64(w.inner[:4])
	slices.Sort(beside[:])
	return w.share((beside[1]+beside[2])/2, w.ground()) > shoulder
}

// standsOut is a quick look: v must differ by least from the mean of its
// neighbours both across and down, in the same direction.
func standsOut(v, left, right, above, below, least float64) bool {
	across, down := 2*v-left-right, 2*v-above-below
	return math.Abs(across) > 2*least && math.Abs(down) > 2*least && across*down > 0
}

// The heights, in spreads, from which a pixel is an impulse: whatever else is
// known, in a picture known to have some, and in one that has many. Gaussian
// noise has a spread of about 2σ.
const unmistakable, unmistakableAtEnd, likely, plausible = 7, 4.5, 3.5, 2

// rules judge the pixels of one band.
type rules struct {
	band int
	planar.Spread
	// typical is the least that the spread is taken to be, halved.
	typical float64
	// A blob with so many pixels' worth of ink may be a dot of the print, if that is not 0.
	leastDot          float64
	forced, searching bool
	// dense says that there are many impulses, and stuck that they are mostly at
	// the lowest or the highest value.
	dense bool
	stuck [2]bool
}

func (r *rules) learn(p population) {
	// From this share on, impulses touch and any odd pixel is likely to be one.
	const denseShare = 1.5e-3
	r.dense = p.share() >= denseShare
	var atEnd [2]int
	for _, s := range p.suspects {
		if s.isAtEnd {
			atEnd[s.end]++
		}
	}
	for end, n := range atEnd {
		// In a dark picture pepper shows far less often than salt, and the reverse.
		r.stuck[end] = n >= fewest && 30*n >= len(p.suspects) && 2*(atEnd[0]+atEnd[1]) >= len(p.suspects)
	}
}

func (r *rules) quickLimit() float64 {
	if r.searching {
		return plausible * r.typical
	}
	return 1.5 * unmistakableAtEnd * r.typical
}

func (r *rules) isAtEnd(w *window) bool { return w.centre <= r.Lo || w.centre >= r.Hi }

func (r *rules) exceeds(w *window, spreads float64) bool {
	return w.height > spreads*max(w.spread, 2*r.typical)
}

func (r *rules) isImpulse(w *window) bool {
	const speck = 3 // More pixels that a speck may have.
	if r.leastDot > 0 && w.area() >= r.leastDot {
		return false
	}
	if r.isStuck(w.centre) && (r.dense || r.exceeds(w, plausible/2) && !w.hasShoulders()) {
		return r.isLone(w)
	}
	spreads := float64(likely)
	if r.dense && !r.stuck[0] && !r.stuck[1] {
		spreads = plausible
	}
	if r.forced && w.alike(w.outer[:]) == 0 && w.alike(w.inner[:]) <= speck && w.height > spreads*max(w.outer[13]-w.outer[2], 2*r.typical) {
		return true
	}
	// Two may touch by chance, but not as the end of a line.
	alike := w.alike(w.inner[:])
	return r.exceeds(w, spreads) && (alike == 0 || alike == 1 && w.alike(w.outer[:]) == 0) && !w.hasShoulders()
}

func (r *rules) isStuck(v float64) bool { return r.stuck[0] && v <= r.Lo || r.stuck[1] && v >= r.Hi }

// isLone reports whether a stuck centre is not part of a saturated area or line.
func (r *rules) isLone(w *window) bool {
	const fewInner, fewOuter = 3, 5
	count := func(values []float64) (n int) {
		for _, v := range values {
			if v == w.centre {
				n++
			}
		}
		return n
	}
	if r.stuck[0] && r.stuck[1] {
		return count(w.inner[:]) <= fewInner && count(w.outer[:]) <= fewOuter
	}
	// With one kind only, the picture may well have that value too, as ink.
	return w.alike(w.inner[:]) <= 1
}

// replace interpolates between opposite neighbours, most along the direction in
// which they agree.
func (r *rules) replace(w *window) float64 {
	isBad := func(v float64) bool {
		return r.isStuck(v) && v != w.level || w.share(v, w.level) > 0.5 && !r.isStuck(w.centre)
	}
	var sum, weights float64
	for i := 0; i < len(w.inner); i += 2 {
		if a, b := w.inner[i], w.inner[i+1]; !isBad(a) && !isBad(b) {
			distance := float64(1 + i/4) // Squared.
			weight := 1 / (distance * distance * (math.Abs(a-b) + 2*r.typical + w.height/1e3))
			sum, weights = sum+weight*(a+b)/2, weights+weight
		}
	}
	if weights > 0 {
		return sum / weights
	}
	good := slices.DeleteFunc(slices.Concat(w.inner[:], w.outer[:]), isBad)
	if len(good) == 0 {
		return w.level
	}
	slices.Sort(good)
	return good[len(good)/2]
}
