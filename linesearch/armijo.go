// Package linesearch provides Armijo backtracking, and the descent methods for
// [dg.Minimize] that are built on it.
package linesearch

import (
	"cmp"
	"errors"
	"fmt"
	"math"
)

// ErrNoDecrease is returned when no step, however short, meets the condition.
var ErrNoDecrease = errors.New("linesearch: no step gives sufficient decrease")

// Armijo finds the first step t of Initial, Initial·Shrink, Initial·Shrink², …
// with φ(t) − φ(0) ≤ C·t·φ′(0). The zero value is the search of the paper's
// experiments: it starts at 1, halves, and takes C = ½.
type Armijo struct {
	Initial   float64
	Shrink, C float64 // in (0, 1)
}

// maxShrink is the factor by which a search may shorten the step.
const maxShrink = 1e-30

func (a Armijo) withDefaults() (Armijo, error) {
	a = Armijo{cmp.Or(a.Initial, 1), cmp.Or(a.Shrink, 0.5), cmp.Or(a.C, 0.5)}
	switch {
	case !(a.Initial > 0) || math.IsInf(a.Initial, 0):
		return a, fmt.Errorf("linesearch: Initial is %v: it must be positive and finite", a.Initial)
	case !(a.Shrink > 0 && a.Shrink < 1):
		return a, fmt.Errorf("linesearch: Shrink is %v: it must be in (0, 1)", a.Shrink)
	case !(a.C > 0 && a.C < 1):
		return a, fmt.Errorf("linesearch: C is %v: it must be in (0, 1)", a.C)
	}
	return a, nil
}

// Search returns the step, and the number of times it called change, which
// gives φ(t) − φ(0). slope is φ′(0) and must be negative. A step at which
// change is NaN counts as too long.
func (a Armijo) Search(change func(t float64) float64, slope float64) (step float64, evaluations int, err error) {
	a, err = a.withDefaults()
	if err != nil {
		return 0, 0, err
	}
	if !(slope < 0) {
		return 0, 0, fmt.Errorf("linesearch: the slope is %v: it must be negative", slope)
	}
	step, evaluations = a.backtrack(change, slope)
	if step == 0 {
		err = ErrNoDecrease
	}
	return step, evaluations, err
}

// backtrack returns the step 0 if it finds none.
func (a Armijo) backtrack(change func(t float64) float64, slope float64) (step float64, evaluations int) {
	for t := a.Initial; t > a.Initial*maxShrink; t *= a.Shrink {
		evaluations++
		if change(t) <= a.C*t*slope {
			return t, evaluations
		}
	}
	return 0, evaluations
}
