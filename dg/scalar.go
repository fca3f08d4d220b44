package dg

import "math"

// scalarEquation is the Itoh–Abe equation on one line. Along the downhill
// sign it reads ψ(t) = t/τ + sign·Quotient(sign·t) = 0 for t > 0. Wherever
// ψ < 0, V has fallen by more than t²/τ, so the lower end of a bracket is
// always a safe step.
type scalarEquation struct {
	line *Line
	// tau is given, or is zero and then chosen from the curvature that is measured.
	tau       float64
	tolerance float64
	sign      float64
}

// sample is a value of ψ.
type sample struct{ t, psi float64 }

const (
	// maxScalarSteps is enough to search every scale of float64 and then bisect.
	maxScalarSteps = 400
	// mostGrowth limits a secant step while no upper end is known, as a flat secant
	// points to infinity.
	mostGrowth = 16
	// roundingUlps is the rounding in ψ, relative to the slope.
	roundingUlps = 4
)

func (e *scalarEquation) solveFromSlope(curvature float64) (float64, error) {
	slope := math.Abs(e.line.Slope)
	e.sign = -math.Copysign(1, e.line.Slope)
	return e.refine(sample{0, -slope}, slope/(1/e.tau+curvature/2))
}

// refine finds a root beyond lo, where ψ < 0, starting at t. It takes secant
// steps, and bisects when they leave the bracket or stop shrinking. A point
// where V is NaN or +Inf counts as too far. If a bound comes before the root, it is the step.
func (e *scalarEquation) refine(lo sample, t float64) (float64, error) {
	l := e.line
	hi, previous := sample{t: math.Inf(1)}, lo
	lastStep, stepBefore := math.Inf(1), math.Inf(1)
	noise := l.noise()
	rounding := roundingUlps * machineEps * -lo.psi
	inverseTau := 1 / e.tau
	bound := l.room.towards(e.sign)
	for i := 0; i < maxScalarSteps && t > 0 && lo.t < bound; i++ {
		if t > bound {
			t = bound
		}
		quotient := e.sign * l.Quotient(e.sign*t)
		if quotient < -math.MaxFloat64 || t > huge && quotient < 0 {
			return 0, Unbounded
		}
		now, falls := sample{t, t*inverseTau + quotient}, quotient < 0
		if falls && (math.Abs(now.psi)-rounding)*t <= e.tolerance*t*t*inverseTau+noise {
			return e.sign * t, nil
		}
		if now.psi < 0 {
			lo = now
		} else {
			hi = now
		}
		// Steps that differ by less than this give the same point.
		grain := machineEps * (l.size/2 + 2*t)
		if hi.t-lo.t <= grain {
			break
		}
		next := t - now.psi*(t-previous.t)/(now.psi-previous.psi)
		step, bracketed := math.Abs(next-t), !math.IsInf(hi.t, 1)
		switch {
		case lo.t == bound:
			return e.sign * bound, nil
		case step <= grain && falls && !notFinite(previous.psi):
			return e.sign * t, nil
		case !bracketed && !(next > t && next < mostGrowth*t):
			next = mostGrowth * t
		case bracketed && !(next > lo.t && next < hi.t && step < stepBefore/2):
			next = split(lo.t, hi.t)
		}
		previous = now
		stepBefore = lastStep
		lastStep = math.Abs(next - t)
		t = next
	}
	if math.IsNaN(hi.psi) && lo.t <= roundingUlps*machineEps*l.size && l.metNaN() {
		return 0, InvalidValue // NaN is right next to x, on its downhill side.
	}
	return e.sign * lo.t, nil
}

// split divides a bracket, by ratio if its ends are orders of magnitude apart.
func split(lo, hi float64) float64 {
	const farApart = 8
	switch {
	case lo == 0:
		return hi / farApart
	case hi > farApart*lo:
		return math.Sqrt(lo) * math.Sqrt(hi)
	}
	return (lo + hi) / 2
}
