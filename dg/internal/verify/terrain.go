package verify

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// at returns x + length·d.
func (t *tester) at(length float64, d []float64) []float64 {
	return floats.AddScaledTo(make([]float64, len(d)), t.X, length, d)
}

// inside returns the nearest point within the bounds.
func (t *tester) inside(y []float64) []float64 {
	if t.Lower == nil {
		return y
	}
	nearest := make([]float64, len(y))
	for i, v := range y {
		nearest[i] = min(max(v, t.Lower[i]), t.Upper[i])
	}
	return nearest
}

// visit returns V at a point within the bounds, and keeps the lowest.
func (t *tester) visit(y []float64) float64 {
	if slices.ContainsFunc(y, func(v float64) bool { return !isFinite(v) }) {
		return math.NaN()
	}
	value := t.Func(y)
	if value < t.lowest {
		t.lowest = value
		t.lowestAt = slices.Clone(y)
	}
	return value
}

// mirrored returns the point so many times as far inside a face as y is beyond it.
func (t *tester) mirrored(y, face []float64, times float64) []float64 {
	t.wasExtended = true
	point := floats.SubTo(make([]float64, len(y)), face, y)
	return t.inside(floats.AddScaledTo(point, face, times, point))
}

// value returns V. Beyond a bound it continues the parabola through three points within.
func (t *tester) value(y []float64) float64 {
	face := t.inside(y)
	there := t.visit(face)
	if floats.Same(face, y) {
		return there
	}
	return 3*(there-t.visit(t.mirrored(y, face, 1))) + t.visit(t.mirrored(y, face, 2))
}

// gradient is like value.
func (t *tester) gradient(y []float64) []float64 {
	face := t.inside(y)
	grad := make([]float64, len(y))
	t.Grad(grad, face)
	if floats.Same(face, y) {
		return grad
	}
	within := make([]float64, len(y))
	t.Grad(within, t.mirrored(y, face, 1))
	floats.Scale(2, grad)
	floats.Sub(grad, within)
	return grad
}

// isHeld reports whether variable i is on a bound against which a slope presses it.
func (t *tester) isHeld(i int, slope float64) bool {
	if t.Lower == nil {
		return false
	}
	atLower := t.X[i]-t.Lower[i] <= t.precision[i]
	atUpper := t.Upper[i]-t.X[i] <= t.precision[i]
	return atLower && atUpper || atLower && slope > 0 || atUpper && slope < 0
}

// measureNoise raises the rounding to the scatter of V over points a few ulps apart. That
// can be far above V's own ulps, if V is the small difference of large terms.
func (t *tester) measureNoise() {
	const (
		points, spacingUlps = 6, 64
		// A third difference of noise is about 4.5 times that noise, so the largest of a few is
		// already some deviations.
		margin = 2
	)
	if t.hasNoise {
		return
	}
	t.hasNoise = true
	rng := rand.New(rand.NewPCG(1, 1))
	step := make([]float64, len(t.X))
	for i, x := range t.X {
		step[i] = math.Copysign(spacingUlps*machineEps*(1+rng.Float64())*x, rng.NormFloat64())
		if t.Lower != nil && !(x+points*step[i] >= t.Lower[i] && x+points*step[i] <= t.Upper[i]) {
			step[i] = 0
		}
	}
	values := []float64{t.Value}
	for k := 1; k < points; k++ {
		values = append(values, t.Func(t.at(float64(k), step)))
	}
	for k := range points - 3 {
		third := values[k+3] - 3*values[k+2] + 3*values[k+1] - values[k]
		if isFinite(third) {
			t.rounding = max(t.rounding, margin*math.Abs(third))
		}
	}
}

// descend looks for a lower point at a step or at shorter ones, as long as they promise a fall
// that would show. It follows a fall as far as it goes, and then returns errWayDown.
func (t *tester) descend(step []float64, promise float64) error {
	const factor, mostSteps = 4, 80
	length := 1.0
	value := t.visit(t.inside(t.at(length, step)))
	for k := 0; !(value < t.Value-t.rounding); k++ {
		length /= factor
		if k == mostSteps || length*promise <= t.rounding {
			return t.Interrupted()
		}
		value = t.visit(t.inside(t.at(length, step)))
	}
	for k := 0; k < mostSteps && length >= 1; k++ {
		length *= factor
		farther := t.visit(t.inside(t.at(length, step)))
		if !(farther < value-t.rounding) || !isFinite(farther) {
			break
		}
		value = farther
	}
	return errWayDown
}
