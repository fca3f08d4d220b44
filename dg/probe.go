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
)

// probeFor returns the distance at which to probe a line, given the last move on it.
func (l *Line) probeFor(lastMove float64) float64 {
	if l.hint != 0 {
		return l.hint
	}
	if lastMove == 0 {
		return firstProbe * cmp.Or(l.size, 1)
	}
	return max(lastMove, leastProbe*l.size)
}

// probing holds the quotients at a distance to either side.
type probing struct{ distance, right, left float64 }

func (l *Line) probe(distance float64) probing {
	return probing{distance, l.Quotient(distance), l.Quotient(-distance)}
}

// change is how much V differs on the two sides together.
func (p probing) change() float64 { return (math.Abs(p.right) + math.Abs(p.left)) * p.distance }

// widen probes ever farther out while V is flat to rounding. The steps grow, so that
// a variable that does not matter costs little.
func (l *Line) widen(p probing, level float64) probing {
	const steadySteps = 4
	for step, factor := 1, 30.0; p.change() <= level && p.distance < farthest; step++ {
		if p = l.probe(min(p.distance*factor, farthest)); step >= steadySteps {
			factor *= 30
		}
	}
	return p
}

// solveByProbing learns the curvature, and the slope if that is unknown too, from
// quotients at about a given distance. It returns the curvature too, or 0.
func (e *scalarEquation) solveByProbing(distance float64) (delta, curvature float64, err error) {
	l, given := e.line, e.tau
	if !math.IsNaN(l.Slope) {
		probe := -math.Copysign(distance, l.Slope)
		curvature = e.chooseTau(given, l.Slope, 2*(l.Quotient(probe)-l.Slope)/probe, distance)
		delta, err = e.solveFromSlope(curvature)
		return delta, curvature, err
	}

	noise, smallest := l.noise(), max(machineEps*l.size, deepest*distance)
	for p := l.widen(l.probe(distance), visible*noise); ; p = l.probe(distance) {
		slope, downhill := (p.right+p.left)/2, p.right
		curvature = e.chooseTau(given, slope, (p.right-p.left)/p.distance, p.distance)
		if e.sign = 1; -p.left < p.right || math.IsNaN(p.right) {
			e.sign, downhill = -1, -p.left
		}
		if math.IsInf(downhill, -1) {
			return 0, 0, Unbounded
		}
		guess := math.Abs(slope) / (1/e.tau + curvature/2)
		if psi := p.distance/e.tau + downhill; psi < 0 {
			if !(guess > p.distance && guess < huge) {
				guess = 2 * p.distance
			}
			delta, err = e.refine(sample{p.distance, psi}, guess)
			return delta, curvature, err
		}
		// Neither side brackets a root. The parabola's own may do.
		if guess > smallest && guess < p.distance && math.Abs(slope)*guess > noise && e.isRoot(guess) {
			return e.sign * guess, curvature, nil
		}
		// Look closer, until rounding hides the differences: then the line is stationary.
		if math.IsNaN(guess) {
			guess = p.distance / 2
		}
		distance = min(max(guess/2, leastShrink*p.distance), mostShrink*p.distance)
		if p.change() <= noise || distance <= smallest {
			if math.IsNaN(p.right+p.left) && l.metNaN() {
				return 0, 0, InvalidValue
			}
			return 0, curvature, nil
		}
	}
}

func (e *scalarEquation) isRoot(t float64) bool {
	quotient := e.sign * e.line.Quotient(e.sign*t)
	return quotient < 0 && math.Abs(t/e.tau+quotient) <= e.tolerance*t/e.tau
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
