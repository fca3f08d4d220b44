package planar

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// findNudges goes by evenly spread rows, from top on.
func (m *merger) findNudges(top int) {
	// Beyond a mean of so many steps, rounding seldom moves it by a thousandth.
	const dim, sampled = 32, 1 << 18
	if !slices.ContainsFunc(m.bands, func(b Spread) bool { return b.Mean*m.factor < dim }) {
		return
	}
	tallies := make([]tally, len(m.bands))
	scratch := make([]float64, 4*m.dst.Width)
	for row := 0; row < m.dst.Height; row += 1 + m.dst.Width*m.dst.Height/sampled {
		rows := m.read(scratch, top+row)
		for c := range tallies {
			m.asStored(rows[c], rows[c], c)
			floats.Scale(m.factor, rows[c])
			tallies[c].add(rows[c])
		}
	}
	for c := range tallies {
		m.nudges[c] = tallies[c].nudge() / m.factor
	}
}

// tally is what rounding would do to some of the values of a band.
type tally struct {
	total, excess float64
	// fractions counts the values by how far they are past the point where they round up.
	fractions [1024]float64
}

func (t *tally) add(values []float64) {
	for _, v := range values {
		rounded, past := math.Modf(min(max(v, 0), math.MaxUint32) + 0.5)
		t.total = t.total + v
		t.excess = t.excess + rounded - v
		t.fractions[int(past*float64(len(t.fractions)))]++
	}
}

// nudge returns what to add to all the values, so that rounding keeps their total. Many
// dark pixels of nearly one value would otherwise all round the same way.
func (t *tally) nudge() float64 {
	// At its most it adds a fifth to the squared error of rounding.
	const negligible, most = 5e-4, 1.0 / 8
	if t.excess < 0 {
		slices.Reverse(t.fractions[:])
	}
	left, bins := math.Abs(t.excess), float64(len(t.fractions))
	for passed, count := range t.fractions[:int(most*bins)] {
		if left <= negligible*t.total {
			return math.Copysign(float64(passed)/bins, -t.excess)
		}
		left -= count
	}
	return 0 // Only a finer depth would help.
}
