package deblock

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// perLevel is fine beside the smallest step, and leaves room for three channels' whole range.
const perLevel = 32

// fixed is what is added to a plane, in half the memory of floats.
type fixed struct {
	width  int
	values []int16
}

func newFixed(size image.Point) *fixed {
	return &fixed{width: size.X, values: make([]int16, size.X*size.Y)}
}

func (f *fixed) row(y int) []int16 { return f.values[y*f.width:][:f.width] }

// toFixed rounds a number of levels.
func toFixed(levels float32) int16 {
	const bias = 1 << 15 // Truncation then rounds down, for either sign.
	return int16(min(max(int32(perLevel*levels+bias+0.5)-bias, math.MinInt16), math.MaxInt16))
}

// Add implements [planar.Correction].
func (f *fixed) Add(dst []float32, x, y int) {
	for i, v := range f.row(y)[x:][:len(dst)] {
		dst[i] += float32(v) * (1.0 / perLevel)
	}
}

// rowWorker is one thread's memory for whole rows.
type rowWorker struct {
	planar.Singles
	singles []float32
	doubles []float64
}

func (w *rowWorker) reset(tier *kernel.Tier, width int) {
	w.Tier = tier
	w.singles = slices.Grow(w.singles[:0], kernel.Padded(width))[:width]
	w.doubles = slices.Grow(w.doubles[:0], width)[:width]
}

// sink notes what the solve adds to some components.
type sink struct {
	family   []component
	settings *engine.Settings
	workers  []rowWorker
}

func newSink(family []component, s *engine.Settings) *sink { return &sink{family: family, settings: s} }

// Rounding implements [engine.Sink].
func (*sink) Rounding() float64 { return 0 }

// Store implements [engine.Sink].
func (s *sink) Store(ctx context.Context, band engine.Band) error {
	const leastRows = 16
	return parallel.Bands(ctx, s.settings.Threads, band.End-band.First, leastRows, &s.workers, func(w *rowWorker, first, end int) {
		w.reset(s.settings.Tier(), band.Window.Dx())
		for k, solution := range band.Solutions {
			c := &s.family[k]
			for y := band.First + first; y < band.First+end && solution != nil; y++ {
				solution(w.doubles, y-band.Window.Min.Y)
				w.Read(w.singles, &c.decoded, 0, y, 0)
				added := c.added.row(y)
				for x, decoded := range w.singles {
					added[x] = toFixed(float32(w.doubles[x]) - decoded)
				}
			}
		}
	})
}

// inPlanes turns what is added to the components into what is added to a picture's planes, in place.
func inPlanes(ctx context.Context, p *planar.Picture, components []component, threads int) ([]planar.Correction, error) {
	corrections := make([]planar.Correction, p.PlaneCount())
	if len(components) == 1 && p.Basis == planar.Gray {
		corrections[0] = components[0].added
		return corrections, nil
	}
	var matrix [3][3]float32
	var targets [3]*fixed
	for k := range targets {
		for from, c := range components {
			for channel, weight := range p.Weights(k) {
				matrix[k][from] += float32(weight * c.toRGB[channel] / perLevel)
			}
		}
		if k < len(components) {
			targets[k] = components[k].added
		} else {
			targets[k] = newFixed(p.Bounds().Max)
		}
		corrections[k] = targets[k]
	}
	loop := parallel.Rows{Threads: threads}
	return corrections, loop.Each(ctx, p.Original.Height, p.Original.Width, func(y int, _ []float64) {
		first, second, third := targets[0].row(y), targets[1].row(y), targets[2].row(y)
		for x := range first {
			a, b, c := float32(first[x]), float32(second[x]), float32(third[x])
			first[x] = toFixed(matrix[0][0]*a + matrix[0][1]*b + matrix[0][2]*c)
			second[x] = toFixed(matrix[1][0]*a + matrix[1][1]*b + matrix[1][2]*c)
			third[x] = toFixed(matrix[2][0]*a + matrix[2][1]*b + matrix[2][2]*c)
		}
	})
}
