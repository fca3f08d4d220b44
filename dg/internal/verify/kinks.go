package verify

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// testByHull is the test at a kink. If it cannot tell, the rounding of its differences may be
// why, so it looks once more over longer steps.
func (t *tester) testByHull(soundings []sounding) (isMinimum bool, err error) {
	const longer = 16
	isMinimum, err = t.surround(soundings)
	if isMinimum || err != nil {
		return isMinimum, err
	}
	var wider []sounding
	for _, s := range soundings {
		wider = append(wider, t.probe(longer, s.step))
	}
	return t.surround(wider)
}

// surround collects gradients from around the point, by differences along the soundings. The
// shortest vector in their convex hull is either about 0, or the next direction to try.
func (t *tester) surround(soundings []sounding) (isMinimum bool, err error) {
	const vanishes, mostRounds = 1e-6, 100
	// The slope at the end of a step explains all of a convex V's rise, and should explain this share.
	const leastSlope = 0.25
	n := len(soundings)
	rng := rand.New(rand.NewPCG(1, 1))
	heading := make([]float64, n)
	for i := range heading {
		heading[i] = rng.NormFloat64() // No kink is likely to follow this.
	}
	t.wasExtended = false
	var gradients hull
	for range min(6*n+12, mostRounds) {
		floats.Scale(1/floats.Norm(heading, 2), heading)
		step := make([]float64, len(t.X))
		for i, s := range soundings {
			floats.AddScaled(step, heading[i], s.step)
		}
		point := t.at(1, step)
		there := t.value(point)
		if there < t.Value-t.rounding {
			return false, t.descend(step, 0)
		}
		gradient, isBlend, err := t.differences(point, there, soundings)
		if err != nil || slices.ContainsFunc(gradient, func(v float64) bool { return !isFinite(v) }) {
			return false, err
		}
		if isBlend {
			const aside = 0.1
			for i := range heading {
				heading[i] += aside * rng.NormFloat64()
			}
			continue
		}
		if floats.Dot(gradient, heading) < leastSlope*(there-t.Value-t.rounding) {
			return false, nil // V has jumped, so its slopes say nothing.
		}
		shortest := gradients.add(gradient)
		if floats.Norm(shortest, 2) <= vanishes*gradients.longest {
			return !t.wasExtended, nil // A parabola says nothing of a kink beyond a bound.
		}
		floats.ScaleTo(heading, -1, shortest)
	}
	return false, nil
}

// differences returns the slopes at a point along the soundings. If they reach across a kink
// it is a blend, which neither side need have, and proves nothing.
func (t *tester) differences(point []float64, value float64, soundings []sounding) (gradient []float64, isBlend bool, err error) {
	const (
		// They are taken over this share of a sounding.
		share = 1.0 / 256
		// V is straight if it bends by less than a parabola would, or than this share of its rounding.
		parabola, rounding = 4 * share * share, 0.02
	)
	near := make([]float64, len(point))
	for _, s := range soundings {
		up := t.value(floats.AddScaledTo(near, point, share, s.step))
		down := t.value(floats.AddScaledTo(near, point, -share, s.step))
		gradient = append(gradient, (up-down)/(2*share))
		bend := math.Abs(up + down - 2*value)
		isBlend = isBlend || bend > max(parabola*s.rise(), rounding*t.rounding)
		if err := t.Interrupted(); err != nil {
			return nil, false, err
		}
	}
	return gradient, isBlend, nil
}
