package kernel

import (
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestLeewayFollowsTheSmallerEigenvalue(t *testing.T) {
	const gain = 3
	random := randomRows(4)
	words := randomRows(2)
	for i := range words[0] {
		cell := Cell{Falling: abs32(random[0][i]), Rising: abs32(random[1][i]), Cross: random[2][i] / 2, Weight: abs32(random[3][i])}
		words[0][i], words[1][i] = cell.Pack()
	}
	for name, tier := range Tiers() {
		for i, got := range apply(t, tier, Leeway, 1, words, gain)[0] {
			c := Unpack(words[0][i], words[1][i])
			var eigen mat.EigenSym
			eigen.Factorize(mat.NewSymDense(2, []float64{float64(c.Falling), float64(c.Cross), float64(c.Cross), float64(c.Rising)}), false)
			want := float64(c.Weight) * gain * max(eigen.Values(nil)[0], 0)
			const estimate = 1.0 / 2048 // The error of the hardware's roots.
			if !near(got, want, estimate*gain*float64(c.Weight)*eigen.Values(nil)[1]) {
				t.Fatalf("%s: %+v has %g, not %g", name, c, got, want)
			}
		}
	}
}

func TestDiffuseKeepsTheTotalAndIsABlurIfItMay(t *testing.T) {
	random := randomRows(2)
	values, count := random[0], len(random[0])
	// The row is a ring.
	before := slices.Concat(values[count-1:], values[:count-1])
	after := slices.Concat(values[1:], values[:1])
	for name, tier := range Tiers() {
		for _, gain := range []float32{0, 0.2, 1e9} {
			var limits []float32
			for _, v := range random[1] {
				limits = append(limits, gain*abs32(v))
			}
			limitsBefore := slices.Concat(limits[count-1:], limits[:count-1])
			var added float64
			for i, got := range apply(t, tier, Diffuse, 1, [][]float32{values, before, after, limitsBefore, limits})[0] {
				added += float64(got - values[i])
				blurred := float64(before[i]+2*values[i]+after[i]) / 4
				if abs32(got-values[i]) > 1.001*(limitsBefore[i]+limits[i]) || gain > 1 && !near(got, blurred, 1e-6) {
					t.Fatalf("%s, gain %g: element %d goes from %g to %g", name, gain, i, values[i], got)
				}
			}
			if !near(0, added, 1e-5) {
				t.Errorf("%s, gain %g: the total grows by %g", name, gain, added)
			}
		}
	}
}
