package pyramid

import (
	"context"
	"image"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// sink replaces a level's means by what its solve, and those before, have added to them. The next
// band reads the last rows of each, so those wait one turn.
type sink struct {
	*workers
	level *level
	// data is what is being solved.
	data []planar.Plane
	// The rows from waitingFirst on are waiting, unless that is 0.
	waitingFirst int
}

func (l *level) sink(memory *workers, data []planar.Plane, threads int) *sink {
	memory.rows.Threads = threads
	return &sink{workers: memory, level: l, data: data}
}

// Rounding implements [engine.Sink].
func (s *sink) Rounding() float64 { return engine.RoundingOf(raster.Float32) }

// Store implements [engine.Sink].
func (s *sink) Store(ctx context.Context, band engine.Band) error {
	held := band.End
	if !band.IsLast {
		held = band.End - engine.LookBack
	}
	for k, solution := range band.Solutions {
		grid, waiting := &s.level.grids[k], &s.waiting[k]
		for y := 0; s.waitingFirst > 0 && y < waiting.Height; y++ {
			copy(grid.Row(s.waitingFirst+y), waiting.Row(y))
		}
		waiting.Reshape(image.Pt(grid.Width, band.End-held))
		err := s.rows.Each(ctx, band.End-band.First, grid.Width, func(i int, solved []float64) {
			y := band.First + i
			if solution == nil {
				s.data[k].Row(solved, y)
			} else {
				solution(solved, y-band.Window.Min.Y)
			}
			means, added := grid.Row(y), grid.Row(y)
			if y >= held {
				added = waiting.Row(y - held)
			}
			for x, mean := range means {
				added[x] = float32(solved[x] - float64(mean))
			}
		})
		if err != nil {
			return err
		}
	}
	s.waitingFirst = held
	return nil
}
