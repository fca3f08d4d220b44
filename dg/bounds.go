package dg

import (
	"errors"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// box holds the bounds. Both slices are nil if there are none.
type box struct{ lower, upper []float64 }

// newBox checks the settings' bounds for so many variables.
func newBox(s *Settings, dim int) (box, error) {
	b := box{lower: slices.Clone(s.Lower), upper: slices.Clone(s.Upper)}
	if b.lower == nil {
		b.lower = slices.Repeat([]float64{math.Inf(-1)}, dim)
	}
	if b.upper == nil {
		b.upper = slices.Repeat([]float64{math.Inf(1)}, dim)
	}
	if len(b.lower) != dim {
		return box{}, fmt.Errorf("dg: Lower has %d bounds for %d coordinates", len(b.lower), dim)
	}
	if len(b.upper) != dim {
		return box{}, fmt.Errorf("dg: Upper has %d bounds for %d coordinates", len(b.upper), dim)
	}
	isBounded := false
	for i, lower := range b.lower {
		upper := b.upper[i]
		if !(lower <= upper) || math.IsInf(lower, 1) || math.IsInf(upper, -1) {
			return box{}, fmt.Errorf("dg: coordinate %d has the bounds %v and %v, with no number between them", i, lower, upper)
		}
		isBounded = isBounded || !math.IsInf(lower, -1) || !math.IsInf(upper, 1)
	}
	if !isBounded {
		return box{}, nil
	}
	return b, nil
}

// ErrNoBounds is returned when there are bounds, and the method cannot keep to them.
var ErrNoBounds = errors.New("dg: the method cannot keep to Settings.Lower and Settings.Upper")

// TakeBounds returns the lower and the upper bound of each variable, which must not be changed.
// They are nil if there are none. By calling it in Start, a method promises to keep the point
// within them; [Line.Clamp] helps with that. Otherwise a run with bounds ends with [ErrNoBounds].
func (r *Run) TakeBounds() (lower, upper []float64) {
	r.keepsBounds = true
	return r.eval.box.lower, r.eval.box.upper
}

func (b *box) exists() bool { return b.lower != nil }

// clamp moves x to the nearest point within the bounds, and returns it.
func (b *box) clamp(x []float64) []float64 {
	for i, lower := range b.lower {
		x[i] = min(max(x[i], lower), b.upper[i])
	}
	return x
}

// isOn reports whether variable i is on one of its bounds.
func (b *box) isOn(x []float64, i int) bool {
	return b.exists() && (x[i] <= b.lower[i] || x[i] >= b.upper[i])
}

// blocks reports whether variable i is on a bound that stops a move of this sign.
func (b *box) blocks(x []float64, i int, move float64) bool {
	return b.exists() && (move < 0 && x[i] <= b.lower[i] || move > 0 && x[i] >= b.upper[i])
}

// room is the least and the greatest move that a line allows.
type room struct{ least, most float64 }

var unlimited = room{least: math.Inf(-1), most: math.Inf(1)}

// within narrows r to another.
func (r room) within(other room) room {
	return room{least: max(r.least, other.least), most: min(r.most, other.most)}
}

// towards returns how far the line goes on the side of a sign.
func (r room) towards(sign float64) float64 {
	if sign > 0 {
		return r.most
	}
	return -r.least
}

// roomOf returns that of variable i. Adding either end to it stays within the bounds, however
// the sum is rounded.
func (b *box) roomOf(x []float64, i int) room {
	if !b.exists() {
		return unlimited
	}
	r := room{least: b.lower[i] - x[i], most: b.upper[i] - x[i]}
	if x[i]+r.least < b.lower[i] {
		r.least = math.Nextafter(r.least, 0)
	}
	if x[i]+r.most > b.upper[i] {
		r.most = math.Nextafter(r.most, 0)
	}
	return r
}

// roomAlong returns that of a direction. Its ends are rounded outwards, so that a move to either,
// once clamped, is on the bound.
func (b *box) roomAlong(x, d []float64) room {
	const outwards = 1 + 4*machineEps
	r := unlimited
	for i := range b.lower {
		if d[i] != 0 {
			down := (b.lower[i] - x[i]) / d[i] * outwards
			up := (b.upper[i] - x[i]) / d[i] * outwards
			r = r.within(room{least: min(down, up), most: max(down, up)})
		}
	}
	return r
}

// projectedNorm is that of the gradient, less the parts that only press against a bound.
func (b *box) projectedNorm(x, grad []float64) float64 {
	if !b.exists() {
		return floats.Norm(grad, 2)
	}
	free := slices.Clone(grad)
	for i, g := range grad {
		if b.blocks(x, i, -g) {
			free[i] = 0
		}
	}
	return floats.Norm(free, 2)
}
