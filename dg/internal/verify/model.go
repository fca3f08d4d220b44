package verify

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

const (
	// The directions are made conjugate at most so many times. Each gains some digits.
	mostPasses = 6
	// The model holds if its lowest curvature is so many times its own error, which from
	// values is taken to be valueError.
	clearOfError = 100
	valueError   = 1e-4
	// A fall of this share of the rise is never nothing, as it may be that of a kink.
	largestPromise = 0.01
)

// model is the quadratic one, along some steps that are each scaled to unit curvature.
type model struct {
	steps  [][]float64
	slopes []float64
	// curvatures rise, and the columns of principal have their directions.
	curvatures []float64
	principal  mat.Dense
	// holds says that it is well enough conditioned to be believed.
	holds bool
}

// measureModel returns nil if V is not finite everywhere that it looks.
func (t *tester) measureModel(soundings []sounding) (*model, error) {
	n := len(soundings)
	m := &model{}
	norms := make([]float64, n)
	for i, s := range soundings {
		norms[i] = math.Sqrt(2 * s.rise())
		slope := s.slope()
		if t.Grad != nil {
			slope = dot(t.Gradient, s.step)
		}
		m.steps = append(m.steps, floats.ScaleTo(make([]float64, len(s.step)), 1/norms[i], s.step))
		m.slopes = append(m.slopes, slope/norms[i])
	}
	hessian := mat.NewSymDense(n, nil)
	var largestError float64
	for i := range n {
		hessian.SetSym(i, i, 1)
		for j := range i {
			cross, uncertainty := t.crossCurvature(soundings[i], soundings[j])
			if err := t.Interrupted(); err != nil || !isFinite(cross) {
				return nil, err
			}
			hessian.SetSym(i, j, cross/norms[i]/norms[j])
			largestError = max(largestError, uncertainty/norms[i]/norms[j])
		}
	}
	var eigen mat.EigenSym
	if !eigen.Factorize(hessian, true) {
		return nil, nil
	}
	m.curvatures = eigen.Values(nil)
	eigen.VectorsTo(&m.principal)
	// Slight curvatures are measured again in any case, as their errors may have cancelled.
	const leastError = 1e-6
	m.holds = m.curvatures[0] > min(clearOfError*max(largestError, leastError), 0.25)
	return m, nil
}

// crossCurvature returns aᵀHb, and its error. From values it takes four points, so that V's odd
// terms cancel.
func (t *tester) crossCurvature(a, b sounding) (cross, uncertainty float64) {
	if t.Grad != nil {
		one, other := dot(a.bend, b.step), dot(b.bend, a.step)
		return (one + other) / 2, math.Abs(one - other)
	}
	for _, sign := range []float64{1, -1} {
		between := floats.AddScaledTo(make([]float64, len(a.step)), a.step, sign, b.step)
		s := t.probe(0.5, between)
		cross += 2 * sign * s.rise()
	}
	return cross, 2 * valueError * math.Sqrt(a.rise()) * math.Sqrt(b.rise())
}

// direction returns principal direction k, in the variables.
func (m *model) direction(k int) []float64 {
	d := make([]float64, len(m.steps[0]))
	for i, step := range m.steps {
		floats.AddScaled(d, m.principal.At(i, k), step)
	}
	return d
}

// newton returns the step to the minimum of a model that holds, and the fall that it promises.
func (m *model) newton() (step []float64, promise float64) {
	step = make([]float64, len(m.steps[0]))
	for k, curvature := range m.curvatures {
		slope := floats.Dot(m.slopes, mat.Col(nil, k, &m.principal))
		floats.AddScaled(step, -slope/curvature, m.direction(k))
		promise += slope * slope / curvature / 2
	}
	return step, promise
}

// conjugates returns the principal directions, at the lengths for a rise.
func (m *model) conjugates(rise float64) (directions [][]float64) {
	const leastCurvature = 1e-12 // One that is lost in the errors is found by sounding.
	for k, curvature := range m.curvatures {
		d := m.direction(k)
		floats.Scale(math.Sqrt(2*rise/max(math.Abs(curvature), leastCurvature)), d)
		directions = append(directions, d)
	}
	return directions
}

// play returns how far each variable can move before V rises by an amount.
func (m *model) play(amount float64) []float64 {
	play := make([]float64, len(m.steps[0]))
	for _, d := range m.conjugates(amount) {
		for i, v := range d {
			play[i] = math.Hypot(play[i], v)
		}
	}
	return play
}

// testByModel is the test in few variables.
func (t *tester) testByModel() (isMinimum bool, err error) {
	if t.Grad == nil {
		t.measureNoise()
	}
	a, err := t.soundAxes()
	if err != nil || len(a.soundings) > mostFromValues {
		return false, err
	}
	if t.Grad == nil {
		// This is cheaper than the model, and at a kink likelier to find a way down.
		if isMinimum, err := t.testAxesByHull(&a); !isMinimum {
			return false, err
		}
	}
	if len(a.soundings) == 0 {
		return !a.isDoubtful && len(a.level) == 0, nil
	}
	m, soundings, hasLevel, err := t.settleModel(&a)
	if m == nil || err != nil {
		return false, err
	}
	isMinimum, err = t.judge(m, soundings)
	return isMinimum && !a.isDoubtful && (!hasLevel || t.hasVanished()), err
}

// settleModel makes the directions conjugate until the model holds, and returns nil if it never
// does. It leaves out the directions along which V is level.
func (t *tester) settleModel(a *axes) (m *model, soundings []sounding, hasLevel bool, err error) {
	soundings = a.soundings
	for range mostPasses {
		m, err = t.measureModel(soundings)
		if m == nil {
			return nil, nil, false, err
		}
		t.conjugate = m.conjugates(t.rise)
		if m.holds {
			return m, soundings, hasLevel, nil
		}
		soundings = nil
		for _, d := range t.conjugate {
			s, err := t.sound(line{d: d, extent: a.extentOf(d)}, t.probe(1, d))
			if err != nil || s.shape == broken {
				return nil, nil, false, err
			}
			if s.shape == rising {
				soundings = append(soundings, s)
			}
			hasLevel = hasLevel || s.shape == level
		}
		if soundings == nil {
			break
		}
	}
	return nil, nil, false, nil
}

// judge takes a model that holds, and the soundings that it was measured along.
func (t *tester) judge(m *model, soundings []sounding) (isMinimum bool, err error) {
	step, promise := m.newton()
	isSmall := func() bool { return promise <= largestPromise*t.rise && (promise <= t.rounding || t.isPrecise(step)) }
	if !isSmall() {
		if err := t.descend(step, promise); err != nil {
			return false, err
		}
		t.measureNoise()
	}
	for _, s := range soundings {
		if levelsOff, err := t.levelsOff(s); levelsOff || err != nil {
			return false, err
		}
	}
	uncertainty := t.rounding
	if t.Grad == nil && slices.ContainsFunc(soundings, t.isKinked) {
		isMinimum, err = t.testByHull(cone{free: soundings})
	} else {
		isMinimum = isSmall()
		uncertainty = max(uncertainty, promise)
	}
	hasSeenLower := t.lowest < t.Value-max(uncertainty, largestPromise*t.rise)
	return isMinimum && !hasSeenLower && t.isResolved(uncertainty, m.play(uncertainty)), err
}
