package verify

import (
	"math"
	"slices"
)

const (
	// The model is measured over at least so many times V's rounding, and so many times each
	// variable's precision.
	riseOverRounding  = 1e5
	stepOverPrecision = 30
	// A variable that has always been 0 is first moved by this.
	leastStep = 1e-30
)

// axes are the soundings along the variables that matter and are free to move.
type axes struct {
	variables []int
	soundings []sounding
	// isDoubtful says that along one of the others V jumps, or has levelled off on the way.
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
	var byVariables, highest float64
	for i := range t.X {
		if t.isHeld(i, t.partial(i)) {
			continue
		}
		length := max(stepOverPrecision*t.Precision[i], leastStep)
		s := t.probe(length, t.axis(i, 1))
		if err := t.Interrupted(); err != nil {
			return a, err
		}
		if t.Grad == nil && math.Abs(s.slope()) > t.rounding && t.isHeld(i, s.slope()) {
			continue
		}
		first[i] = s
		if rise := s.rise(); rise > 0 && isFinite(rise) {
			share := variableUlps * machineEps * t.scale[i] / length
			byVariables += rise * share * share
			highest = max(highest, rise)
		}
	}
	t.rounding = max(t.rounding, byVariables, math.SmallestNonzeroFloat64)
	t.rise = max(riseOverRounding*t.rounding, highest)
	for i := range t.X {
		if s, isFree := first[i]; isFree {
			if err := t.soundAxis(&a, i, s); err != nil {
				return a, err
			}
		}
	}
	return a, nil
}

// partial is 0 if it is not known.
func (t *tester) partial(i int) float64 {
	if t.Grad == nil {
		return 0
	}
	return t.Gradient[i]
}

// soundAxis adds a variable, given a first probe along it.
func (t *tester) soundAxis(a *axes, i int, first sounding) error {
	s, err := t.sound(line{d: first.step}, first)
	switch {
	case err != nil:
		return err
	case t.Grad == nil && math.Abs(s.slope()) > t.rounding && t.isHeld(i, s.slope()):
	case s.shape == rising:
		a.variables = append(a.variables, i)
		a.soundings = append(a.soundings, s)
	case s.shape == broken:
		a.isDoubtful = true
	case t.X[i] != t.Start[i]:
		// It does not matter here. If it did where it started, it has run off.
		back := slices.Clone(t.X)
		back[i] = t.Start[i]
		a.isDoubtful = a.isDoubtful || !(math.Abs(t.visit(back)-t.Value) <= t.rounding)
	}
	return nil
}

// extentOf returns the size of a direction in the lengths along the axes.
func (a *axes) extentOf(d []float64) (extent float64) {
	for k, i := range a.variables {
		extent = math.Hypot(extent, d[i]/a.soundings[k].step[i])
	}
	return extent
}
