package dg

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// Line is the objective along one coordinate or direction d through the
// current point. A [Run] hands it to an [Update].
type Line struct {
	// Index is the coordinate, or −1 for a general direction.
	Index int
	// Slope is the derivative of V along d, and Curvature a bound as in
	// [Cursor]. Either is NaN if unknown.
	Slope, Curvature float64

	cursor Cursor
	// size is the move that would double the first variable to be doubled.
	size        float64
	room        room
	evaluations int
	_           [64]byte // Workers' lines must not share a cache line.
}

// Clamp returns the move nearest to δ that stays within the bounds.
func (l *Line) Clamp(delta float64) float64 {
	switch {
	case delta < l.room.least:
		return l.room.least
	case delta > l.room.most:
		return l.room.most
	}
	return delta
}

// Quotient returns (V(x+δd) − V(x))/δ, for δ ≠ 0. Beyond the bounds V counts as +Inf.
func (l *Line) Quotient(delta float64) float64 {
	if delta < l.room.least || delta > l.room.most {
		return math.Copysign(math.Inf(1), delta)
	}
	l.evaluations++
	return l.cursor.Quotient(delta)
}

// noise estimates the rounding error in δ·Quotient(δ).
func (l *Line) noise() float64 {
	if c, ok := l.cursor.(*fullCursor); ok && (c.eval.smooth == nil || c.valuesOnly) {
		return 2 * machineEps * math.Abs(c.value())
	}
	return 0
}

// metNaN tells the objective's own NaN from one that arithmetic on ±Inf has made.
func (l *Line) metNaN() bool {
	c, full := l.cursor.(*fullCursor)
	return !full || c.eval.metNaN
}

// Update returns how far to move along a line. It may be called from several
// goroutines at once, each with a coordinate of its own.
type Update func(l *Line) (delta float64, err error)

func (l *Line) apply(update Update) error {
	delta, err := update(l)
	delta = l.Clamp(delta)
	if delta != 0 && err == nil {
		l.cursor.Move(delta)
	}
	return err
}

func (l *Line) visit(r *Run, i int, update Update) error {
	l.Index = i
	l.size = math.Abs(r.x[i])
	l.room = r.eval.box.roomOf(r.x, i)
	l.Slope, l.Curvature = l.cursor.Select(i)
	if !math.IsNaN(l.Slope) {
		l.evaluations++
	}
	return l.apply(update)
}

// fullCursor follows any objective along any direction by full evaluations.
type fullCursor struct {
	eval                    *evaluator
	x, d, y                 []float64
	fx                      float64 // NaN until needed
	lastDelta               float64
	lastValue, lastQuotient float64
	// valuesOnly leaves the gradient out of the quotients.
	valuesOnly bool
	coordinate int
}

func newFullCursor(e *evaluator, x []float64) *fullCursor {
	return &fullCursor{eval: e, x: x, d: make([]float64, len(x)), y: make([]float64, len(x)), fx: math.NaN()}
}

func (c *fullCursor) value() float64 {
	if math.IsNaN(c.fx) {
		c.fx = c.eval.value(c.x)
	}
	return c.fx
}

// line returns the line along c.d.
func (c *fullCursor) line(slope float64) *Line {
	size := math.Inf(1)
	for i, v := range c.d {
		if v != 0 && c.x[i] != 0 {
			size = min(size, math.Abs(c.x[i]/v))
		}
	}
	if notFinite(size) {
		size = 0
	}
	return &Line{Index: -1, Slope: slope, Curvature: math.NaN(), cursor: c, size: size, room: c.eval.box.roomAlong(c.x, c.d)}
}

// forget follows a move that c has not made.
func (c *fullCursor) forget() { c.fx = math.NaN() }

func (c *fullCursor) turnTo(i int) {
	c.d[c.coordinate] = 0
	c.d[i], c.coordinate = 1, i
}

func (c *fullCursor) Select(i int) (partial, curvature float64) {
	c.turnTo(i)
	return c.slope(), math.NaN()
}

// slope starts work on the direction now in c.d.
func (c *fullCursor) slope() float64 {
	c.lastDelta = 0
	if c.eval.smooth == nil {
		return math.NaN()
	}
	return slopeAlong(c.eval.gradientAt(c.x, 0, c.d), c.d)
}

func (c *fullCursor) Quotient(delta float64) float64 {
	fx := c.value()
	c.lastDelta = delta
	c.lastValue = c.eval.value(c.eval.box.clamp(floats.AddScaledTo(c.y, c.x, delta, c.d)))
	c.lastQuotient = (c.lastValue - fx) / delta
	if !c.valuesOnly {
		c.lastQuotient = c.eval.quotient(c.x, c.d, delta, fx, c.lastValue)
	}
	return c.lastQuotient
}

func (c *fullCursor) Move(delta float64) {
	c.eval.box.clamp(floats.AddScaledTo(c.x, c.x, delta, c.d))
	c.fx = math.NaN()
	if delta == c.lastDelta {
		c.fx = c.lastValue
	}
}
