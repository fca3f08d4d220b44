package dg

import (
	"cmp"
	"math"
	"math/rand/v2"
	"slices"
)

// suspects returns the few axes along which a point is least likely to be a minimum, and
// reports whether its gradient vanishes. For that each partial derivative must be small
// beside what a nudge of all the variables does to it. At a kink it is about as large.
func (v *verifier) suspects(grad []float64) (axes []int, vanishes bool) {
	const (
		// A nudge is so many times each variable's precision.
		nudges, reach = 4, 1e6
		vanishing     = 1e-2
		// So many axes are taken with a slope, and so many with none.
		mostSloping, mostLevel = 8, 4
	)
	r, rng := v.run, rand.New(rand.NewPCG(1, 1))
	// response is the most that each partial derivative changes, and bend its mean change
	// in the direction of its own variable's nudge.
	nudge, response, bend := make([]float64, len(grad)), make([]float64, len(grad)), make([]float64, len(grad))
	for k := range nudges {
		for i, p := range v.precision {
			if nudge[i] = -nudge[i]; k%2 == 0 { // One of a pair may leave the domain.
				nudge[i] = math.Copysign(reach*p*(1+rng.Float64()), rng.NormFloat64())
			}
		}
		for i, g := range r.eval.gradientAt(r.x, 1, nudge) {
			if change := g - grad[i]; !notFinite(change) {
				response[i], bend[i] = max(response[i], math.Abs(change)), bend[i]+change*nudge[i]
			}
		}
	}
	var sloping, level []int
	vanishes = true
	for i, g := range grad {
		if g == 0 {
			level = append(level, i)
			continue
		}
		sloping = append(sloping, i)
		matters := math.Abs(g)*v.precision[i]/gradientPrecision > v.margin
		vanishes = vanishes && (math.Abs(g) <= vanishing*response[i] || !matters)
	}
	suspicion := func(i int) float64 { return math.Abs(grad[i]) / response[i] }
	slices.SortStableFunc(sloping, func(a, b int) int { return cmp.Compare(suspicion(b), suspicion(a)) })
	slices.SortStableFunc(level, func(a, b int) int { return cmp.Compare(bend[a], bend[b]) })
	return slices.Concat(sloping[:min(len(sloping), mostSloping)], level[:min(len(level), mostLevel)]), vanishes
}
