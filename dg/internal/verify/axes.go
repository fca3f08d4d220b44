package verify

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

const (
	// The model is measured over at least so many times V's rounding, and so many times each
	// variable's precision.
	riseOverRounding  = 1e5
	stepOverPrecision = 30
	// A variable that is 0 is first moved by this.
	leastStep = 1e-30
)

// axes are the soundings along the variables that matter and are free to move.
type axes struct {
	variables []int
	soundings []sounding
	// level has the variables that do not matter, each by itself.
	level []int
	// pressed has the soundings of those that values show to be pressed against a bound.
	pressed []sounding
	// isDoubtful says that along one of the others V jumps, or is level though it might be lower.
	isDoubtful bool
}

func (t *tester) axis(i int, length float64) []float64 {
	d := make([]float64, len(t.X))
	d[i] = length
	return d
}

// soundAxes also settles the rounding, and the rise over which the model is measured.
func (t *tester) soundAxes() (a axes, err error) {
	first := map[int]sounding{}
	var highest float64
	for i := range t.X {
		if t.isHeld(i, t.partial(i)) {
			continue
		}
		length := cmp.Or(stepOverPrecision*t.precision[i], leastStep)
		s := t.probe(length, t.axis(i, 1))
		if err := t.Interrupted(); err != nil {
			return a, err
		}
		if t.isPressed(i, s) {
			a.pressed = append(a.pressed, s)
			continue
		}
		first[i] = s
		rise := s.rise()
		if rise > 0 && isFinite(rise) {
			sizes := t.scale[i] / length
			t.height += rise * sizes * sizes
		}
		// The step from 0 is arbitrary, so it counts only if there is no other measure.
		if isFinite(rise) && (t.scale[i] > 0 || t.Value == 0 && t.height == 0) {
			highest = max(highest, rise)
		}
	}
	byVariables := t.height * (variableUlps * machineEps) * (variableUlps * machineEps)
	t.rounding = max(t.rounding, byVariables, math.SmallestNonzeroFloat64)
	t.rise = max(riseOverRounding*t.rounding, highest)
	for i := range t.X {
		if s, isFree := first[i]; isFree {
			if err := t.soundAxis(&a, i, s); err != nil {
				return a, err
			}
		}
	}
	err = t.soundBetweenLevelAxes(&a)
	return a, err
}

// partial is 0 if it is not known.
func (t *tester) partial(i int) float64 {
	if t.Grad == nil {
		return 0
	}
	return t.Gradient[i]
}

// isPressed is like isHeld, for a slope that is only known from a sounding. Values also let a
// variable stray from its bound, by as much as their rounding hides.
func (t *tester) isPressed(i int, s sounding) bool {
	fall := math.Abs(s.slope())
	if t.Grad != nil || t.Lower == nil || !(fall > t.rounding) {
		return false
	}
	gap := t.X[i] - t.Lower[i]
	if s.slope() < 0 {
		gap = t.Upper[i] - t.X[i]
	}
	return t.isHeld(i, s.slope()) || fall*gap <= t.rounding*s.step[i]
}

// soundAxis adds a variable, given a first probe along it.
func (t *tester) soundAxis(a *axes, i int, first sounding) error {
	s, err := t.sound(line{d: first.step}, first)
	switch {
	case err != nil:
		return err
	case t.isPressed(i, s):
		a.pressed = append(a.pressed, s)
	case s.shape == rising:
		a.variables = append(a.variables, i)
		a.soundings = append(a.soundings, s)
	case s.shape == broken:
		a.isDoubtful = true
	default:
		a.level = append(a.level, i)
		a.isDoubtful = a.isDoubtful || !t.hasVanished()
	}
	return nil
}

// soundBetweenLevelAxes deals with variables that only matter together with others, as the factors
// of a product do at 0. Their curvature is 0 and their cross terms are not, so it is a saddle, or
// of a higher order than the model. Directions in general position then show the way down.
func (t *tester) soundBetweenLevelAxes(a *axes) error {
	if len(a.level) == 0 {
		return nil
	}
	rng := rand.New(rand.NewPCG(1, 1))
	others, together := t.randomSteps(a, rng)
	change := t.visit(t.inside(t.at(1, together))) - t.visit(t.inside(t.at(1, others)))
	if math.Abs(change) <= t.rounding {
		return nil
	}
	for range a.level {
		_, d := t.randomSteps(a, rng)
		s, err := t.sound(line{d: d}, t.probe(1, d))
		if err != nil {
			return err
		}
		if s.shape == rising {
			a.soundings = append(a.soundings, s)
		}
	}
	return nil
}

// randomSteps returns a step along the axes that matter, and the same with the level ones moved too.
func (t *tester) randomSteps(a *axes, rng *rand.Rand) (others, together []float64) {
	others = make([]float64, len(t.X))
	for k, i := range a.variables {
		others[i] = rng.NormFloat64() * a.soundings[k].step[i]
	}
	together = slices.Clone(others)
	for _, i := range a.level {
		together[i] = rng.NormFloat64() * cmp.Or(t.scale[i], 1)
	}
	return others, together
}

// extentOf returns the size of a direction in the lengths along the axes.
func (a *axes) extentOf(d []float64) (extent float64) {
	for k, i := range a.variables {
		extent = math.Hypot(extent, d[i]/a.soundings[k].step[i])
	}
	return extent
}
