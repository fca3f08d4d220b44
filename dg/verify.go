package dg

import (
	"math"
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
	_, cheap := r.eval.f.(CoordinateWise)
	axes := make([]int, len(r.x))
	for i := range axes {
		axes[i] = i
	}
	isSmooth := true
	if grad != nil {
		var suspects []int
		if suspects, isSmooth = v.suspects(grad); !cheap {
			axes = suspects
		}
	}
	basins := make([]basin, len(r.x))
	isMinimum = true
	err = r.withLines(1, func(lines []Line) error {
		l := &lines[0]
		for _, i := range axes {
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
		return isMinimum && isSmooth && err == nil, err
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
	// At this distance V has first risen on either side, by rise at most. It is 0
	// for a variable that does not matter.
	width, rise float64
	// isSudden says that V was level not far before, so that it may have any height.
	isSudden bool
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
			b.invalid = math.Abs(right) > v.margin || math.Abs(left) > v.margin || distance == max(precision, nearest)
			return b, 0
		case b.width == 0 && max(right, left) > v.margin:
			const steepest = scanFactor * scanFactor * scanFactor // More than a parabola grows by.
			b.width, b.rise = distance, max(right, left)
			b.isSudden = distance > max(precision, nearest) && b.rise > steepest*v.margin
		}
		if min(right, left) > v.margin {
			b.walled = math.IsInf(right+left, 1)
			return b, 0
		}
	}
	return b, 0
}
