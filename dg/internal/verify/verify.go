// Package verify decides whether a point is a local minimum.
//
// For a smooth objective there is one test. It measures the quadratic model of V about the
// point, and asks for no negative curvature, and for a promised fall gᵀH⁻¹g/2 that rounding
// hides. Neither depends on the choice of variables. In few variables the model is measured along
// directions that are made conjugate, again and again, until its Hessian is well conditioned in
// them. In many it is known by its products with vectors.
//
// At a kink there is no such model. From values, in few variables, the test is then that zero is
// among the means of the gradients nearby, less what the bounds hold back. Anything else is left
// undecided.
//
// The verdict depends on the objective, the point and the bounds, and not on how the point was reached.
package verify

import (
	"errors"
	"math"

	"gonum.org/v1/gonum/floats"
)

// Claim is a point that may be a minimum, and the objective.
type Claim struct {
	X     []float64
	Value float64
	// Gradient and Grad are nil if there is no gradient.
	Gradient []float64
	Func     func(x []float64) float64
	Grad     func(grad, x []float64)
	// Lower and Upper are nil, or have a bound for each variable. Func and Grad are only called within.
	Lower, Upper []float64

	// Tolerance is the share of its own size to which each variable should be known.
	Tolerance float64
	// Interrupted returns the reason to give up, if there is one.
	Interrupted func() error
}

// Verdict is the outcome. If it is no minimum and nothing is lower, the test could not tell.
type Verdict struct {
	IsMinimum bool
	// Lower is a point where V is clearly lower, or nil.
	Lower []float64
	// Directions may come with it. They are conjugate, and V rises by about Rise along each.
	Directions [][]float64
	Rise       float64
}

const (
	machineEps = 0x1p-52
	// V is known to no better than so many ulps of itself, as sums of many terms are often off by
	// hundreds. Nor is it known better than what variableUlps of each variable do to it.
	valueUlps    = 1000
	variableUlps = 8
	// A claim needs V's uncertainty to be below a share of V itself, or the point's to be below a
	// share of each variable's size.
	shareOfValue = 1e-6
	shareOfScale = 1e-5
	// The whole Hessian is measured in up to so many variables, from gradients and from values.
	mostWithGradient = 30
	mostFromValues   = 300
)

// Test returns an error only if it is interrupted.
func Test(c *Claim) (verdict Verdict, err error) {
	t := newTester(c)
	switch {
	case c.Grad != nil && len(c.X) > mostWithGradient:
		verdict.IsMinimum, err = t.testByProducts()
	default:
		verdict.IsMinimum, err = t.testByModel()
	}
	if errors.Is(err, errWayDown) {
		err = nil
	}
	if err != nil || verdict.IsMinimum {
		return Verdict{IsMinimum: err == nil}, err
	}
	if t.lowest >= c.Value-t.rounding {
		return Verdict{}, nil
	}
	return Verdict{Lower: t.lowestAt, Directions: t.conjugate, Rise: t.rise}, nil
}

// errWayDown cuts the test short.
var errWayDown = errors.New("there is a way down")

// tester is the state of one test.
type tester struct {
	*Claim
	// scale is each variable's size, and precision how closely it should be known.
	scale, precision []float64
	// height is about how far V would rise if each variable moved by its size.
	height float64
	// rounding is the least change of V that means anything.
	rounding float64
	// rise is the change of V over which the model is measured.
	rise float64
	// lowestAt is the point of the lowest value that has been seen.
	lowest   float64
	lowestAt []float64
	// conjugate has the latest directions that were made so.
	conjugate [][]float64
	// wasExtended says that V has been continued beyond a bound.
	wasExtended bool
	hasNoise    bool
}

func newTester(c *Claim) *tester {
	scale, precision := make([]float64, len(c.X)), make([]float64, len(c.X))
	for i, x := range c.X {
		scale[i] = math.Abs(x)
		precision[i] = max(c.Tolerance, variableUlps*machineEps) * scale[i]
	}
	return &tester{Claim: c, scale: scale, precision: precision, rounding: valueUlps * machineEps * math.Abs(c.Value), lowest: c.Value}
}

// isResolved reports whether float64 shows enough, given how uncertain V is and how far each
// variable could be moved within that.
func (t *tester) isResolved(uncertainty float64, play []float64) bool {
	if uncertainty <= shareOfValue*math.Abs(t.Value) {
		return true
	}
	if play == nil {
		return false
	}
	largest := floats.Max(t.scale)
	if largest == 0 {
		return true // At the origin, no variable has any rounding.
	}
	for i, p := range play {
		// A variable that cannot be told from 0 has no scale of its own.
		if p > shareOfScale*t.scale[i] && (t.scale[i] > p || p > shareOfScale*largest) {
			return false
		}
	}
	return true
}

// isPrecise reports whether a step moves no variable by more than its precision.
func (t *tester) isPrecise(step []float64) bool {
	for i, s := range step {
		if math.Abs(s) > t.precision[i] {
			return false
		}
	}
	return true
}

// hasVanished reports whether V is 0 but for rounding. Along a level direction the test cannot
// tell a true one from a valley whose slope float64 has lost, unless V could hardly be lower.
func (t *tester) hasVanished() bool {
	const shareOfHeight = 1e-26
	return t.Value >= 0 && t.Value <= max(shareOfHeight*t.height, t.rounding)
}

func isFinite(v float64) bool { return math.Abs(v) <= math.MaxFloat64 }
