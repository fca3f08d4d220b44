package kernel

import (
	"fmt"
	"testing"
)

// BenchmarkDense takes 3×3 surroundings, as the metric's layers do.
func BenchmarkDense(b *testing.B) {
	for name, tier := range Tiers() {
		for _, c := range []struct{ inputs, outputs, width int }{{inputs: 16, outputs: 16, width: 552}, {inputs: 28, outputs: 24, width: 276}} {
			stride := Padded(c.width) + 32
			values := make([]float32, (3*c.inputs+c.outputs+1)*stride)
			r := Rows{Length: c.width, Numbers: make([]float32, 1+c.outputs*(1+9*c.inputs))}
			for i := range 9 * c.inputs {
				r.In = append(r.In, values[i/3*stride+15+i%3:])
			}
			for i := range c.outputs {
				r.Out = append(r.Out, values[(3*c.inputs+i)*stride+16:])
			}
			b.Run(fmt.Sprintf("%s/%d-%d", name, c.inputs, c.outputs), func(b *testing.B) {
				for b.Loop() {
					tier.Apply(Dense, &r)
				}
				b.ReportMetric(float64(b.N*len(r.In)*c.outputs*c.width)/float64(b.Elapsed()), "products/ns")
			})
		}
	}
}

func BenchmarkDensePairs(b *testing.B) {
	const pairs, outputs, width = 8, 16, 552
	stride := Padded(width) + 32
	values := make([]float32, (3*pairs+outputs+1)*stride)
	r := Rows{Length: width, Numbers: make([]float32, 1+outputs*(2+9*pairs))}
	for i := range 9 * pairs {
		r.In = append(r.In, values[i/3*stride+15+i%3:])
	}
	for i := range outputs {
		r.Out = append(r.Out, values[(3*pairs+i)*stride+16:])
	}
	for name, tier := range Tiers() {
		if !tier.PrefersPairs() {
			continue
		}
		b.Run(name, func(b *testing.B) {
			for b.Loop() {
				tier.Apply(DensePairs, &r)
			}
			b.ReportMetric(float64(b.N*2*len(r.In)*outputs*width)/float64(b.Elapsed()), "products/ns")
		})
	}
}
