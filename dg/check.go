package dg

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"
	"sort"
)

// Mismatch is a part of an objective that disagrees with its Func.
type Mismatch struct {
	// Part is "Grad", "Select", "Quotient", "Move" or "IndependentSets".
	Part       string
	Coordinate int

	detail string
}

func (m *Mismatch) Error() string {
	return fmt.Sprintf("dg: %s is wrong at coordinate %d: %s", m.Part, m.Coordinate, m.detail)
}

func mismatch(part string, i int, what string, got, want float64) *Mismatch {
	detail := fmt.Sprintf("%s is %.8g, but the values of Func give %.8g", what, got, want)
	return &Mismatch{Part: part, Coordinate: i, detail: detail}
}

// ErrUnmeasured is wrapped by the error of [Check] if nothing is wrong, but the values of Func could
// not show that.
var ErrUnmeasured = errors.New("dg: the slope could not be measured")

// Check holds an objective's gradient, cursors and independent sets against its Func, at x. A
// slip in any of them would otherwise just end a run as [Stalled]. It returns a [*Mismatch] for the
// first that it finds, or else [ErrUnmeasured] if V is level, or too coarse to show a slope. Of the settings, which may be nil, it uses only the bounds.
//
// It calls Func some tens of times for each coordinate, so give it a small instance. Choose a
// point with no special values, and away from kinks: at x = 0 many slips do not show.
func Check(ctx context.Context, f Objective, x []float64, settings *Settings) (err error) {
	defer recoverInto(&err)
	if err := checkPoint(f, x); err != nil {
		return err
	}
	bounds, err := newBox(cmp.Or(settings, new(Settings)), len(x))
	if err != nil {
		return err
	}
	c := &checker{ctx: ctx, f: f, box: bounds, x: bounds.clamp(slices.Clone(x))}
	c.value = f.Func(c.x)
	if notFinite(c.value) {
		return fmt.Errorf("dg: Func is %v at the point", c.value)
	}
	if err := c.differentiate(); err != nil {
		return err
	}
	for _, check := range []func() error{c.checkGradient, c.checkCursors, c.checkSets, c.checkMeasured} {
		if err := check(); err != nil {
			return err
		}
	}
	return nil
}

type checker struct {
	ctx   context.Context
	f     Objective
	box   box
	x     []float64
	value float64
	// slopes has each partial derivative, as differences of Func show it.
	slopes []measured
	// moves has a move of each coordinate that V can take, or 0.
	moves []float64
	// claimed has the objective's own partial derivatives, or NaN.
	claimed []float64
}

// measured is a number, and how far it may be off.
type measured struct{ value, error float64 }

// checkedShare is the relative error that is allowed beyond that of the differences.
const checkedShare = 1e-6

func (m measured) allows(v float64) bool {
	return math.Abs(v-m.value) <= m.error+checkedShare*math.Abs(m.value)
}

// rounding is how far a value of V may be off.
func rounding(values ...float64) float64 { return levelUlps * machineEps * maxNorm(values) }

// change returns that of V from a point, where it is known, as coordinate i moves.
func (c *checker) change(from []float64, value float64, i int, delta float64) measured {
	before := from[i]
	from[i] += delta
	there := c.f.Func(from)
	from[i] = before
	return measured{value: there - value, error: rounding(there, value)}
}

// differentiate finds the slopes and the moves.
func (c *checker) differentiate() error {
	for i := range c.x {
		c.slopes = append(c.slopes, c.slopeAlong(i))
		c.moves = append(c.moves, c.moveAlong(i))
		c.claimed = append(c.claimed, math.NaN())
		if err := c.ctx.Err(); err != nil {
			return err
		}
	}
	return nil
}

func (c *checker) checkGradient() error {
	f, ok := c.f.(Differentiable)
	if !ok {
		return nil
	}
	// Grad must store, and not add to what was there.
	grad := slices.Repeat([]float64{math.NaN()}, len(c.x))
	f.Grad(grad, c.x)
	c.claimed = grad
	for i, g := range grad {
		if !c.slopes[i].allows(g) {
			return mismatch("Grad", i, "the partial derivative", g, c.slopes[i].value)
		}
	}
	return nil
}

