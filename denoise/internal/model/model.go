// Package model defines the objectives, one to a file. Each is a data term,
// ½ Σ (u − f)² for all but [L1], plus a penalty that is a sum of square roots.
package model

import (
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
)

// Model is the penalty on one plane, in float64 and for the float32 kernels.
// Its variables are the pixels, row by row.
type Model interface {
	fast.Model
	Size() (width, height int)
	Traits() Traits
	// Penalty returns the sum of the roots that belong to row y. It adds their gradient
	// to grad, unless that is nil.
	Penalty(grad, u []float64, y int) float64
	// Load adds the roots that hold pixel (x, y) to p.
	Load(p *Pixel, u []float64, x, y int)
	// ConstantIn is the part of the energy of some layers that the kernels leave out.
	ConstantIn(first, end int) float64
}

// Traits are the magnitudes that a solver must know about a model.
type Traits struct {
	// Lambda is the largest weight of a root, and Epsilon its smoothing.
	Lambda, Epsilon float64
	// Stiffness bounds the penalty's curvature at a pixel.
	Stiffness float64
	// GradientError bounds the rounding in a partial derivative in float32.
	GradientError float64
	// Span is the range of the data if the misfit is absolute, and otherwise 0.
	Span float64
}

// HasAbsoluteMisfit is true of [L1]. The energy then has the unit of the data and not its
// square, the gradient has none, and the bound is a duality gap.
func (t Traits) HasAbsoluteMisfit() bool { return t.Span > 0 }

// InRange reports whether the kernels' intermediate values fit in float32,
// for data of magnitude below a million and the time step tau, or 0.
func (t Traits) InRange(tau float64) bool {
	within := func(v, limit float64) bool { return v >= 1/limit && v <= limit }
	return within(t.Lambda, 1e10) && within(t.Epsilon, 1e20) && (tau == 0 || within(tau, 1e20))
}

// Floor estimates the lowest error bound that float32 can reach on data of
// the given magnitude: rounding a pixel moves its gradient by the curvature.
func (t Traits) Floor(magnitude float64) float64 {
	floor := 0x1p-24*magnitude*(4+t.Stiffness) + 4*t.GradientError
	if t.HasAbsoluteMisfit() {
		return floor * t.Span
	}
	return floor
}

// Bound turns the kernels' mean residual into a bound on the RMS distance to the
// minimiser, which holds as V is 1-strongly convex. For [L1] it bounds how far the
// energy a pixel is above its minimum.
func (t Traits) Bound(residual float64) float64 {
	if t.HasAbsoluteMisfit() {
		return max(residual, 0) + t.GradientError*t.Span
	}
	return math.Sqrt(residual)*(1+1e-6) + t.GradientError
}

// Float64Error is GradientError for float64, with its 29 more bits.
func (t Traits) Float64Error() float64 { return t.GradientError * 2e-9 }

// Weighted is the λ and ε of a model whose roots each have a weight w. Their ε is
// Epsilon + EpsilonPerWeight·w².
type Weighted struct{ Lambda, Epsilon, EpsilonPerWeight float64 }

// NewWeighted takes the ε for weight 1. With follow, ε goes with the square of the weight,
// which keeps the stiffness even.
func NewWeighted(lambda, epsilon float64, follow bool) Weighted {
	const leastFollowing = 1e-20 // It keeps a root of weight 0 from vanishing.
	if follow {
		return Weighted{Lambda: lambda, Epsilon: min(leastFollowing, epsilon), EpsilonPerWeight: epsilon}
	}
	return Weighted{Lambda: lambda, Epsilon: epsilon}
}

func (w Weighted) at(weight float64) (lambda, epsilon float64) {
	return w.Lambda * weight, w.Epsilon + w.EpsilonPerWeight*weight*weight
}

func (w Weighted) terms(stencil kernel.Stencil) kernel.Terms {
	return kernel.Terms{Stencil: stencil, Lambda: float32(w.Lambda), Epsilon: float32(w.Epsilon), EpsilonPerWeight: float32(w.EpsilonPerWeight)}
}

func (Weighted) ConstantIn(_, _ int) float64 { return 0 }

// root is a term weight·sqrt(q·(a+δ)² + c), whose square root is s at δ = 0.
type root struct{ weight, q, a, c, s float64 }

func newRoot(weight, q, a, c float64) root {
	return root{weight: weight, q: q, a: a, c: c, s: math.Sqrt(q*a*a + c)}
}

// quotientOf returns the roots' change over δ. It uses (s′ − s)/δ = q·(a + a′)/(s + s′), which
// does not cancel.
func quotientOf(roots []root, delta float64) (sum float64) {
	for k := range roots {
		r := &roots[k]
		b := r.a + delta
		sum += r.weight * r.q * (r.a + b) / (r.s + math.Sqrt(r.q*b*b+r.c))
	}
	return sum
}

// Pixel is the penalty as a function of one pixel's move δ.
type Pixel struct {
	roots [4]root
	count int
}

func (p *Pixel) add(weight, q, a, c float64) {
	p.roots[p.count] = newRoot(weight, q, a, c)
	p.count++
}
