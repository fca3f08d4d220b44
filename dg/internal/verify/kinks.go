package verify

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// cone is the directions in which a point may move.
type cone struct {
	// It may move either way along the free soundings, and only forwards along those that lead inward
	// from a bound.
	free, inward []sounding
}

func (c cone) soundings() []sounding { return slices.Concat(c.free, c.inward) }

// stepFor returns that of a heading, which has a share of each sounding.
func (c cone) stepFor(heading []float64) []float64 {
	soundings := c.soundings()
	step := make([]float64, len(soundings[0].step))
	for i, s := range soundings {
		floats.AddScaled(step, heading[i], s.step)
	}
	return step
}

// testAxesByHull is true if there is neither a kink, nor several bounds that could hide one. Variables
// that are each pressed against theirs may still fall if they leave together.
func (t *tester) testAxesByHull(a *axes) (isMinimum bool, err error) {
	var c cone
	if slices.ContainsFunc(a.soundings, t.isKinked) {
		c.free = a.soundings
	} else if len(a.pressed) < 2 {
		return true, nil
	}
	for _, s := range a.pressed {
		// Either its slope or its curvature gives the rise.
		length := t.rise / (math.Abs(s.slope()) + math.Sqrt(t.rise*max(s.rise()-t.rounding, 0)))
		step := floats.ScaleTo(make([]float64, len(s.step)), math.Copysign(length, s.slope()), s.step)
		c.inward = append(c.inward, sounding{step: step, ahead: t.rise, behind: t.rise})
	}
	return t.testByHull(c)
}

// testByHull is the test at a kink. If it cannot tell, the rounding of its differences may be
// why, so it looks once more over longer steps.
func (t *tester) testByHull(c cone) (isMinimum bool, err error) {
	const longer = 16
	isMinimum, err = t.surround(c)
	if isMinimum || err != nil {
		return isMinimum, err
	}
	var wider cone
	for _, s := range c.free {
		wider.free = append(wider.free, t.probe(longer, s.step))
	}
	for _, s := range c.inward {
		wider.inward = append(wider.inward, sounding{step: floats.ScaleTo(make([]float64, len(s.step)), longer, s.step), ahead: longer * s.ahead, behind: longer * s.behind})
	}
	return t.surround(wider)
}

// surround collects gradients from around the point, by differences along the soundings. The
// shortest vector in their convex hull, less what the bounds hold back, is either about 0, or the
// next direction to try.
func (t *tester) surround(c cone) (isMinimum bool, err error) {
	const vanishes, mostRounds = 1e-6, 100
	// The slope at the end of a step explains all of a convex V's rise, and should explain this share.
	const leastSlope = 0.25
	soundings := c.soundings()
	n := len(soundings)
	rng := rand.New(rand.NewPCG(1, 1))
	heading := make([]float64, n)
	for i := range heading {
		heading[i] = rng.NormFloat64() // No kink is likely to follow this.
	}
	t.wasExtended = false
	gradients := hull{pressed: len(c.inward)}
	for range min(6*n+12, mostRounds) {
		floats.Scale(1/floats.Norm(heading, 2), heading)
		if len(c.inward) > 0 && t.visit(t.inside(t.at(1, c.stepFor(heading)))) < t.Value-t.rounding {
			return false, t.descend(c.stepFor(heading), 0)
		}
		// The differences need room on both sides.
		for i := len(c.free); i < n; i++ {
			heading[i] = math.Abs(heading[i]) + differenceShare*(2+8*rng.Float64())
		}
		step := c.stepFor(heading)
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

// differenceShare is that of a sounding over which slopes are taken.
const differenceShare = 1.0 / 256

// differences returns the slopes at a point along the soundings. If they reach across a kink
// it is a blend, which neither side need have, and proves nothing.
func (t *tester) differences(point []float64, value float64, soundings []sounding) (gradient []float64, isBlend bool, err error) {
	const (
		share = differenceShare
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
