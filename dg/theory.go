package dg

import "math"

// Estimate is the paper's guarantee for one method on an L-smooth objective:
// a β(τ) such that β·(V(xᵏ) − V(xᵏ⁺¹)) ≥ ‖∇V(xᵏ)‖². Smaller is better.
type Estimate struct {
	inverse, constant, linear float64 // β = inverse/τ + constant + linear·τ
}

// GonzalezEstimate is β = 2(1/τ + L²τ/2).
func GonzalezEstimate(l float64) Estimate { return Estimate{2, 0, l * l} }

// MeanValueEstimate is β = 2(1/τ + L²τ/4).
func MeanValueEstimate(l float64) Estimate { return Estimate{2, 0, l * l / 2} }

// ItohAbeEstimate is β = 2(1/τ + lSum²τ). lSum is the Euclidean norm of the
// Lipschitz constants of the partial derivatives, between L and √n·L.
func ItohAbeEstimate(lSum float64) Estimate { return Estimate{2, 0, 2 * lSum * lSum} }

// RandomItohAbeEstimate is β = τ(1/τ + lMax/2)²/ζ, which holds in expectation
// for a single scalar step. lMax bounds the curvature along every direction
// drawn; ζ is 1/n for uniform coordinates and for the sphere.
func RandomItohAbeEstimate(lMax, zeta float64) Estimate {
	return Estimate{1 / zeta, lMax / zeta, lMax * lMax / (4 * zeta)}
}

// Beta returns β(τ).
func (e Estimate) Beta(tau float64) float64 { return e.inverse/tau + e.constant + e.linear*tau }

// Optimal returns the τ* that minimises β, and β*.
func (e Estimate) Optimal() (tau, beta float64) {
	tau = math.Sqrt(e.inverse / e.linear)
	return tau, e.Beta(tau)
}

// ConvexBound bounds V(xᵏ) − V* by βR²/(k + 2β/L), for a convex L-smooth
// objective whose starting level set has diameter R.
func ConvexBound(beta, l, diameter float64, k int) float64 {
	return beta * diameter * diameter / (float64(k) + 2*beta/l)
}

// LinearBound bounds (V(xᵏ) − V*)/(V(x⁰) − V*) by (1 − 2μ/β)ᵏ, for an
// objective that satisfies the Polyak–Łojasiewicz inequality with constant μ.
func LinearBound(beta, mu float64, k int) float64 { return math.Pow(1-2*mu/beta, float64(k)) }

// Relaxation returns the θ* with which [Relaxed] is proven to solve the mean
// value equation fastest, for an L-smooth μ-convex objective, and the factor by
// which each of its iterations then shrinks the error.
func Relaxation(tau, l, mu float64) (theta, contraction float64) {
	a, b := tau*l/2, tau*mu/2
	denominator := 1 + a*a + 2*b
	return (1 + b) / denominator, math.Sqrt((a*a - b*b) / denominator)
}
