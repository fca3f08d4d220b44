package dg

import (
	"math"
	"math/rand/v2"
	"slices"

	"gonum.org/v1/gonum/floats"
)

// searchBetweenAxes looks for a way down along a kink or a narrow valley, which no
// coordinate shows. It collects gradients from around the point, by differences. The
// shortest vector in their convex hull is either about 0, or the next direction to try.
func (v *verifier) searchBetweenAxes(value float64, basins []basin) (isMinimum bool, err error) {
	const vanishes, mostRounds = 1e-6, 100
	r, n := v.run, len(basins)
	radii, kinked, walls := v.radii(basins)
	if walls > 1 {
		return false, nil // The wall may slant.
	}
	point, step, unit := make([]float64, n), make([]float64, n), make([]float64, n)
	rng := rand.New(rand.NewPCG(1, 1))
	Sphere(unit, rng) // No kink is likely to follow this.
	var gradients hull
	for range min(6*n+12, mostRounds) {
		floats.MulTo(step, radii, unit)
		floats.Scale(1/floats.Norm(unit, 2), step)
		there := r.eval.value(floats.AddTo(point, r.x, step))
		if there < value-v.margin {
			c := newFullCursor(r.eval, r.x)
			copy(c.d, step)
			r.escape = floats.ScaleTo(step, lengthen(c.line(math.NaN()), 1), step)
			return false, nil
		}
		gradient, isBlend, err := v.differences(point, there, radii, kinked)
		if err != nil || slices.ContainsFunc(gradient, notFinite) {
			return false, err
		}
		if isBlend {
			const aside = 0.1
			shift := aside * floats.Norm(unit, 2)
			for i := range unit {
				unit[i] += shift * rng.NormFloat64()
			}
			continue
		}
		shortest := gradients.add(gradient)
		if floats.Norm(shortest, 2) <= vanishes*gradients.longest {
			return true, nil
		}
		floats.ScaleTo(unit, -1, shortest)
	}
	return !slices.Contains(kinked, true), nil
}

// differences returns the gradient at a point, in units of the radii. If they reach across
// a kink it is a blend, which neither side need have, and proves nothing.
func (v *verifier) differences(point []float64, value float64, radii []float64, kinked []bool) (gradient []float64, isBlend bool, err error) {
	const (
		// They are taken over this share of the radius.
		share = 1.0 / 256
		// V is straight if it bends by less than these shares of its change, or of the margin.
		straight, rounding = 1e-4, 0.02
	)
	gradient = make([]float64, len(point))
	var bend float64
	for i, centre := range point {
		if h := share * radii[i]; h > 0 {
			point[i] = centre + h
			ahead, up := point[i], v.run.eval.value(point)
			point[i] = centre - h
			behind, down := point[i], v.run.eval.value(point)
			gradient[i], point[i] = (up-down)/(ahead-behind)*radii[i], centre
			if kinked[i] {
				bend = max(bend, math.Abs(up-value-(value-down)*(ahead-centre)/(centre-behind)))
			}
		}
		if err := v.run.interrupted(false); err != nil {
			return nil, false, err
		}
	}
	return gradient, bend > max(straight*share*maxNorm(gradient), rounding*v.margin), nil
}

// radii returns distances at which V rises alike along the coordinates, well beyond
// their precision. It marks those along which V rises only in proportion.
func (v *verifier) radii(basins []basin) (radii []float64, kinked []bool, walls int) {
	const beyond, growth, mostSteps = 256, 4, 40
	var rises []float64
	for _, b := range basins {
		if b.width > 0 && !b.walled && !b.isSudden {
			rises = append(rises, b.rise)
		}
	}
	slices.Sort(rises)
	radii, kinked = make([]float64, len(basins)), make([]bool, len(basins))
	l := &Line{cursor: newFullCursor(v.run.eval, v.run.x)}
	for i, b := range basins {
		if b.walled {
			walls++
		}
		if b.width == 0 || b.walled {
			continue
		}
		l.selectQuietly(i)
		rise := func(distance float64) float64 { return l.probe(distance).change() / 2 }
		if b.isSudden { // Farther out, the samples might surround a lower point.
			radii[i] = b.width / scanFactor / beyond
			continue
		}
		radii[i] = beyond * b.width
		here := rise(radii[i])
		target := beyond * rises[len(rises)/2]
		for step := 0; step < mostSteps && here < target; step++ {
			farther := rise(growth * radii[i])
			if !(farther <= 2*growth*growth*target) {
				break
			}
			radii[i], here = growth*radii[i], farther
		}
		kinked[i] = here < 3*rise(radii[i]/2) // A parabola would give 4, and a kink 2.
	}
	return radii, kinked, walls
}
