package dg

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// clearUlps is how far V must fall, in its own last places, to disprove a
	// minimum. Sums of many terms are often off by hundreds.
	clearUlps = 1000
	// A variable is never asked to be known to fewer ulps than this.
	leastUlps = 8
	// scanFactor separates the distances that are tried. A dip between two of them
	// would show at the nearer one, at a tenth of its depth or more.
	scanFactor = 20
)

// verifier tries to disprove that a point is a minimum. All its distances come from
// the variable itself, so neither units nor offsets matter.
type verifier struct {
	run *Run
	// margin is the least fall of V that counts.
	margin float64
	// precision is how closely each variable should be known.
	precision []float64
}

// precisionOf is a share of a variable's size, or of its travel if that is less,
// as for a variable with an offset. A minimum at 0 has no size, and gets a far
// smaller share of the travel.
func precisionOf(x, travel, share float64) float64 {
	const originShare = 1e-3
	size := math.Abs(x)
	return max(share*min(size, travel), originShare*share*travel, leastUlps*machineEps*size)
}

// verify reports whether no lower point was found, and none is suspected. It leaves
// the step to a lower one in the run. grad may be nil.
func (r *Run) verify(value float64, grad, precision []float64) (isMinimum bool, err error) {
	v := verifier{r, clearUlps * machineEps * math.Abs(value), precision}
	basins := make([]basin, len(r.x))
	isMinimum = true
	_, cheap := r.eval.f.(CoordinateWise)
	err = r.withLines(1, func(lines []Line) error {
		l := &lines[0]
		for i := range r.x {
			l.selectQuietly(i)
			var lower float64
			if grad != nil && (grad[i] != 0 || cheap) {
				lower = v.followSlope(l, grad[i], precision[i])
			} else {
				basins[i], lower = v.scan(l, precision[i])
			}
			if lower != 0 {
				r.escape = make([]float64, len(r.x))
				r.escape[i] = lengthen(l, lower)
			}
			if isMinimum = lower == 0 && !basins[i].invalid; !isMinimum {
				return nil
			}
			if err := r.interrupted(false); err != nil {
				return err
			}
		}
		return nil
	})
	if err != nil || !isMinimum || grad != nil || cheap || len(r.x) == 1 {
		return isMinimum && err == nil, err
	}
	return v.searchBetweenAxes(value, basins)
}

// lengthen carries a move on for as long as V falls, which gives a method its scale.
func lengthen(l *Line, move float64) float64 {
	const growth, mostSteps = 8, 40
	change := move * l.Quotient(move)
	for range mostSteps {
		farther := growth * move * l.Quotient(growth*move)
		if !(farther < change) || notFinite(farther) {
			break
		}
		move, change = growth*move, farther
	}
	return move
}

// followSlope returns a move that lowers V by much of what its slope promises, or 0.
// If there is none, the minimum on the line is nearer than that.
func (v *verifier) followSlope(l *Line, slope, precision float64) float64 {
	if slope == 0 {
		return 0
	}
	const promised = 4 // margins
	move := -math.Copysign(min(max(precision, promised*v.margin/math.Abs(slope), math.SmallestNonzeroFloat64), huge), slope)
	if l.Quotient(move)/slope > 0.5 {
		return move
	}
	return 0
}

// basin describes V about a point, along one coordinate.
type basin struct {
	// At this distance V has first risen on both sides, by at least rise. It is 0
	// for a variable that does not matter.
	width, rise float64
	// walled says that V is +Inf on one side, and invalid that it is NaN.
	walled, invalid bool
}

// scan goes outwards until V rises on both sides. It returns a move that lowers V, or 0.
func (v *verifier) scan(l *Line, precision float64) (b basin, lower float64) {
	const nearest = 1e-60
	for distance := max(precision, nearest); distance < farthest; distance *= scanFactor {
		p := l.probe(distance)
		right, left := p.right*distance, -p.left*distance
		switch {
		case right < -v.margin:
			return b, distance
		case left < -v.margin:
			return b, -distance
		case math.IsNaN(right + left):
			// After a long way over level ground, it is only an overflow.
			return basin{invalid: math.Abs(right) > v.margin || math.Abs(left) > v.margin || distance == max(precision, nearest)}, 0
		case min(right, left) > v.margin:
			return basin{width: distance, rise: min(right, left), walled: math.IsInf(right+left, 1)}, 0
		}
	}
	return b, 0
}

// searchBetweenAxes looks for a way down along a kink or a narrow valley, which no
// coordinate shows. It collects gradients from around the point, by differences. The
// shortest vector in their convex hull is either about 0, or the next direction to try.
func (v *verifier) searchBetweenAxes(value float64, basins []basin) (isMinimum bool, err error) {
	const (
		// Differences are taken over this share of the radius.
		differenceStep = 1.0 / 64
		vanishes       = 1e-6
		mostRounds     = 100
	)
	r, n := v.run, len(basins)
	radii, kinked, walls := v.radii(basins)
	if walls > 1 {
		return false, nil // The wall may slant.
	}
	point, step, unit := make([]float64, n), make([]float64, n), make([]float64, n)
	for i := range unit {
		unit[i] = math.Sin(float64(1 + i*i)) // No kink is likely to follow this.
	}
	var gradients hull
	for range min(4*n+8, mostRounds) {
		floats.MulTo(step, radii, unit)
		floats.Scale(1/floats.Norm(unit, 2), step)
		if r.eval.value(floats.AddTo(point, r.x, step)) < value-v.margin {
			c := newFullCursor(r.eval, r.x)
			copy(c.d, step)
			r.escape = floats.ScaleTo(step, lengthen(c.line(math.NaN()), 1), step)
			return false, nil
		}
		gradient := make([]float64, n)
		for i, centre := range point {
			if h := differenceStep * radii[i]; h > 0 {
				point[i] = centre + h
				ahead, up := point[i], r.eval.value(point)
				point[i] = centre - h
				gradient[i] = (up - r.eval.value(point)) / (ahead - point[i]) * radii[i]
				point[i] = centre
			}
			if err := r.interrupted(false); err != nil {
				return false, err
			}
		}
		if slices.ContainsFunc(gradient, notFinite) {
			return false, nil
		}
		shortest := gradients.add(gradient)
		if floats.Norm(shortest, 2) <= vanishes*gradients.longest {
			return true, nil
		}
		floats.ScaleTo(unit, -1, shortest)
	}
	return !kinked, nil
}

// radii returns distances at which V rises alike along the coordinates, well beyond
// their precision. It reports whether V rises only in proportion along any.
func (v *verifier) radii(basins []basin) (radii []float64, kinked bool, walls int) {
	const beyond, growth, mostSteps = 256, 4, 40
	var rises []float64
	for _, b := range basins {
		if b.width > 0 && !b.walled {
			rises = append(rises, b.rise)
		}
	}
	slices.Sort(rises)
	radii = make([]float64, len(basins))
	l := &Line{cursor: newFullCursor(v.run.eval, v.run.x)}
	for i, b := range basins {
		if b.walled {
			walls++
		}
		if b.width == 0 || b.walled {
			continue
		}
		l.selectQuietly(i)
		rise := func(distance float64) float64 { return l.probe(distance).change() / 2 }
		radii[i] = beyond * b.width
		here := rise(radii[i])
		kinked = kinked || here < 3*rise(radii[i]/2) // A parabola would give 4, and a kink 2.
		for step := 0; step < mostSteps && here < beyond*rises[len(rises)/2]; step++ {
			radii[i] *= growth
			here = rise(radii[i])
		}
	}
	return radii, kinked, walls
}
