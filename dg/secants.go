package dg

import (
	"slices"

	"gonum.org/v1/gonum/floats"
)

// secant is a step, and the change of the gradient over it.
type secant struct{ step, change []float64 }

// inverseHessian is that of limited-memory BFGS. It starts from scale times the diagonal.
type inverseHessian struct {
	memory   int
	secants  []secant
	diagonal []float64
	scale    float64
}

// curvature returns the product of a secant's parts, and the scale that it suggests. It is false
// unless both are positive, which keeps the matrix positive definite.
func (h *inverseHessian) curvature(s secant) (product, scale float64, ok bool) {
	var weighted float64
	for i, v := range s.change {
		weighted += v * v * h.diagonal[i]
	}
	product = floats.Dot(s.step, s.change)
	return product, product / weighted, positive(product) && positive(product/weighted)
}

// learn reports whether it has kept the secant.
func (h *inverseHessian) learn(step, change []float64) bool {
	_, scale, ok := h.curvature(secant{step: step, change: change})
	if !ok {
		return false
	}
	if len(h.secants) == h.memory {
		h.secants = slices.Delete(h.secants, 0, 1)
	}
	h.secants = append(h.secants, secant{step: step, change: change})
	h.scale = scale
	return true
}

// zeroHeld returns v.
func zeroHeld(v []float64, isHeld []bool) []float64 {
	for i, held := range isHeld {
		if held {
			v[i] = 0
		}
	}
	return v
}

// apply multiplies v by the matrix, by the two-loop recursion. If some variables are held, the
// matrix is built for the others alone, and v is 0 in those.
func (h *inverseHessian) apply(v []float64, isHeld []bool) {
	var secants []secant
	var products []float64
	scale := h.scale
	for _, s := range h.secants {
		if !slices.Contains(isHeld, true) {
			secants = append(secants, s)
			products = append(products, floats.Dot(s.step, s.change))
			continue
		}
		s = secant{step: zeroHeld(slices.Clone(s.step), isHeld), change: zeroHeld(slices.Clone(s.change), isHeld)}
		if product, own, ok := h.curvature(s); ok {
			secants = append(secants, s)
			products = append(products, product)
			scale = own
		}
	}
	shares := make([]float64, len(secants))
	for k, s := range slices.Backward(secants) {
		shares[k] = floats.Dot(s.step, v) / products[k]
		floats.AddScaled(v, -shares[k], s.change)
	}
	floats.Mul(v, h.diagonal)
	floats.Scale(scale, v)
	for k, s := range secants {
		floats.AddScaled(v, shares[k]-floats.Dot(s.change, v)/products[k], s.step)
	}
}
