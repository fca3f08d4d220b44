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
	kernel.Operator
	doubles []float64
	// rows have room for a whole one, in the natural order, and for padding.
	rows [3][]float32
}

// eachRow visits those of the solver.
func (s *Solver) eachRow(ctx context.Context, visit func(l *loader, y int)) error {
	return parallel.Bands(ctx, len(s.runs), s.height, bandPixels/s.width+1, &s.loaders, func(l *loader, first, end int) {
		l.Tier = s.tier
		size := kernel.Padded(s.width) + kernel.RowUnit
		for i := range l.rows {
			l.rows[i] = slices.Grow(l.rows[i][:0], size)[:size]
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
		if data.Packed == nil {
			l.doubles = slices.Grow(l.doubles[:0], s.width)[:s.width]
			data.Row(l.doubles, y)
			SetRow(&s.data, l.doubles, y)
		} else {
			l.Project(l.rows[0][:s.width], data.Packed.From(0, y), data.Packed.Weights)
			l.store(&s.data, l.rows[0], y)
		}
		u.copyRow(&s.data, y)
	})
}

func (l *loader) store(g *Grid, row []float32, y int) {
	even, odd := g.Halves(y)
	l.Unzip(even, odd, row[:g.width])
}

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

// StartFrom interpolates u from a solution at half the size. The pixels that eachLoose visits keep
// their data.
func (s *Solver) StartFrom(ctx context.Context, coarse *Grid, eachLoose func(y int, visit func(x int))) error {
	const near, far = 0.75, 0.25
	return s.eachRow(ctx, func(l *loader, y int) {
		for i, row := range [...]int{y / 2, y/2 + 2*(y%2) - 1} {
			even, odd := coarse.Halves(min(max(row, 0), coarse.height-1))
			l.Zip(l.rows[i][:coarse.width], even, odd)
		}
		// The row between those two has its first value once more before it, and its last twice after.
		between := l.rows[2]
		l.In(l.rows[0], l.rows[1])
		l.Out(between[1:])
		l.Apply(kernel.Combine, coarse.width, near, far)
		between[0] = between[1]
		between[coarse.width+1] = between[coarse.width]
		between[coarse.width+2] = between[coarse.width]

		even, odd := s.u.Halves(y)
		for parity, dst := range [...][]float32{even, odd} {
			l.In(between[1:], between[2*parity:])
			l.Out(l.rows[0])
			l.Apply(kernel.Combine, len(dst), near, far)
			copy(dst, l.rows[0])
		}
		eachLoose(y, func(x int) {
			at := s.start(y, x%2) + x/2
			s.u.values[at] = s.data.values[at]
		})
	})
}
