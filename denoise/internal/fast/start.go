package fast

import (
	"context"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
)

// Leeway stores how much may flow from each pixel of a column parity in row y to the pixels right of it and
// below it. That is 0 in the last column and row. dst has room for a kernel's padding.
type Leeway func(o *kernel.Operator, dst []float32, y, parity int)

// Diffuse follows Load, and starts u from a blur of the data in which no more flows between two pixels than
// may. So it keeps edges, and the total. Sweeps are slow to remove noise, as they turn its finest part
// into wider errors.
func (s *Solver) Diffuse(ctx context.Context, leeway Leeway) error {
	const passes = 2
	// A tensor's two channels are the even and the odd columns.
	half := (s.width + 1) / 2
	leastRows := max(bandPixels/s.width, 8*passes)
	return parallel.Bands(ctx, len(s.runs), s.height, leastRows, &s.graphs, func(g *network.Graph, first, end int) {
		g.Reset(s.tier)
		limits := g.New(2, half, s.height, func(dst network.Row, y int) {
			leeway(&g.Operator, dst.Channel(0), y, 0)
			leeway(&g.Operator, dst.Channel(1), y, 1)
			dst.From(1, -1)[0] = 0
		}).Keep(2*passes + 1)
		u := g.New(2, half, s.height, func(dst network.Row, y int) {
			for parity := range 2 {
				copy(dst.Channel(parity)[:half], s.data.values[s.start(y, parity):])
			}
		})
		for range passes {
			u = diffuseDown(g, diffuseAcross(g, u, limits), limits)
		}
		for y := first; y < end && ctx.Err() == nil; y++ {
			even, odd := s.u.Halves(y)
			copy(even, u.Row(y).Channel(0))
			copy(odd, u.Row(y).Channel(1))
		}
	})
}

func diffuseAcross(g *network.Graph, u, limits network.Tensor) network.Tensor {
	return g.New(2, u.Width, u.Height, func(dst network.Row, y int) {
		row := u.Row(y)
		limit := limits.Row(max(min(y, u.Height-2), 0))
		for parity := range 2 {
			other := 1 - parity
			g.In(row.Channel(parity), row.From(other, -other), row.From(other, parity))
			g.In(limit.From(other, -other), limit.Channel(parity))
			g.Out(dst.Channel(parity))
			g.Apply(kernel.Diffuse, u.Width)
		}
	})
}

func diffuseDown(g *network.Graph, u, limits network.Tensor) network.Tensor {
	u.Keep(3)
	return g.New(2, u.Width, u.Height, func(dst network.Row, y int) {
		// At a border a row stands in for its neighbour, so nothing flows.
		up := max(y-1, 0)
		above, row, below := u.Row(up), u.Row(y), u.Row(min(y+1, u.Height-1))
		limitAbove, limit := limits.Row(up), limits.Row(y)
		for parity := range 2 {
			g.In(row.Channel(parity), above.Channel(parity), below.Channel(parity))
			g.In(limitAbove.Channel(parity), limit.Channel(parity))
			g.Out(dst.Channel(parity))
			g.Apply(kernel.Diffuse, u.Width)
		}
	})
}
