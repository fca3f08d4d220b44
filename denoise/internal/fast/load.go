package fast

import (
	"context"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// loader is one thread's memory for filling grids.
type loader struct {
	planar.Singles
	// rows have room for a whole one, in the natural order, and for padding.
	rows [8][]float32
	ones []float32
}

// eachRow visits those of the solver.
func (s *Solver) eachRow(ctx context.Context, visit func(l *loader, y int)) error {
	return parallel.Bands(ctx, len(s.runs), s.height, bandPixels/s.width+1, &s.loaders, func(l *loader, first, end int) {
		l.Tier = s.tier
		size := kernel.Padded(s.width) + kernel.RowUnit
		for i := range l.rows {
			l.rows[i] = slices.Grow(l.rows[i][:0], size)[:size]
		}
		for len(l.ones) < size {
			l.ones = append(l.ones, 1)
		}
		for y := first; y < end && ctx.Err() == nil; y++ {
			visit(l, y)
		}
	})
}

// reshape makes ready for data of a size, whose rows are the layers from first on.
func (s *Solver) reshape(tier *kernel.Tier, threads int, u *Grid, first, width, height int) {
	s.reset(tier, min(threads, height), width, height, first)
	s.u = u
	s.samples = width
	s.states = append(s.states, make([]layerState, height)...)
	s.data.Reshape(width, height, tier.Group)
	u.Reshape(width, height, tier.Group)
}

// Load reads the data, and starts u from it. Its rows are the layers from first on.
func (s *Solver) Load(ctx context.Context, tier *kernel.Tier, threads int, u *Grid, first int, data *planar.Plane) error {
	s.reshape(tier, threads, u, first, data.Width, data.Height)
	return s.eachRow(ctx, func(l *loader, y int) {
		l.Read(l.rows[0][:s.width], data, 0, y, 0)
		l.store(&s.data, l.rows[0], y)
		u.copyRow(&s.data, y)
	})
}

func (l *loader) store(g *Grid, row []float32, y int) {
	even, odd := g.Halves(y)
	l.Unzip(even, odd, row[:g.width])
}
