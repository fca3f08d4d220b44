package kernel

import (
	"math"
	"math/rand/v2"
	"slices"
	"testing"
)

const guard = 12345

// apply runs op on rows that start at any alignment, and checks that it stays in them.
func apply(t *testing.T, tier *Tier, op RowOperation, outputs int, in [][]float32, numbers ...float32) [][]float32 {
	r := Rows{In: in, Numbers: numbers, Length: len(in[0])}
	var stores [][]float32
	for k := range outputs {
		store := slices.Repeat([]float32{guard}, r.Length+k+2)
		clear(store[k+1:][:r.Length])
		stores, r.Out = append(stores, store), append(r.Out, store[k+1:][:r.Length])
	}
	tier.Apply(op, &r)
	for k, store := range stores {
		if store[k] != guard || store[len(store)-1] != guard {
			t.Errorf("operation %d wrote outside row %d", op, k)
		}
	}
	return r.Out
}

func randomRows(count int) (rows [][]float32) {
	rng := rand.New(rand.NewPCG(uint64(count), 1))
	for k := range count {
		row := make([]float32, 3*RowUnit+k)[k:]
		for i := range row {
			row[i] = float32(rng.NormFloat64())
		}
		rows = append(rows, row)
	}
	return rows
}

func near(got float32, want, tolerance float64) bool { return math.Abs(float64(got)-want) <= tolerance }

func TestCombineAndAddTensor(t *testing.T) {
	for name, tier := range Tiers() {
		in := randomRows(4)
		sum, tensor := apply(t, tier, Combine, 1, in, 1, -2, 0.5, 3)[0], apply(t, tier, AddTensor, 3, in, 2)
		for i := range sum {
			a, b, c, d := float64(in[0][i]), float64(in[1][i]), float64(in[2][i]), float64(in[3][i])
			if !near(sum[i], a-2*b+c/2+3*d, 1e-5) || !near(tensor[0][i], 2*(d-a)*(d-a), 1e-4) ||
				!near(tensor[1][i], 2*(b-c)*(b-c), 1e-4) || !near(tensor[2][i], 2*(d-a)*(b-c), 1e-4) {
				t.Fatalf("%s: element %d is wrong", name, i)
			}
		}
	}
}
