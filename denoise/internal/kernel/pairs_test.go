package kernel

import (
	"math"
	"math/rand/v2"
	"testing"
)

// pairingTiers are those that have the operations on pairs.
func pairingTiers() map[string]*Tier {
	tiers := map[string]*Tier{"go": Portable}
	for name, tier := range Tiers() {
		if tier.PrefersPairs() {
			tiers[name] = tier
		}
	}
	return tiers
}

func TestPairRoundsAndSaturates(t *testing.T) {
	const gain = 20000 // A tenth of the numbers are then too large.
	in := randomRows(2)
	for name, tier := range pairingTiers() {
		for i, word := range apply(t, tier, Pair, 1, in, gain)[0] {
			first, second := unpair(word)
			for k, got := range []int32{first, second} {
				want := min(max(gain*float64(in[k][i]), -MostPaired), MostPaired)
				if math.Abs(float64(got)-want) > 0.51 {
					t.Fatalf("%s: element %d of row %d is %d, not %g", name, i, k, got, want)
				}
			}
		}
	}
}

func TestDensePairsIsDenseOnWholeNumbers(t *testing.T) {
	const pairs, outputs, least, factor = 5, 2 * DenseUnit, -3000, 0.5
	rng := rand.New(rand.NewPCG(1, 2))
	whole := func() float32 { return float32(rng.IntN(201) - 100) }
	plain, paired := randomRows(2*pairs), randomRows(pairs)
	for k, row := range paired {
		for i := range row {
			plain[2*k][i] = whole()
			plain[2*k+1][i] = whole()
			row[i] = WholePair(plain[2*k][i], plain[2*k+1][i])
		}
	}
	forDense := make([]float32, 1+outputs*(1+2*pairs))
	forPairs := make([]float32, 1+outputs*(2+pairs))
	forDense[0] = least
	forPairs[0] = least
	for output := range outputs {
		place := output % DenseUnit
		dense := forDense[1+(output-place)*(1+2*pairs)+place:]
		numbers := forPairs[1+(output-place)*(2+pairs)+place:]
		for k := range pairs {
			first, second := whole(), whole()
			dense[DenseUnit*(1+2*k)] = factor * first
			dense[DenseUnit*(2+2*k)] = factor * second
			numbers[DenseUnit*k] = WholePair(first, second)
		}
		dense[0] = whole()
		numbers[DenseUnit*pairs] = factor
		numbers[DenseUnit*(pairs+1)] = dense[0]
	}
	want := apply(t, Portable, Dense, outputs, plain, forDense...)
	for name, tier := range pairingTiers() {
		for output, row := range apply(t, tier, DensePairs, outputs, paired, forPairs...) {
			for i, got := range row {
				if got != want[output][i] {
					t.Fatalf("%s: element %d of output %d is %g, not %g", name, i, output, got, want[output][i])
				}
			}
		}
	}
}
