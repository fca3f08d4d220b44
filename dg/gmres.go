package dg

import (
	"math"

	"gonum.org/v1/gonum/floats"
)

// maxKrylov bounds the memory of GMRES to this many vectors. Each Newton step
// acts as a restart.
const maxKrylov = 100

// gmres solves linear systems given only products, and keeps its basis for reuse.
type gmres struct {
	basis [][]float64
}

func (g *gmres) vector(k, n int) []float64 {
	if k == len(g.basis) {
		g.basis = append(g.basis, make([]float64, n))
	}
	return g.basis[k]
}

// solve stores in x an approximate solution of A·x = b, for b ≠ 0. multiply
// stores A·v in dst, and returns false to settle for the solution so far.
func (g *gmres) solve(x, b []float64, tolerance float64, multiply func(dst, v []float64) bool) {
	n, norm := len(b), floats.Norm(b, 2)
	floats.ScaleTo(g.vector(0, n), 1/norm, b)
	// Givens rotations keep the Hessenberg columns triangular as they arrive.
	var columns [][]float64
	var cos, sin []float64
	rhs := []float64{norm}
	for k := 0; k < min(n, maxKrylov) && math.Abs(rhs[k]) > tolerance*norm; k++ {
		w := g.vector(k+1, n)
		if !multiply(w, g.basis[k]) {
			break
		}
		column := make([]float64, k+1)
		for j := range column {
			column[j] = floats.Dot(w, g.basis[j])
			floats.AddScaled(w, -column[j], g.basis[j])
		}
		for j := range k {
			column[j], column[j+1] = cos[j]*column[j]+sin[j]*column[j+1], cos[j]*column[j+1]-sin[j]*column[j]
		}
		rest := floats.Norm(w, 2)
		pivot := math.Hypot(column[k], rest)
		if !positive(pivot) {
			break
		}
		cos = append(cos, column[k]/pivot)
		sin = append(sin, rest/pivot)
		column[k] = pivot
		columns = append(columns, column)
		rhs = append(rhs, -sin[k]*rhs[k])
		rhs[k] *= cos[k]
		if rest > 0 {
			floats.Scale(1/rest, w)
		}
	}
	clear(x)
	for k := len(columns) - 1; k >= 0; k-- {
		weight := rhs[k] / columns[k][k]
		floats.AddScaled(rhs[:k], -weight, columns[k][:k])
		floats.AddScaled(x, weight, g.basis[k])
	}
}
