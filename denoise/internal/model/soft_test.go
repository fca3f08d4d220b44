package model

import (
	"math"
	"math/rand/v2"
	"testing"
)

// The gap of one root is written here from its definition.
func TestGapIsTheMostThatARootCanHave(t *testing.T) {
	rng := rand.New(rand.NewPCG(1, 1))
	var highest float64
	for range 100000 {
		const lambda = 0.3
		mild := math.Exp(2 * rng.NormFloat64())
		asked := mild * 0.99 * math.Pow(rng.Float64(), 4)
		size := mild * math.Exp(rng.NormFloat64())
		m := &TV{Flat: Flat{Lambda: lambda, Epsilon: asked * asked}}
		s := newSoftener(m, &m.Epsilon, 1)
		s.Set(mild)
		p := size / math.Hypot(size, mild)
		gap := lambda * (math.Hypot(size, asked) - p*size - asked*math.Sqrt(1-p*p))
		highest = max(highest, gap/s.Gap())
		bound := s.Bound(size)
		if math.Abs(s.RootFor(s.Gap())/mild-1) > 1e-9 || math.Abs(s.GradientFor(bound)/size-1) > 1e-6 {
			t.Fatalf("at √ε = %g for %g, an inverse is wrong", mild, asked)
		}
	}
	if highest > 1 || highest < 0.999 {
		t.Errorf("a gap is at most %v of its bound", highest)
	}
}
