package stripes

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/mat"
)

// A line may also have a gain of its own. The step to it then grows with the brightness.

// trend gathers the weighted regression of one step on the brightness.
type trend struct{ weight, level, step, squares, products float64 }

func (t *trend) add(weight, level, step float64) {
	t.weight += weight
	t.level += weight * level
	t.step += weight * step
	t.squares += weight * level * level
	t.products += weight * level * step
}

// fit returns the slope, and the inverse of its variance. Both are 0 if the brightness is the same all along.
func (t trend) fit() (slope, certainty float64) {
	const leastSpread = 1e-9 // Of the squares. Less is rounding.
	certainty = t.squares - t.level*t.level/t.weight
	if !(certainty > leastSpread*t.squares) {
		return 0, 0
	}
	return (t.products - t.level*t.step/t.weight) / certainty, certainty
}

// trends returns that of each step in all the strips, and in the even and the odd ones apart. known has the
// mean steps.
func (v view) trends(known []float64) (all []trend, halves [2][]trend) {
	all = make([]trend, len(known))
	halves = [2][]trend{slices.Clone(all), slices.Clone(all)}
	for i := range strips {
		patches := v.patches(span{0, v.lines()}, span{0, v.length()}.part(i, strips), measuredPlaces)
		rows, twists := crossingsOf(patches)
		addAcross(patches, rows, known)
		calm := calmOf(spreadOf(twists), v.leastNoise())
		for y, values := range slices.Concat(patches...) {
			for x, c := range rows[y] {
				level := float64(values[x]+values[x+1]) / 2
				weight := 1 / float64(calm+c.busyness)
				if weight > 0 { // NaN is not.
					all[x].add(weight, level, float64(c.step))
					halves[i%2][x].add(weight, level, float64(c.step))
				}
			}
		}
	}
	return all, halves
}

// varianceOfGains goes by what the two halves agree on. It is 0 unless that is more than chance gives.
func varianceOfGains(halves [2][]trend) float64 {
	const mostGain = 0.25 // A step that grows faster is the scene's.
	var signs, count, shared, weights float64
	// An edge of the scene bends one way, but a line's gain enters two steps with opposite signs.
	for x := 1; x < len(halves[0]); x++ {
		for first := range halves {
			before, sureBefore := halves[first][x-1].fit()
			after, sureAfter := halves[1-first][x].fit()
			if min(sureBefore, sureAfter) == 0 || max(math.Abs(before), math.Abs(after)) > 2*mostGain {
				continue
			}
			weight := 1 / (1/sureBefore + 1/sureAfter)
			signs -= math.Copysign(1, before*after)
			count++
			shared -= weight * before * after
			weights += weight
		}
	}
	if !(signs > overChance*math.Sqrt(count)) {
		return 0
	}
	return min(max(shared/weights, 0), mostGain*mostGain)
}

// gains returns by how much that of each line is above 1, or nil if they show none. It is the likeliest, if
// each line has its own. known has the mean steps.
func (v view) gains(known []float64) []float64 {
	// A steeper trend is the scene's. A line that is nearly dead cannot be brought back.
	const mostDeviations, leastGain = 5, -0.7
	all, halves := v.trends(known)
	variance := varianceOfGains(halves)
	if variance == 0 {
		return nil
	}
	count := v.lines()
	below, diagonal, pulls := make([]float64, count-1), slices.Repeat([]float64{1 / variance}, count), make([]float64, count)
	for x, t := range all {
		slope, certainty := t.fit()
		if slope*slope > mostDeviations*mostDeviations*(2*variance+1/certainty) {
			continue
		}
		below[x] = -certainty
		diagonal[x] += certainty
		diagonal[x+1] += certainty
		pulls[x] -= certainty * slope
		pulls[x+1] += certainty * slope
	}
	var gains mat.VecDense
	err := mat.NewTridiag(count, below, diagonal, slices.Clone(below)).SolveVecTo(&gains, false, mat.NewVecDense(count, pulls))
	if err != nil || floats.HasNaN(gains.RawVector().Data) {
		return nil
	}
	found := gains.RawVector().Data
	for i, gain := range found {
		found[i] = max(gain, leastGain)
	}
	return found
}
