package kernel

import (
	"math"
	"slices"
	"testing"

	"gonum.org/v1/gonum/mat"
)

func TestDenseIsAMatrixProduct(t *testing.T) {
	for _, size := range [][2]int{{1, DenseUnit}, {7, 2 * DenseUnit}, {20, 5 * DenseUnit}} {
		inputs, outputs := size[0], size[1]
		in, numbers := randomRows(inputs), append([]float32{-0.5}, slices.Concat(randomRows(30)...)[:outputs*(1+inputs)]...)
		weights, columns := mat.NewDense(outputs, 1+inputs, nil), mat.NewDense(1+inputs, len(in[0]), nil)
		weights.Apply(func(o, k int, _ float64) float64 {
			return float64(numbers[1+(o/DenseUnit*(1+inputs)+k)*DenseUnit+o%DenseUnit])
		}, weights)
		columns.Apply(func(k, i int, _ float64) float64 {
			if k == 0 {
				return 1
			}
			return float64(in[k-1][i])
		}, columns)
		var want mat.Dense
		want.Mul(weights, columns)
		for name, tier := range Tiers() {
			for o, row := range apply(t, tier, Dense, outputs, in, numbers...) {
				for i, got := range row {
					if !near(got, max(want.At(o, i), -0.5), 1e-4) {
						t.Fatalf("%s, %v: element %d of output %d is %v", name, size, i, o, got)
					}
				}
			}
		}
	}
}

func TestPointwiseOperations(t *testing.T) {
	const limit = 3
	in := randomRows(2)
	for i, v := range in[1] {
		in[1][i] = abs32(v)
	}
	for name, tier := range Tiers() {
		product := apply(t, tier, Multiply, 1, in)[0]
		compressed := apply(t, tier, Compress, 1, in, limit)[0]
		for i := range product {
			a, b := float64(in[0][i]), float64(in[1][i])
			ratio := min(max(a/b, -limit), limit)
			if !near(product[i], a*b, 1e-6) || !near(compressed[i], ratio/math.Sqrt(1+math.Abs(ratio)/2), 1e-3) {
				t.Fatalf("%s: element %d is wrong", name, i)
			}
		}
	}
}

// The solve is convex, and its bound holds, whatever the network says.
func TestShapeGivesAPositiveDefiniteCellOfBoundedSize(t *testing.T) {
	for name, tier := range Tiers() {
		for _, gain := range []float32{1, 1e4} {
			in := randomRows(14)
			for k, row := range in {
				for i := range row {
					if row[i] *= gain; k == 4 {
						row[i] = 1
					}
				}
			}
			words := apply(t, tier, Shape, 2, in)
			for i := range words[0] {
				c := Unpack(words[0][i], words[1][i])
				if !(min(c.Falling, c.Rising, c.Falling*c.Rising-c.Cross*c.Cross, c.Weight) >= -1e-6 && c.Falling+c.Rising <= 2.02*MostMean && c.Weight <= 16.2) {
					t.Fatalf("%s: cell %d is %+v", name, i, c)
				}
			}
		}
	}
}
