package metric

import (
	"context"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/blur"
	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noisemap"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
)

// Guide is a plane whose edges steer the metric.
type Guide struct {
	Read func(dst []float64, y int)
	// Blur is the width of the Gaussian that takes the noise off the plane.
	Blur float64
	// Gain multiplies the gradient, to measure it against the noise.
	Gain float64
}

// Shape turns the guides' gradients g into a metric. The sum of their ggᵀ is
// blurred by Window. For its eigenvalues μ₁ ≥ μ₂, the metric is
// (1 + Texture·μ₂)^−½ along an edge, and
// (1 + Texture·μ₂ + Edge·(μ₁ − μ₂))^−½ across it.
type Shape struct{ Window, Edge, Texture float64 }

// Picture is what a metric is read from. It is at least 2×2.
type Picture struct {
	Width, Height int
	Guides        []Guide
	Shape
	// Levels is the noise level, which divides the gradient and is the weight. If
	// nil it is 1 everywhere.
	Levels *noisemap.Levels
}

// borderWeight is for the cells along the border, which also stand for their
// mirror images in the half cell beyond.
const borderWeight = 1.5

// wordRounding is the relative error in a stored number.
const wordRounding = 1.0 / 256

// minBandRows keeps the rows that two bands both read a small part of the work.
const minBandRows = 96

// Builder keeps its memory between calls. The zero value is ready.
type Builder struct{ workers []worker }

// Build stores the metric of p in dst, laid out for the tier. The result does
// not depend on the number of threads.
func (b *Builder) Build(ctx context.Context, tier *kernel.Tier, threads int, dst *Field, p *Picture) error {
	dst.reshape(p.Width, p.Height, tier.Group)
	dst.MaxWeight = borderWeight * borderWeight * p.Levels.Max() * (1 + wordRounding)
	return parallel.Bands(ctx, threads, p.Height-1, minBandRows, &b.workers, func(w *worker, first, end int) {
		w.reset(tier, p, first)
		for y := first; y < end && ctx.Err() == nil; y++ {
			w.steer(dst, y)
		}
	})
}

// worker streams rows through the blurs, so that they stay in cache.
type worker struct {
	blur.Operator
	picture *Picture
	guides  []guideRows
	window  [3]blur.Gaussian

	values               []float64
	input, level, weight blur.Row
	tensor               [3]blur.Row
	words                [2]blur.Row
}

type guideRows struct {
	blur.Gaussian
	// smooth holds the blurred rows by their parity, up to the one before ready.
	smooth [2]blur.Row
	ready  int
}

// reset prepares for the cells from row y on.
func (w *worker) reset(tier *kernel.Tier, p *Picture, y int) {
	w.Tier, w.picture = tier, p
	w.values = slices.Grow(w.values[:0], p.Width)[:p.Width]
	for _, r := range [...]*blur.Row{&w.input, &w.level, &w.weight, &w.tensor[0], &w.tensor[1], &w.tensor[2], &w.words[0], &w.words[1]} {
		r.Resize(p.Width)
	}
	for i := range w.level {
		w.level[i] = 1
	}
	for k := range w.window {
		w.window[k].Reset(p.Window, p.Width-1, p.Height-1, y)
	}
	w.guides = slices.Grow(w.guides[:0], len(p.Guides))[:len(p.Guides)]
	for i := range w.guides {
		g := &w.guides[i]
		g.ready = w.window[0].Next()
		g.Reset(p.Guides[i].Blur, p.Width, p.Height, g.ready)
		g.smooth[0].Resize(p.Width)
		g.smooth[1].Resize(p.Width)
	}
}

// smoothUpTo blurs guide i as far as row y.
func (w *worker) smoothUpTo(i, y int) {
	for g := &w.guides[i]; g.ready <= y; g.ready++ {
		for g.Lacks(g.ready) {
			w.picture.Guides[i].Read(w.values, g.Next())
			w.input.Set(w.values)
			g.Add(&w.Operator, w.input)
		}
		g.Result(&w.Operator, g.smooth[g.ready&1], g.ready)
	}
}

// addTensorRow gives the window its next row.
func (w *worker) addTensorRow() {
	y := w.window[0].Next()
	for _, t := range w.tensor {
		clear(t)
	}
	for i, guide := range w.picture.Guides {
		w.smoothUpTo(i, y+1)
		above, below := w.guides[i].smooth[y&1], w.guides[i].smooth[1-y&1]
		w.In(above.From(0), below.From(0), above.From(1), below.From(1))
		w.Out(w.tensor[0].From(0), w.tensor[1].From(0), w.tensor[2].From(0))
		// Diagonal differences are √2 times as long as the gradient.
		w.Apply(kernel.AddTensor, w.picture.Width-1, float32(guide.Gain*guide.Gain/2))
	}
	for k := range w.window {
		w.window[k].Add(&w.Operator, w.tensor[k])
	}
}

// steer stores the cells of row y.
func (w *worker) steer(dst *Field, y int) {
	p, cells := w.picture, w.picture.Width-1
	for w.window[0].Lacks(y) {
		w.addTensorRow()
	}
	for k := range w.window {
		w.window[k].Result(&w.Operator, w.tensor[k], y)
	}
	w.weigh(y)
	w.In(w.tensor[0].From(0), w.tensor[1].From(0), w.tensor[2].From(0), w.level.From(0), w.weight.From(0))
	w.Out(w.words[0].From(0), w.words[1].From(0))
	w.Apply(kernel.Steer, cells, float32(p.Edge), float32(p.Texture))
	for k, words := range w.words {
		words.From(0)[cells] = 0
		fast.SetRow(&dst.words, words.From(0), firstWordRow(y)+k)
	}
}

func (w *worker) weigh(y int) {
	p := w.picture
	level, weight := w.level.From(0), w.weight.From(0)[:p.Width-1]
	if p.Levels == nil {
		copy(weight, level)
	} else {
		p.Levels.Cells(weight, y)
		for x, v := range weight {
			if level[x] = v; v == 0 {
				level[x] = 1 // Any metric will do.
			}
		}
	}
	weight[0] *= borderWeight
	if len(weight) > 1 {
		weight[len(weight)-1] *= borderWeight
	}
	if y == 0 || y == p.Height-2 {
		for x := range weight {
			weight[x] *= borderWeight
		}
	}
}
