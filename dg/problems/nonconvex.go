package problems

import (
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tvdenoise/tvdenoise/dg"
)

// NonconvexOptions describe a random [Nonconvex] problem.
type NonconvexOptions struct {
	Dim int
	// Condition is the condition number of AᵀA. The default is 10.
	Condition float64
	Seed      uint64
}

// Nonconvex is V(x) = ‖Ax‖² + 3·sin²⟨c, x⟩, with Ac = c and ‖c‖ = 1. It
// satisfies the Polyak–Łojasiewicz inequality, and its minimum is V(0) = 0.
// It is also a dg.MeanValuer.
type Nonconvex struct {
	Constants

	linearMap
	c, columnNorms []float64
}

// NewNonconvex draws a problem. A is symmetric, with c the eigenvector of its
// least eigenvalue.
func NewNonconvex(o NonconvexOptions) (*Nonconvex, error) {
	if err := checkShape(o.Dim, o.Dim, o.Condition); err != nil {
		return nil, err
	}
	if o.Condition == 0 {
		o.Condition = 10
	}
	svd, err := factorize(mat.NewDense(o.Dim, o.Dim, draw(o.Dim*o.Dim, newRand(o.Seed).NormFloat64)), mat.SVDThinU)
	if err != nil {
		return nil, err
	}
	var u mat.Dense
	svd.UTo(&u)
	values := svd.Values(nil)
	stretch(values, o.Condition)
	p := &Nonconvex{linearMap: linearMap{compose(&u, values, &u)}, c: mat.Col(nil, o.Dim-1, &u)}
	p.columnNorms = p.squaredColumnNorms()
	// Along c the Hessian is at most 2 + 6; across it, 2·Condition.
	p.Constants = Constants{L: max(8, 2*o.Condition), Mu: 1 / (32 * o.Condition), Curvatures: make([]float64, o.Dim)}
	for i, c := range p.c {
		p.Curvatures[i] = 2*p.columnNorms[i] + 6*c*c
	}
	return p, nil
}

// Func returns V(x).
func (p *Nonconvex) Func(x []float64) float64 {
	y, s := p.apply(x), math.Sin(floats.Dot(p.c, x))
	return floats.Dot(y, y) + 3*s*s
}

// Grad stores ∇V(x) in grad.
func (p *Nonconvex) Grad(grad, x []float64) { p.MeanValue(grad, x, x) }

// MeanValue stores the mean of ∇V between x and y in dst.
func (p *Nonconvex) MeanValue(dst, x, y []float64) {
	a, b := floats.Dot(p.c, x), floats.Dot(p.c, y)
	p.applyTransposed(dst, p.apply(floats.AddTo(dst, x, y)))
	floats.AddScaled(dst, sineQuotient(a, b-a), p.c)
}

// sineQuotient is 3(sin²(a+d) − sin²a)/d, with no cancellation.
func sineQuotient(a, d float64) float64 {
	if d == 0 {
		return 3 * math.Sin(2*a)
	}
	return 3 * math.Sin(2*a+d) * math.Sin(d) / d
}

// Cursors implements dg.CoordinateWise.
func (p *Nonconvex) Cursors(x []float64, _ int) []dg.Cursor {
	return []dg.Cursor{&nonconvexCursor{tracker: tracker{p.linearMap, x, p.apply(x), 0}, p: p}}
}

type nonconvexCursor struct {
	tracker
	p                     *Nonconvex
	angle, quadraticSlope float64
}

func (c *nonconvexCursor) Select(i int) (partial, curvature float64) {
	c.i, c.angle, c.quadraticSlope = i, floats.Dot(c.p.c, c.x), 2*floats.Dot(c.a.column(i), c.image)
	return c.Quotient(0), c.p.Curvatures[i]
}

func (c *nonconvexCursor) Quotient(delta float64) float64 {
	ci := c.p.c[c.i]
	return c.quadraticSlope + delta*c.p.columnNorms[c.i] + ci*sineQuotient(c.angle, ci*delta)
}
