package dg

import (
	"cmp"
	"math"
)

const (
	// firstProbe is a share of the variable's size, or of 1 if that is 0.
	firstProbe = 0.1
	// leastProbe, as a share of that size, still moves a variable by many ulps.
	leastProbe = 1e-13
	// visible is how many times its rounding a change of V must be to learn from.
	visible = 100
	// farthest is where a line that is still flat is taken not to matter.
	farthest = 1e60
	// A closer probe is between these shares of the last. The least keeps a wild
	// curvature from skipping the scale of interest.
	leastShrink, mostShrink = 1e-3, 0.5
	// deepest is the share of the first probe at which to give up, near the origin.
	deepest = 1e-60
	// longestMove, in probes, is that on a line with little or no curvature.
	longestMove = 20
	// With less than this share of the other side's room, a side is not probed.
	leastSide = 0.01
)

// probeFor returns the distance at which to probe a line, given the last move on it.
func (l *Line) probeFor(lastMove float64) float64 {
	if lastMove == 0 {
		return firstProbe * cmp.Or(l.size, 1)
	}
	return max(lastMove, leastProbe*l.size)
}

// trial is the quotient at a move.
type trial struct{ move, quotient float64 }

func (t trial) change() float64 { return t.move * t.quotient }

// probing holds two trials: at a distance to either side, or both on one side if a bound is near.
type probing struct {
	distance    float64
	right, left trial
}

func (l *Line) probe(distance float64) probing {
	right := l.Clamp(distance)
	left := l.Clamp(-distance)
	distance = max(right, -left)
	if right < leastSide*distance {
		right = left / 2
	} else if -left < leastSide*distance {
		left = right / 2
	}
	return probing{distance: distance, right: trial{right, l.Quotient(right)}, left: trial{left, l.Quotient(left)}}
}

// change is how much V differs at the two trials together.
func (p probing) change() float64 { return math.Abs(p.right.change()) + math.Abs(p.left.change()) }

// parabola returns the slope and the curvature of the one through the trials.
func (p probing) parabola() (slope, curvature float64) {
	width := p.right.move - p.left.move
	slope = p.left.quotient*(p.right.move/width) - p.right.quotient*(p.left.move/width)
	return slope, 2 * (p.right.quotient - p.left.quotient) / width
}

// downhill returns the trial at which V falls more steeply, or rises less.
func (p probing) downhill() trial {
	steepness := func(t trial) float64 { return t.change() / math.Abs(t.move) }
	if steepness(p.left) < steepness(p.right) || math.IsNaN(p.right.quotient) {
		return p.left
	}
	return p.right
}

// widen probes ever farther out while V is flat to rounding. The steps grow, so that
// a variable that does not matter costs little.
func (l *Line) widen(p probing, level float64) probing {
	const steadySteps, growth = 4, 30
	reach := min(max(l.room.most, -l.room.least), farthest)
	factor := float64(growth)
	for step := 1; p.change() <= level && p.distance < reach; step++ {
		p = l.probe(min(p.distance*factor, reach))
		if step >= steadySteps {
			factor *= growth
		}
	}
	return p
}

// solveByProbing learns the curvature, and the slope if that is unknown too, from
// quotients at about a given distance. It returns the curvature too, or 0.
func (e *scalarEquation) solveByProbing(distance float64) (delta, curvature float64, err error) {
	l := e.line
	if math.IsNaN(l.Slope) {
		return e.solveFromValues(distance)
	}
	probe := l.Clamp(-math.Copysign(distance, l.Slope))
	if probe == 0 {
		return 0, 0, nil
	}
	curvature = e.chooseTau(e.tau, l.Slope, 2*(l.Quotient(probe)-l.Slope)/probe, distance)
	delta, err = e.solveFromSlope(curvature)
	return delta, curvature, err
}

// solveFromValues looks ever closer, until it finds a root or rounding hides the differences.
// Then the line is stationary.
func (e *scalarEquation) solveFromValues(distance float64) (delta, curvature float64, err error) {
	l := e.line
	if l.room == (room{}) {
		return 0, 0, nil
	}
	given := e.tau
	noise := l.noise()
	smallest := max(machineEps*l.size, deepest*distance)
	for p := l.widen(l.probe(distance), visible*noise); ; p = l.probe(distance) {
		slope, measured := p.parabola()
		curvature = e.chooseTau(given, slope, measured, p.distance)
		best := p.downhill()
		e.sign = math.Copysign(1, best.move)
		reached := math.Abs(best.move)
		if math.IsInf(best.change(), -1) {
			return 0, 0, Unbounded
		}
		guess := math.Abs(slope) / (1/e.tau + curvature/2)
		psi := reached/e.tau + e.sign*best.quotient
		if psi < 0 {
			if !(guess > reached && guess < huge) {
				guess = 2 * reached
			}
			delta, err = e.refine(sample{reached, psi}, guess)
			return delta, curvature, err
		}
		// Neither trial brackets a root. The parabola's own may do.
		if !math.IsNaN(slope) {
			e.sign = -math.Copysign(1, slope)
		}
		move := min(guess, l.room.towards(e.sign))
		if move > smallest && move < p.distance && math.Abs(slope)*move > noise && e.isRoot(move) {
			return e.sign * move, curvature, nil
		}
		if math.IsNaN(guess) {
			guess = p.distance / 2
		}
		if move == 0 { // The slope leads out of bounds, which a much closer look may confirm.
			guess = 0
		}
		distance = min(max(guess/2, leastShrink*p.distance), mostShrink*p.distance)
		if p.change() <= noise || distance <= smallest {
			if math.IsNaN(p.change()) && l.metNaN() {
				return 0, 0, InvalidValue
			}
			return 0, curvature, nil
		}
	}
}

// isRoot is also true at a bound, if V falls by more than the equation asks.
func (e *scalarEquation) isRoot(t float64) bool {
	quotient := e.sign * e.line.Quotient(e.sign*t)
	psi := t/e.tau + quotient
	if t == e.line.room.towards(e.sign) && psi < 0 {
		return true
	}
	return quotient < 0 && math.Abs(psi) <= e.tolerance*t/e.tau
}

// chooseTau takes 2/h for τ unless one is given, and returns the measured curvature
// h made fit for a first guess.
func (e *scalarEquation) chooseTau(given, slope, curvature, distance float64) float64 {
	if !positive(curvature) {
		curvature = 0
	}
	inverse := max(curvature/2, math.Abs(slope)/(longestMove*distance))
	if !positive(inverse) {
		inverse = 1
	}
	e.tau = cmp.Or(given, 1/inverse)
	return curvature
}
