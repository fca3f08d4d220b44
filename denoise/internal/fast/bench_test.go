package fast

import (
	"math"
	"math/rand/v2"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// BenchmarkKernels times the first 16 sweeps on a noisy pattern, and one
// measurement, on one thread.
func BenchmarkKernels(b *testing.B) {
	const width, height, sweeps = 1024, 256, 16
	rng, data := rand.New(rand.NewPCG(1, 1)), make([]float64, width*height)
	for i := range data {
		data[i] = 0.3*math.Tanh(5*math.Sin(float64(i%width)/23)*math.Sin(float64(i/width)/17)) + 0.1*rng.NormFloat64()
	}
	for name, tier := range tiers() {
		var s Solver
		var u Grid
		load := func(b *testing.B) {
			err := s.Load(b.Context(), tier, 1, &u, 0, planar.Raw(data, width))
			if err != nil {
				b.Fatal(err)
			}
			s.Pose(NewTestModel(b, name, tier, width, height, 0.08), 0, 0)
		}
		for kind, cheap := range map[string]bool{"sweep/": false, "cheap/": true} {
			b.Run(kind+name, func(b *testing.B) {
				for b.Loop() {
					b.StopTimer()
					load(b)
					b.StartTimer()
					for range sweeps / MaxBlock {
						s.Advance(b.Context(), paces(MaxBlock, cheap), false)
					}
				}
				b.ReportMetric(float64(b.Elapsed())/float64(b.N*sweeps*len(data)), "ns/pixel")
				b.ReportMetric(float64(s.Evaluations())/float64(sweeps*len(data)), "evaluations/pixel")
			})
		}
		b.Run("measure/"+name, func(b *testing.B) {
			load(b)
			for b.Loop() {
				s.Advance(b.Context(), nil, true)
			}
			b.ReportMetric(float64(b.Elapsed())/float64(b.N*len(data)), "ns/pixel")
		})
	}
}
