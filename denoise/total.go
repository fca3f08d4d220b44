package denoise

import (
	"context"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
)

// drift is how much so many pixels of a row have lost.
type drift struct {
	sum   float64
	count int
}

// restoreTotal adds one constant to all the pixels that have noise. The minimiser
// has the sum of the data, but skewed noise draws the sweeps away from it and they
// come back slowly. The roots see only differences, so this is the exact minimum
// along that direction, and the error bound still holds.
func (j *job) restoreTotal(ctx context.Context, loop *parallel.Rows, m *models) error {
	width, height, solution, levels := j.plane.Width, j.plane.Height, j.solution, m.uneven
	m.drifts = slices.Grow(m.drifts[:0], height)[:height]
	err := loop.Each(ctx, height, 2*width, func(y int, scratch []float64) {
		f, u, row := scratch[:width], scratch[width:][:width], drift{}
		j.plane.Row(f, y)
		solution(u, y)
		for x := range f {
			if levels == nil || levels.Row(y)[x] != 0 {
				row.sum, row.count = row.sum+f[x]-u[x], row.count+1
			}
		}
		m.drifts[y] = row
	})
	var total drift
	for _, row := range m.drifts {
		total.sum, total.count = total.sum+row.sum, total.count+row.count
	}
	shift := total.sum / float64(max(total.count, 1))
	j.outcome.Energy -= total.sum * shift / 2
	j.solution = func(dst []float64, y int) {
		solution(dst, y)
		for x := range dst {
			if levels == nil || levels.Row(y)[x] != 0 {
				dst[x] += shift
			}
		}
	}
	return err
}
