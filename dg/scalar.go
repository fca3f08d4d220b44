package dg

import (
	"cmp"
	"math"
)

// scalarEquation is the Itoh–Abe equation on one line. Along the downhill
// sign it reads ψ(t) = t/τ + sign·Quotient(sign·t) = 0 for t > 0. Wherever
// ψ < 0, V has fallen by more than t²/τ, so the lower end of a bracket is
// always a safe step.
type scalarEquation struct {
	line      *Line
	tau       float64 // zero until chosen
	tolerance float64
	sign      float64
}

// sample is a value of ψ.
type sample struct{ t, psi float64 }

// maxScalarSteps is enough to search every scale of float64 and then bisect.
const maxScalarSteps = 400

func (e *scalarEquation) solveFromSlope(curvature float64) (float64, error) {
	slope := math.Abs(e.line.Slope)
	e.sign = -math.Copysign(1, e.line.Slope)
	return e.refine(sample{0, -slope}, slope/(1/e.tau+curvature/2))
}

// solveByProbing learns the curvature, and the slope if that is unknown too,
// from quotients at the distance probe.
func (e *scalarEquation) solveByProbing(probe float64) (float64, error) {
	l := e.line
	if !math.IsNaN(l.Slope) {
		delta := -math.Copysign(probe, l.Slope)
		curvature := 2 * (l.Quotient(delta) - l.Slope) / delta
		return e.solveFromSlope(e.chooseTau(l.Slope, curvature, probe))
	}

	noise := l.noise()
	right, left := l.Quotient(probe), l.Quotient(-probe)
	// V may be flat to rounding at this distance and not farther out.
	for range 4 {
		if !((math.Abs(right)+math.Abs(left))*probe <= 100*noise) {
			break
		}
		probe *= 30
		right, left = l.Quotient(probe), l.Quotient(-probe)
	}
	smallest := max(machineEps*l.size, 1e-30*probe)
	for {
		slope := (right + left) / 2
		curvature := e.chooseTau(slope, (right-left)/probe, probe)
		e.sign = 1
		downhill := right
		if -left < right || math.IsNaN(right) {
			e.sign, downhill = -1, -left
		}
		if math.IsInf(downhill, -1) {
			return 0, Unbounded
		}
		guess := math.Abs(slope) / (1/e.tau + curvature/2)
		if psi := probe/e.tau + downhill; psi < 0 {
			if !(guess > probe && guess < huge) {
				guess = 2 * probe
			}
			return e.refine(sample{probe, psi}, guess)
		}
		// Neither side brackets a root. Look closer, until rounding hides
		// the differences: then the line is stationary.
		flat := (math.Abs(right)+math.Abs(left))*probe <= noise
		if math.IsNaN(guess) {
			guess = probe / 4
		}
		probe = min(max(guess/2, probe/1000), probe/2)
		if flat || probe <= smallest {
			if math.IsNaN(right + left) {
				return 0, InvalidValue
			}
			return 0, nil
		}
		right, left = l.Quotient(probe), l.Quotient(-probe)
	}
}

// chooseTau sets the default τ if there is none yet, and returns the measured
// curvature made fit for a first guess.
func (e *scalarEquation) chooseTau(slope, curvature, probe float64) float64 {
	if !positive(curvature) {
		curvature = 0
	}
	// With little or no curvature, the move may grow tenfold at each visit.
	inverse := max(curvature/2, math.Abs(slope)/(20*probe))
	if !positive(inverse) {
		inverse = 1
	}
	e.tau = cmp.Or(e.tau, 1/inverse)
	return curvature
}

// refine finds a root beyond lo, where ψ < 0, starting at t. It takes secant
// steps, and bisects when they leave the bracket or stop shrinking. A point
// where V is NaN or +Inf counts as too far.
func (e *scalarEquation) refine(lo sample, t float64) (float64, error) {
	l := e.line
	hi, previous := sample{t: math.Inf(1)}, lo
	lastStep, stepBefore := math.Inf(1), math.Inf(1)
	noise, rounding, inverseTau := l.noise(), 4*machineEps*-lo.psi, 1/e.tau
	if !(t > 0) {
		return 0, nil // The step underflows.
	}
	for range maxScalarSteps {
		quotient := e.sign * l.Quotient(e.sign*t)
		if quotient < -math.MaxFloat64 || t > huge && quotient < 0 {
			return 0, Unbounded
		}
		now := sample{t, t*inverseTau + quotient}
		if quotient < 0 && (math.Abs(now.psi)-rounding)*t <= e.tolerance*t*t*inverseTau+noise {
			return e.sign * t, nil
		}
		if now.psi < 0 {
			lo = now
		} else {
			hi = now
		}
		grain := machineEps * (l.size/2 + 2*t)
		if hi.t-lo.t <= grain {
			break
		}
		next := t - now.psi*(t-previous.t)/(now.psi-previous.psi)
		step := math.Abs(next - t)
		switch {
		case step <= grain && quotient < 0 && math.Abs(previous.psi) <= math.MaxFloat64:
			return e.sign * t, nil
		case hi.t > math.MaxFloat64:
			if !(next > t && next < 16*t) {
				next = 16 * t
			}
		case !(next > lo.t && next < hi.t && step < stepBefore/2):
			next = split(lo.t, hi.t)
		}
		previous, stepBefore, lastStep, t = now, lastStep, math.Abs(next-t), next
	}
	if math.IsNaN(hi.psi) && lo.t <= 4*machineEps*l.size {
		return 0, InvalidValue // NaN is right next to x, on its downhill side.
	}
	return e.sign * lo.t, nil
}

// split divides a bracket, by ratio if its ends are orders of magnitude apart.
func split(lo, hi float64) float64 {
	switch {
	case lo == 0:
		return hi / 8
	case hi > 8*lo:
		return math.Sqrt(lo) * math.Sqrt(hi)
	}
	return (lo + hi) / 2
}
