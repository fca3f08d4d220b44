package problems

import (
	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tvdenoise/tvdenoise/dg"
)

// LeastSquaresOptions describe a random [LeastSquares] problem.
type LeastSquaresOptions struct {
	// Rows and Cols are the shape of A. Fewer rows than columns give it a kernel.
	Rows, Cols int
	// Condition, if not zero, is L/μ. It is set by moving the eigenvalues of AᵀA.
	Condition float64
	// Uniform draws the entries of A from [0, 1) instead of the standard normal.
	Uniform bool
	Seed    uint64
}

// LeastSquares is V(x) = ½‖Ax − b‖². It is also a dg.MeanValuer.
type LeastSquares struct {
	Constants
	// Minimum is the least value of V.
	Minimum float64

	linearMap
	b []float64
}

// NewLeastSquares draws a problem.
func NewLeastSquares(o LeastSquaresOptions) (*LeastSquares, error) {
	if err := checkShape(o.Rows, o.Cols, o.Condition); err != nil {
		return nil, err
	}
	rng := newRand(o.Seed)
	entry := rng.NormFloat64
	if o.Uniform {
		entry = rng.Float64
	}
	p := &LeastSquares{b: draw(o.Rows, rng.NormFloat64)}
	p.transposed = mat.NewDense(o.Cols, o.Rows, draw(o.Rows*o.Cols, entry))
	kind := mat.SVDNone
	if o.Condition != 0 || o.Rows > o.Cols {
		kind = mat.SVDThin
	}
	svd, err := factorize(p.transposed, kind)
	if err != nil {
		return nil, err
	}
	values := svd.Values(nil)
	if kind == mat.SVDThin {
		var u, v mat.Dense
		svd.UTo(&u)
		svd.VTo(&v)
		if o.Condition != 0 {
			stretch(values, o.Condition)
			p.transposed = compose(&u, values, &v)
		}
		if o.Rows > o.Cols { // The columns of v span the range of A.
			var reached mat.VecDense
			reached.MulVec(v.T(), mat.NewVecDense(o.Rows, p.b))
			p.Minimum = (floats.Dot(p.b, p.b) - mat.Dot(&reached, &reached)) / 2
		}
	}
	top, bottom := values[0], values[len(values)-1]
	p.Constants = Constants{L: top * top, Mu: bottom * bottom, Curvatures: p.squaredColumnNorms()}
	return p, nil
}

func (p *LeastSquares) residual(x []float64) []float64 {
	r := p.apply(x)
	floats.Sub(r, p.b)
	return r
}

// Func returns V(x).
func (p *LeastSquares) Func(x []float64) float64 {
	r := p.residual(x)
	return floats.Dot(r, r) / 2
}

// Grad stores ∇V(x) in grad.
func (p *LeastSquares) Grad(grad, x []float64) { p.applyTransposed(grad, p.residual(x)) }

// MeanValue stores the gradient at the midpoint, which is the mean of an
// affine gradient, in dst.
func (p *LeastSquares) MeanValue(dst, x, y []float64) {
	floats.Scale(0.5, floats.AddTo(dst, x, y))
	p.applyTransposed(dst, p.residual(dst))
}

// Cursors implements dg.CoordinateWise.
func (p *LeastSquares) Cursors(x []float64, _ int) []dg.Cursor {
	return []dg.Cursor{&leastSquaresCursor{tracker: tracker{p.linearMap, x, p.residual(x), 0}, curvatures: p.Curvatures}}
}

// tracker keeps an affine image of x up to date as coordinates move.
type tracker struct {
	a        linearMap
	x, image []float64
	i        int
}

func (t *tracker) Move(delta float64) {
	t.x[t.i] += delta
	floats.AddScaled(t.image, delta, t.a.column(t.i))
}

type leastSquaresCursor struct {
	tracker
	curvatures []float64
	partial    float64
}

func (c *leastSquaresCursor) Select(i int) (partial, curvature float64) {
	c.i, c.partial = i, floats.Dot(c.a.column(i), c.image)
	return c.partial, c.curvatures[i]
}

func (c *leastSquaresCursor) Quotient(delta float64) float64 {
	return c.partial + delta*c.curvatures[c.i]/2
}
