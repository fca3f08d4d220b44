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
	// row is in the natural order, and has room for padding.
	row []float32
}

// Load reads the data, and starts u from it. Its rows are the layers from first on.
func (s *Solver) Load(ctx context.Context, tier *kernel.Tier, threads int, u *Grid, first int, data *planar.Plane) error {
	s.reset(tier, min(threads, data.Height), data.Width, data.Height, first)
	s.u = u
	s.samples = data.Width
	s.states = append(s.states, make([]layerState, data.Height)...)
	s.data.Reshape(data.Width, data.Height, tier.Group)
	u.Reshape(data.Width, data.Height, tier.Group)
	return parallel.Bands(ctx, len(s.runs), s.height, bandPixels/s.width+1, &s.loaders, func(l *loader, first, end int) {
		l.Tier = tier
		l.row = slices.Grow(l.row[:0], kernel.Padded(s.width))[:s.width]
		for y := first; y < end && ctx.Err() == nil; y++ {
			l.Read(l.row, data, 0, y, 0)
			even, odd := s.data.Halves(y)
			l.Unzip(even, odd, l.row)
			u.copyRow(&s.data, y)
		}
	})
}
