package kernel

import (
	"math"
	"testing"

	"gonum.org/v1/gonum/floats"
)

func TestReductionsAgreeWithGonum(t *testing.T) {
	const shift = 0.25
	for _, count := range []int{2, 6, 12} {
		in := randomRows(count)
		for name, tier := range Tiers() {
			dots := apply(t, tier, SumProducts, 1, in)[0]
			sizes := apply(t, tier, SumSizes, 1, in)[0]
			most := apply(t, tier, Largest, 1, in)[0]
			products := apply(t, tier, Product, 1, in, shift)[0]
			for i := range dots {
				var column, capped, factors []float64
				var pairs [2][]float64
				for k, row := range in {
					v := float64(row[i])
					column = append(column, v)
					pairs[k%2] = append(pairs[k%2], v)
					capped = append(capped, min(math.Abs(v), column[0]))
					factors = append(factors, v*column[0]+shift)
				}
				wantProduct := floats.Prod(factors[1:])
				switch {
				case !near(dots[i], floats.Dot(pairs[0], pairs[1]), 1e-5):
					t.Fatalf("%s: sum of products %d is %v", name, i, dots[i])
				case !near(sizes[i], floats.Sum(capped[1:]), 1e-4):
					t.Fatalf("%s: sum of sizes %d is %v", name, i, sizes[i])
				case !near(most[i], floats.Norm(column, math.Inf(1)), 0):
					t.Fatalf("%s: largest size %d is %v", name, i, most[i])
				case !near(products[i], wantProduct, 1e-3*(1+math.Abs(wantProduct))):
					t.Fatalf("%s: product %d is %v", name, i, products[i])
				}
			}
		}
	}
}
