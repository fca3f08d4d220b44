package network

import (
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
)

// Dense applies a layer to the channels of some tensors, at each place.
func (g *Graph) Dense(l *Layer, inputs ...Tensor) Tensor { return g.Convolve(l, 0, inputs...) }

// Convolve is like Dense, but the layer takes all of the 3×3 surroundings in so many of
// the first tensors. They are 0 beyond the borders.
func (g *Graph) Convolve(l *Layer, surrounded int, inputs ...Tensor) Tensor {
	if l.paired != nil && g.Tier.PrefersPairs() {
		return g.convolveInPairs(l, surrounded, inputs)
	}
	return g.weighedSums(kernel.Dense, l.numbers, l.Outputs, inputs[:surrounded], inputs[surrounded:])
}

// weighedSums applies a layer's numbers by an operation.
func (g *Graph) weighedSums(op kernel.RowOperation, numbers []float32, outputs int, around, alone []Tensor) Tensor {
	for _, t := range around {
		t.surrounded()
	}
	first := slices.Concat(around, alone)[0]
	width, height := first.Width, first.Height
	return g.New(outputs, width, height, func(dst Row, y int) {
		for near := max(y-1, 0); near <= min(y+1, height-1); near++ {
			Pull(near, around...)
		}
		Pull(y, alone...)
		for _, t := range around {
			g.inSurroundings(t, y)
		}
		for _, t := range alone {
			row := t.Row(y)
			for c := range t.Channels {
				g.In(row.Channel(c))
			}
		}
		for c := range outputs {
			g.Out(dst.Channel(c))
		}
		g.ApplyShared(op, width, numbers)
	})
}

func (g *Graph) inSurroundings(t Tensor, y int) {
	rows := g.rowsAround(t, y)
	for c := range t.Channels {
		for _, row := range rows {
			g.In(row.From(c, -1), row.From(c, 0), row.From(c, 1))
		}
	}
}

func (g *Graph) rowsAround(t Tensor, y int) (rows [3]Row) {
	for i := range rows {
		near := y + i - 1
		if near >= 0 && near < t.Height {
			rows[i] = t.Row(near)
		} else {
			rows[i] = Row{values: g.zeros}
		}
	}
	return rows
}

// Nearby is the mean of each place and its neighbours, as far as it has any.
func (g *Graph) Nearby(t Tensor) Tensor {
	t.surrounded()
	count := func(i, n int) float32 { return float32(min(i+1, n-1) - max(i-1, 0) + 1) }
	return g.New(t.Channels, t.Width, t.Height, func(dst Row, y int) {
		rows, share := g.rowsAround(t, y), 1/(3*count(y, t.Height))
		for c := range t.Channels {
			for _, row := range rows {
				g.In(row.From(c, -1), row.From(c, 0), row.From(c, 1))
			}
			mean := dst.Channel(c)
			g.Out(mean)
			g.Apply(kernel.Combine, t.Width, share, share, share, share, share, share, share, share, share)
			mean[0] *= 3 / count(0, t.Width)
			if t.Width > 1 {
				mean[t.Width-1] *= 3 / count(0, t.Width)
			}
		}
	})
}

// Add is the sum of two tensors. If b is half as large, each of its places stands for four.
func (g *Graph) Add(a, b Tensor) Tensor {
	scale := a.Height / b.Height
	if scale > 1 {
		b = g.widen(b, 0)
	}
	return g.New(a.Channels, a.Width, a.Height, func(dst Row, y int) {
		second := b.Row(y / scale) // It may be made from the first.
		first := a.Row(y)
		for c := range a.Channels {
			g.In(first.Channel(c), second.Channel(c))
			g.Out(dst.Channel(c))
			g.Apply(kernel.Combine, a.Width, 1, 1)
		}
	})
}
