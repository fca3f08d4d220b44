package dg

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// Gradient is a discrete gradient: a map ∇̄V(x, y) with the mean value
// property ⟨∇̄V(x, y), y − x⟩ = V(y) − V(x), that equals ∇V(x) at y = x.
type Gradient int

const (
	// MeanValue is the mean of ∇V over the segment from x to y, by adaptive
	// Gauss–Legendre quadrature unless the objective is a [MeanValuer].
	MeanValue Gradient = iota
	// Gonzalez is ∇V at the midpoint, corrected along y − x.
	Gonzalez
	// ItohAbeGradient holds the difference quotients met on the way from x to
	// y, one coordinate at a time. It alone needs no gradient, though without
	// one it is accurate to only about six digits where yᵢ is close to xᵢ.
	ItohAbeGradient
)

// Eval stores ∇̄V(x, y) in dst, which must not overlap x or y. If the result is
// not finite the error is [InvalidValue].
func (g Gradient) Eval(dst []float64, f Objective, x, y []float64) (err error) {
	defer recoverInto(&err)
	if len(y) != len(x) || len(dst) != len(x) {
		return fmt.Errorf("dg: dst, x and y have lengths %d, %d and %d", len(dst), len(x), len(y))
	}
	if err := cmp.Or(checkPoint(f, x), checkPoint(f, y)); err != nil {
		return err
	}
	d, err := newDiscrete(g, newEvaluator(f, len(x), new(Stats)))
	if err != nil {
		return err
	}
	d.from(x)
	d.to(dst, y)
	if slices.ContainsFunc(dst, notFinite) {
		return InvalidValue
	}
	return nil
}

// discrete evaluates a discrete gradient for one x and many y.
type discrete struct {
	eval       *evaluator
	to         func(dst, y []float64)
	x          []float64
	fx         float64
	step, walk []float64
}

func newDiscrete(g Gradient, e *evaluator) (*discrete, error) {
	d := &discrete{eval: e, step: make([]float64, e.dim), walk: make([]float64, e.dim)}
	closed, hasClosedForm := e.f.(MeanValuer)
	switch {
	case g < MeanValue || g > ItohAbeGradient:
		return nil, fmt.Errorf("dg: unknown discrete gradient %d", g)
	case g == ItohAbeGradient:
		d.to = d.itohAbe
	case g == MeanValue && hasClosedForm:
		d.to = func(dst, y []float64) {
			e.stats.GradEvaluations++
			closed.MeanValue(dst, d.x, y)
		}
	case e.smooth == nil:
		return nil, ErrNoGradient
	case g == Gonzalez:
		d.to = d.gonzalez
	default:
		q := newQuadrature(e)
		d.to = func(dst, y []float64) { q.mean(dst, d.x, floats.SubTo(d.step, y, d.x)) }
	}
	return d, nil
}

func (d *discrete) from(x []float64) { d.x, d.fx = x, d.eval.value(x) }

// change returns V(y) − V(x), without cancellation where there is a gradient.
func (d *discrete) change(y []float64) float64 {
	return d.eval.quotient(d.x, floats.SubTo(d.step, y, d.x), 1, d.fx, d.eval.value(y))
}

func (d *discrete) gonzalez(dst, y []float64) {
	floats.SubTo(d.step, y, d.x)
	copy(dst, d.eval.gradientAt(d.x, 0.5, d.step))
	// For a tiny step the correction, which is of second order, is below rounding.
	length := floats.Norm(d.step, 2)
	if length > 1/huge && !isTinyStep(d.x, d.step, 1) {
		floats.AddScaled(dst, (d.change(y)-floats.Dot(dst, d.step))/length/length, d.step)
	}
}

func (d *discrete) itohAbe(dst, y []float64) {
	e, z, unit := d.eval, d.walk, d.step
	copy(z, d.x)
	clear(unit)
	before := d.fx
	valueAt := func(i int, v float64) float64 {
		z[i] = v
		f := e.value(z)
		z[i] = d.x[i]
		return f
	}
	for i, xi := range d.x {
		if i > 0 && e.interrupted() != nil {
			dst[i] = math.NaN()
			return
		}
		unit[i] = 1
		delta, after := y[i]-xi, before
		if delta != 0 {
			after = valueAt(i, y[i])
		}
		// A central difference this wide balances rounding against truncation.
		width := 6e-6 * max(1, math.Abs(xi))
		switch {
		case e.smooth != nil && delta == 0:
			dst[i] = e.gradientAt(z, 0, unit)[i]
		case e.smooth == nil && math.Abs(delta) < width/100:
			mid := xi + delta/2
			dst[i] = (valueAt(i, mid+width) - valueAt(i, mid-width)) / (2 * width)
		default:
			dst[i] = e.quotient(z, unit, delta, before, after)
		}
		z[i], unit[i], before = y[i], 0, after
	}
}
