package fast

import (
	"context"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
)

// LeastToHalve is the shortest side of a problem that may be halved.
const LeastToHalve = 32

// LoadHalved is like Load, for the mean of each 2×2 pixels of another solver's data.
func (s *Solver) LoadHalved(ctx context.Context, u *Grid, fine *Solver) error {
	s.reshape(fine.tier, len(fine.runs), u, 0, fine.width/2, fine.height/2)
	return s.eachRow(ctx, func(l *loader, y int) {
		for corner := range 4 {
			l.In(fine.data.values[fine.start(2*y+corner/2, corner%2):])
		}
		l.Out(l.rows[0])
		l.Apply(kernel.Combine, s.width, 0.25, 0.25, 0.25, 0.25)
		l.store(&s.data, l.rows[0], y)
		u.copyRow(&s.data, y)
	})
}

// StartFrom interpolates u from a solution at half the size. That would blur its edges, so where it
// has steps of the given height u keeps the data. So do the pixels that eachLoose visits.
func (s *Solver) StartFrom(ctx context.Context, coarse *Grid, edge float32, eachLoose func(y int, visit func(x int))) error {
	const near, far = 0.75, 0.25
	return s.eachRow(ctx, func(l *loader, y int) {
		above := l.bordered(l.rows[0], coarse, y/2-1)
		here := l.bordered(l.rows[1], coarse, y/2)
		below := l.bordered(l.rows[2], coarse, y/2+1)
		width := (s.width + 1) / 2
		shares := l.edgeShares(above, here, below, width, edge)

		between, smooth, kept := l.rows[4], l.rows[5], l.rows[6]
		l.In(here, [...][]float32{above, below}[y%2])
		l.Out(between)
		l.Apply(kernel.Combine, width+2, near, far)
		even, odd := s.u.Halves(y)
		for parity, dst := range [...][]float32{even, odd} {
			l.In(between[1:], between[2*parity:])
			l.Out(smooth)
			l.Apply(kernel.Combine, width, near, far)
			l.In(s.data.values[s.start(y, parity):], smooth)
			l.Out(kept)
			l.Apply(kernel.Combine, width, 1, -1)
			l.In(smooth, l.ones, kept, shares)
			l.Out(l.rows[7])
			l.Apply(kernel.SumProducts, width)
			copy(dst, l.rows[7])
		}
		eachLoose(y, func(x int) {
			at := s.start(y, x%2) + x/2
			s.u.values[at] = s.data.values[at]
		})
	})
}

// bordered stores the nearest row to y in dst. Its first value comes twice, and its last three times.
func (l *loader) bordered(dst []float32, g *Grid, y int) []float32 {
	even, odd := g.Halves(min(max(y, 0), g.height-1))
	l.Zip(dst[1:][:g.width], even, odd)
	dst[0] = dst[1]
	dst[g.width+1] = dst[g.width]
	dst[g.width+2] = dst[g.width]
	return dst
}

// edgeShares returns the sum of each pixel's squared steps to its neighbours, over that of an edge,
// or 1 if that is less. It overwrites l.rows from 3 on, and returns that one.
func (l *loader) edgeShares(above, here, below []float32, width int, edge float32) []float32 {
	steps := l.rows[3:7]
	for i, neighbour := range [...][]float32{above[1:], below[1:], here, here[2:]} {
		l.In(neighbour, here[1:])
		l.Out(steps[i])
		l.Apply(kernel.Combine, width, 1/edge, -1/edge)
	}
	for _, step := range steps {
		l.In(step, step)
	}
	l.Out(l.rows[7])
	l.Apply(kernel.SumProducts, width)
	l.In(l.ones, l.rows[7])
	l.Out(l.rows[3])
	l.Apply(kernel.SumSizes, width)
	return l.rows[3]
}
