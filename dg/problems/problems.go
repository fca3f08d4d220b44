// Package problems holds the test objectives of the paper behind package dg.
//
// Every problem is random and reproducible from its seed, and is a
// dg.Differentiable, dg.Sized and dg.CoordinateWise whose coordinate updates
// cost one column of its matrix.
package problems

import (
	"fmt"
	"math"
	"math/rand/v2"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// Constants are what the convergence theory needs to know of a problem.
type Constants struct {
	// L is a Lipschitz constant of the gradient.
	L float64
	// Mu is a Polyak–Łojasiewicz constant.
	Mu float64
	// Curvatures holds each Lᵢ, a bound on the curvature along coordinate i.
	Curvatures []float64
}

// linearMap is the matrix A of a problem, stored by columns.
type linearMap struct {
	transposed *mat.Dense
}

// Dim returns the number of variables.
func (a linearMap) Dim() int { return a.transposed.RawMatrix().Rows }

func (a linearMap) rows() int { return a.transposed.RawMatrix().Cols }

func (a linearMap) column(i int) []float64 { return a.transposed.RawRowView(i) }

// apply returns A·x.
func (a linearMap) apply(x []float64) []float64 {
	y := make([]float64, a.rows())
	for i, v := range x {
		floats.AddScaled(y, v, a.column(i))
	}
	return y
}

// applyTransposed stores Aᵀ·y in dst.
func (a linearMap) applyTransposed(dst, y []float64) {
	for i := range dst {
		dst[i] = floats.Dot(a.column(i), y)
	}
}

// squaredColumnNorms returns the diagonal of AᵀA.
func (a linearMap) squaredColumnNorms() []float64 {
	norms := make([]float64, a.Dim())
	for i := range norms {
		norms[i] = floats.Dot(a.column(i), a.column(i))
	}
	return norms
}

func newRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 1)) }

func draw(n int, entry func() float64) []float64 {
	v := make([]float64, n)
	for i := range v {
		v[i] = entry()
	}
	return v
}

func factorize(a mat.Matrix, kind mat.SVDKind) (*mat.SVD, error) {
	var svd mat.SVD
	if !svd.Factorize(a, kind) {
		return nil, fmt.Errorf("problems: the singular value decomposition failed")
	}
	return &svd, nil
}

func checkShape(rows, cols int, condition float64) error {
	if rows < 1 || cols < 1 {
		return fmt.Errorf("problems: the matrix would be %d×%d", rows, cols)
	}
	if condition != 0 && !(condition >= 1 && condition < math.Inf(1)) {
		return fmt.Errorf("problems: the condition number is %v: it must be finite and at least 1", condition)
	}
	return nil
}

// stretch maps descending singular values so that their squares move
// linearly onto the range from condition down to 1.
func stretch(values []float64, condition float64) {
	top, bottom := values[0], values[len(values)-1]
	for i, v := range values {
		values[i] = 1
		if top > bottom {
			values[i] = math.Sqrt(1 + (v*v-bottom*bottom)/(top*top-bottom*bottom)*(condition-1))
		}
	}
}

// compose returns U·diag(values)·Vᵀ.
func compose(u *mat.Dense, values []float64, v *mat.Dense) *mat.Dense {
	var scaled, product mat.Dense
	scaled.Apply(func(_, j int, entry float64) float64 { return entry * values[j] }, u)
	product.Mul(&scaled, v.T())
	return &product
}