// checkCursors looks along each coordinate, and then moves through them all, so that what the
// cursor caches must follow.
func (c *checker) checkCursors() error {
	f, ok := c.f.(CoordinateWise)
	if !ok {
		return nil
	}
	shared := slices.Clone(c.x)
	cursors := f.Cursors(shared, 1)
	if len(cursors) != 1 {
		return fmt.Errorf("dg: Cursors returned %d cursors, not 1", len(cursors))
	}
	for i := range c.x {
		if err := cmp.Or(c.checkLine(cursors[0], i), c.ctx.Err()); err != nil {
			return err
		}
	}
	return c.checkMoves(cursors[0], shared)
}

func (c *checker) checkLine(cursor Cursor, i int) error {
	partial, curvature := cursor.Select(i)
	if math.IsNaN(c.claimed[i]) {
		c.claimed[i] = partial
	}
	if !math.IsNaN(partial) && !c.slopes[i].allows(partial) {
		return mismatch("Select", i, "the partial derivative", partial, c.slopes[i].value)
	}
	for _, move := range []float64{c.moves[i], c.moves[i] / 64} {
		move = (c.x[i] + move) - c.x[i]
		if move == 0 {
			continue
		}
		change := c.change(c.x, c.value, i, move)
		quotient := cursor.Quotient(move)
		if !change.allows(quotient * move) {
			return mismatch("Quotient", i, fmt.Sprintf("at δ = %.3g it", move), quotient, change.value/move)
		}
		bend := change.value - partial*move
		if bend > curvature*move*move/2*(1+checkedShare)+change.error {
			return mismatch("Select", i, "the bound on the curvature", curvature, 2*bend/move/move)
		}
	}
	return nil
}

func (c *checker) checkMoves(cursor Cursor, shared []float64) error {
	point := slices.Clone(c.x)
	value := c.value
	for i, move := range c.moves {
		change := c.change(point, value, i, move)
		if move == 0 || notFinite(change.value) {
			continue
		}
		cursor.Select(i)
		quotient := cursor.Quotient(move)
		if !change.allows(quotient * move) {
			return mismatch("Move", i, "after the earlier coordinates have moved, its quotient", quotient, change.value/move)
		}
		cursor.Move(move)
		point[i] += move
		value = c.f.Func(point)
		if !slices.Equal(point, shared) {
			return &Mismatch{Part: "Move", Coordinate: i, detail: "it must add δ to that coordinate of x, and change no other"}
		}
	}
	return c.ctx.Err()
}

func (c *checker) checkSets() error {
	f, ok := c.f.(Partitioned)
	if !ok {
		return nil
	}
	sets := f.IndependentSets()
	if err := checkPartition(sets, len(c.x)); err != nil {
		return err
	}
	for _, set := range sets {
		for k, i := range set {
			if err := cmp.Or(c.checkIndependent(i, set[:k]), c.ctx.Err()); err != nil {
				return err
			}
		}
	}
	return nil
}

// checkIndependent names one of the others, if moving them alters what a move of i does to V.
func (c *checker) checkIndependent(i int, others []int) error {
	alone := c.change(c.x, c.value, i, c.moves[i])
	isFelt := func(others []int) bool {
		point := slices.Clone(c.x)
		for _, j := range others {
			point[j] += c.moves[j]
		}
		beside := c.change(point, c.f.Func(point), i, c.moves[i])
		return math.Abs(beside.value-alone.value) > alone.error+beside.error
	}
	if !isFelt(others) {
		return nil
	}
	// The shortest run of them that is felt ends with a culprit.
	culprit := sort.Search(len(others), func(k int) bool { return isFelt(others[:k+1]) })
	detail := fmt.Sprintf("it shares a term of V with coordinate %d, which is in the same set", others[culprit])
	return &Mismatch{Part: "IndependentSets", Coordinate: i, detail: detail}
}

// checkPartition returns an error unless the sets list each of so many coordinates once.
func checkPartition(sets [][]int, dim int) error {
	seen := make([]bool, dim)
	count := 0
	for _, i := range slices.Concat(sets...) {
		if i < 0 || i >= dim || seen[i] {
			return &Mismatch{Part: "IndependentSets", Coordinate: i, detail: "it is repeated or out of range"}
		}
		seen[i] = true
		count++
	}
	missing := slices.Index(seen, false)
	if missing >= 0 {
		detail := fmt.Sprintf("it is in none, as the independent sets hold %d of %d coordinates", count, dim)
		return &Mismatch{Part: "IndependentSets", Coordinate: missing, detail: detail}
	}
	return nil
}
