package problems

import (
	"fmt"
	"math"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"

	"github.com/tvdenoise/tvdenoise/dg"
)

// LogisticOptions describe a random [Logistic] problem.
type LogisticOptions struct {
	Samples, Features int
	// C weighs the loss against the regulariser. The default is 1.
	C    float64
	Seed uint64
}

// Logistic is V(w) = C·Σ log(1 + exp(−yᵢ⟨w, xᵢ⟩)) + ½‖w‖², with standard
// normal data xᵢ and labels yᵢ = ±1 drawn with equal probability.
type Logistic struct {
	Constants

	linearMap // row i is −yᵢxᵢ
	c         float64
}

// NewLogistic draws a problem.
func NewLogistic(o LogisticOptions) (*Logistic, error) {
	if err := checkShape(o.Samples, o.Features, 0); err != nil {
		return nil, err
	}
	if o.C == 0 {
		o.C = 1
	}
	if !(o.C > 0) || math.IsInf(o.C, 0) {
		return nil, fmt.Errorf("problems: C is %v: it must be positive and finite", o.C)
	}
	// A standard normal row times a random sign is again standard normal.
	p := &Logistic{c: o.C}
	p.transposed = mat.NewDense(o.Features, o.Samples, draw(o.Samples*o.Features, newRand(o.Seed).NormFloat64))
	svd, err := factorize(p.transposed, mat.SVDNone)
	if err != nil {
		return nil, err
	}
	top := svd.Values(nil)[0]
	p.Constants = Constants{L: 1 + o.C*top*top/4, Mu: 1, Curvatures: p.squaredColumnNorms()}
	floats.Scale(o.C/4, p.Curvatures)
	floats.AddConst(1, p.Curvatures)
	return p, nil
}

// softplus is log(1 + eᶻ), without overflow.
func softplus(z float64) float64 { return max(z, 0) + math.Log1p(math.Exp(-math.Abs(z))) }

func sigmoid(z float64) float64 { return 1 / (1 + math.Exp(-z)) }

// Func returns V(w).
func (p *Logistic) Func(w []float64) float64 {
	var loss float64
	for _, z := range p.apply(w) {
		loss += softplus(z)
	}
	return p.c*loss + floats.Dot(w, w)/2
}

// Grad stores ∇V(w) in grad.
func (p *Logistic) Grad(grad, w []float64) {
	z := p.apply(w)
	for j := range z {
		z[j] = p.c * sigmoid(z[j])
	}
	p.applyTransposed(grad, z)
	floats.Add(grad, w)
}

// Cursors implements dg.CoordinateWise.
func (p *Logistic) Cursors(w []float64, _ int) []dg.Cursor {
	return []dg.Cursor{&logisticCursor{tracker{p.linearMap, w, p.apply(w), 0}, p, make([]float64, p.rows())}}
}

type logisticCursor struct {
	tracker
	p        *Logistic
	sigmoids []float64
}

func (c *logisticCursor) Select(i int) (partial, curvature float64) {
	c.i = i
	for j, z := range c.image {
		c.sigmoids[j] = sigmoid(z)
	}
	return c.p.c*floats.Dot(c.a.column(i), c.sigmoids) + c.x[i], c.p.Curvatures[i]
}

func (c *logisticCursor) Quotient(delta float64) float64 {
	var change float64
	for j, a := range c.a.column(c.i) {
		d := a * delta
		if math.Abs(d) < 1 {
			change += math.Log1p(c.sigmoids[j] * math.Expm1(d)) // The same difference, with no cancellation.
		} else {
			change += softplus(c.image[j]+d) - softplus(c.image[j])
		}
	}
	return c.p.c*change/delta + c.x[c.i] + delta/2
}
