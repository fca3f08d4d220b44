package verify

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// shape is what V is like along a line.
type shape int

const (
	// rising has V rise by about the wanted amount, on the mean of the two sides.
	rising shape = iota
	// level has V change by nothing that shows, as far as the line can be followed.
	level
	// broken has it jump, or leave its domain.
	broken
)

// sounding is V at a step to either side of the point.
type sounding struct {
	shape shape
	step  []float64
	// ahead and behind are the changes of V.
	ahead, behind float64
	// bend is the Hessian times the step, if there is a gradient.
	bend []float64
}

// rise is half the curvature along the step.
func (s *sounding) rise() float64 { return (s.ahead + s.behind) / 2 }

func (s *sounding) slope() float64 { return (s.ahead - s.behind) / 2 }

// dot leaves out the variables that do not move, whose slopes may be infinite.
func dot(grad, step []float64) (sum float64) {
	for i, s := range step {
		if s != 0 {
			sum += grad[i] * s
		}
	}
	return sum
}

// probe takes the changes from the gradient if there is one, as V's own digits may hide them.
func (t *tester) probe(length float64, d []float64) sounding {
	step := floats.ScaleTo(make([]float64, len(d)), length, d)
	front, back := t.at(1, step), t.at(-1, step)
	if t.Grad == nil {
		return sounding{step: step, ahead: t.value(front) - t.Value, behind: t.value(back) - t.Value}
	}
	here := dot(t.Gradient, step)
	ahead, behind := t.gradient(front), t.gradient(back)
	s := sounding{step: step, ahead: (here + dot(ahead, step)) / 2, behind: -(here + dot(behind, step)) / 2}
	s.bend = floats.SubTo(ahead, ahead, behind)
	floats.Scale(0.5, s.bend)
	return s
}

// line is a direction to sound.
type line struct {
	d []float64
	// extent is the size of d in the lengths that were found along the axes. Rounding the point
	// moves V in proportion. It is 0 for an axis itself.
	extent float64
}

const (
	// A sounding's rise is within this factor of the one that is wanted.
	riseLatitude = 4
	// A line is lengthened by at most this factor at a time, and up to this length.
	mostGrowth, farthest = 1e3, 1e90
	// Lengths that are closer than this factor have a jump between them.
	narrowest = 1.2
)

// blur is how much rounding may change V at a multiple of the line's direction.
func (t *tester) blur(l line, length float64) float64 {
	const ulps = 4
	slip := ulps * machineEps * l.extent * length
	return t.rounding + slip*math.Sqrt(t.rise*math.Abs(t.Value)) + slip*slip*t.rise
}

// sound finds the length along a line at which V rises by the wanted amount, starting from a
// probe at length 1. It returns errWayDown if V falls by more than that, or curves down.
func (t *tester) sound(l line, s sounding) (sounding, error) {
	const hazy = 0.1 // of the wanted rise, beyond which nothing could be measured
	short, long := 0.0, math.Inf(1)
	for length := 1.0; ; s = t.probe(length, l.d) {
		if err := t.Interrupted(); err != nil {
			return s, err
		}
		blur := t.blur(l, length)
		rise := s.rise()
		isSteep := min(s.ahead, s.behind) < -max(riseLatitude*t.rise, blur)
		if isSteep || rise < -blur {
			if err := t.followFall(s); err != nil {
				return s, err
			}
		}
		switch {
		case !(math.Abs(rise) <= riseLatitude*t.rise) || isSteep:
			long = length
		case rise < t.rise/riseLatitude:
			short = length
		default:
			return s, nil
		}
		if long < narrowest*short || long < 1/farthest {
			s.shape = broken
			return s, nil
		}
		if math.IsInf(long, 1) && (length > farthest || blur > hazy*t.rise) {
			s.shape = level
			return s, nil
		}
		length = nextLength(length*math.Sqrt(t.rise/rise), short, long)
	}
}

// nextLength takes the length that a parabola suggests, if that is well within the bracket.
func nextLength(suggested, short, long float64) float64 {
	switch {
	case math.IsInf(long, 1):
		if suggested > short && suggested < mostGrowth*short {
			return suggested
		}
		return mostGrowth * short
	case short == 0:
		if suggested > long/mostGrowth && suggested < long {
			return suggested
		}
		return long / mostGrowth
	}
	middle := math.Sqrt(short) * math.Sqrt(long)
	if suggested > math.Sqrt(short*middle) && suggested < math.Sqrt(middle*long) {
		return suggested
	}
	return middle
}

// followFall returns errWayDown if V's own values confirm a sounding's fall, on either side.
func (t *tester) followFall(s sounding) error {
	for _, side := range []struct{ sign, change float64 }{{1, s.ahead}, {-1, s.behind}} {
		if side.change >= 0 {
			continue
		}
		step := floats.ScaleTo(make([]float64, len(s.step)), side.sign, s.step)
		if err := t.descend(step, 0); err != nil {
			return err
		}
	}
	return nil
}

// isKinked reports whether V rises only in proportion along a sounding, and not as a parabola or faster.
func (t *tester) isKinked(s sounding) bool {
	const least = 3 // A parabola gives 4, and a kink 2.
	half := t.probe(0.5, s.step)
	return !(s.rise() >= least*half.rise())
}

// levelsOff reports whether V stays level on one side of a sounding, however far that is followed.
// It may then fall for ever, by less than shows. It returns errWayDown if it does show.
func (t *tester) levelsOff(s sounding) (bool, error) {
	const lopsided, growth = 100, 30
	if min(s.ahead, s.behind) > s.rise()/lopsided {
		return false, nil
	}
	sign := math.Copysign(1, s.behind-s.ahead)
	var last []float64
	for length := 1.0; length < farthest; length *= growth {
		point := t.inside(t.at(sign*length, s.step))
		if last != nil && floats.Same(point, last) {
			return false, nil // A bound has been reached.
		}
		change := t.visit(point) - t.Value
		if change > t.rounding {
			return false, nil
		}
		if err := t.Interrupted(); err != nil || math.IsNaN(change) {
			return true, err
		}
		last = point
	}
	return true, nil
}
