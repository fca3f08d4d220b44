package model

import (
	"math"

	"gonum.org/v1/gonum/floats"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// L1 is [TV] with the data term Σ sqrt((u − f)² + ε). Its λ has no unit.
type L1 struct {
	TV
	// These are the range of the data, and its mean |dx| + |dy|.
	lowest, highest, variation float64
}

func (m *L1) survey(plane *planar.Plane) {
	m.lowest = math.Inf(1)
	m.highest = math.Inf(-1)
	m.variation = 0
	row := make([]float64, plane.Width)
	above := make([]float64, plane.Width)
	plane.Row(above, 0)
	for y := range plane.Height {
		plane.Row(row, y)
		m.lowest = min(m.lowest, floats.Min(row))
		m.highest = max(m.highest, floats.Max(row))
		m.variation += (floats.Distance(row, above, 1) + floats.Distance(row[1:], row[:len(row)-1], 1)) / float64(plane.Width*plane.Height)
		row, above = above, row
	}
}

// l1Strength starts where lone pixels go, at λ = 1/(2 + √2), and reaches clumps of a
// few pixels when the picture is mostly noise.
func l1Strength(_, noiseShare float64) float64 {
	const least, growth = 0.33, 0.8
	return least + growth*min(noiseShare, 1)
}

func (m *L1) ConstantIn(first, end int) float64 {
	constant := m.TV.ConstantIn(first, end)
	for i := first * m.Width; i < end*m.Width && m.Holes != nil; i++ {
		if m.Holes[i] {
			constant += math.Sqrt(m.Epsilon)
		}
	}
	return constant
}

// tolerance is the default gap. It is a share of the penalty at the start, so that
// a few specks on a plain background count too, down to what float32 can certify.
func (m *L1) tolerance() float64 {
	const share, least = 0.01, 1e-4
	return max(share*m.Lambda*m.variation, least*m.Traits().Span)
}

// Convexity is a guess, as V is not strongly convex: the misfit turns from a slope
// of −1 to 1 over a fraction of the range. The sweeps needed vary little with it.
func (m *L1) Convexity() float64 {
	const turns = 6
	return turns / m.Traits().Span
}

func (m *L1) Traits() Traits {
	t, smoothing := m.TV.Traits(), math.Sqrt(m.Epsilon)
	t.Stiffness += 1 / smoothing
	t.GradientError += 1e-6
	t.Span = max(m.highest-m.lowest, smoothing)
	return t
}

// Gap bounds how far the energy a pixel is above its minimum. With the penalty
// replaced by its tangent at u, the problem parts into one for each pixel, and
// their minima add up to a lower bound. The minimiser is within the data's range.
func (m *L1) Gap(u, data, scratch []float64) float64 {
	clear(scratch)
	addGradient(m, scratch, u)
	var gap float64
	for i, pull := range scratch {
		misfit := u[i] - data[i]
		best := -pull * math.Sqrt(m.Epsilon/max(1-pull*pull, 1e-300))
		best = min(max(best, m.lowest-data[i]), m.highest-data[i])
		if m.has(i) {
			gap += math.Sqrt(misfit*misfit+m.Epsilon) - math.Sqrt(best*best+m.Epsilon) + pull*(misfit-best)
		}
	}
	return max(gap, 0) / float64(len(u))
}

func (m *L1) Bind(terms *kernel.Terms, group int) {
	m.bind(terms, kernel.L1, group)
	terms.Lowest = float32(m.lowest)
	terms.Highest = float32(m.highest)
}

func (m *L1) Aim(terms *kernel.Terms, y, parity int) { m.Flat.Aim(terms, y, parity) }
