package noise

import (
	"context"
	"image"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
)

// Complete stores the map of the whole picture in dst, conformed to a profile that has noise.
func (s *Survey) Complete(ctx context.Context, dst *Map, p *Profile) error {
	knowsNoPlaces := s.Typical.IsZero() && p.Curve == nil
	if p.IsEven || knowsNoPlaces || s.grid.isFolded() {
		s.Even(dst, p.Typical)
		return nil
	}
	s.reshape(dst, s.grid.count())
	if s.sampling.isWhole() {
		copy(dst.Blocks, s.Sampled.Blocks)
	} else {
		if err := s.stream(ctx, dst); err != nil {
			return err
		}
		dst.scale(s.streamed, s.usual)
	}
	dst.mend(s.usual)
	s.conform(dst, p)
	return nil
}

// stream runs the network over all the blocks, steered as the sampled ones steered it.
func (s *Survey) stream(ctx context.Context, dst *Map) error {
	const leastRows = 16 * rounds // Each round needs one more row at each end of a band.
	// All rows cost the same, so one band for each thread will do.
	rows := max(leastRows, dst.Rows/s.by.Threads)
	return parallel.Bands(ctx, s.by.Threads, dst.Rows, rows, &s.by.workers, func(w *worker, first, end int) {
		w.reset(s.by.Tier)
		w.squares = w.squares[:0]
		queue := squareQueue{survey: s, worker: w}
		inputs := w.graph.New(inputCount, dst.Columns, dst.Rows, func(row network.Row, y int) {
			measured := &w.rows[y%len(w.rows)]
			*measured = resized(*measured, dst.Columns)
			for x := range *measured {
				(*measured)[x] = *queue.block(image.Pt(x, y))
			}
			s.scale.inputs(row, *measured)
		})
		outputs := connect(&w.graph, inputs, func(i int, _ network.Tensor) *network.Layer { return &s.steered[i] }).outputs
		for y := first; y < end && ctx.Err() == nil; y++ {
			row := outputs.Row(y)
			s.scale.readBlocks(dst.Row(y), row, w.rows[y%len(w.rows)])
		}
	})
}

// squareQueue measures a grid's squares row by row, in full batches whatever its width.
type squareQueue struct {
	survey *Survey
	// The worker holds the squares from number first on.
	worker *worker
	first  int
}

// block returns the measurement of one. It is quick if the rows are asked for in order.
func (q *squareQueue) block(at image.Point) *measurement {
	g := q.survey.grid
	w := q.worker
	count := g.squares()
	rowStart := at.Y / 2 * count.X
	wanted := rowStart + at.X/2
	if wanted < q.first || wanted >= q.first+len(w.squares) {
		q.dropBefore(rowStart)
	}
	for wanted >= q.first+len(w.squares) {
		held := len(w.squares)
		w.places = w.places[:0]
		for i := q.first + held; i < min(q.first+held+batch, count.X*count.Y); i++ {
			w.places = append(w.places, image.Pt(i%count.X, i/count.X))
		}
		w.squares = slices.Grow(w.squares, len(w.places))[:held+len(w.places)]
		w.meter.measure(w.squares[held:], q.survey.planes, w.places)
	}
	return &w.squares[wanted-q.first][g.quarterOf(at)]
}

// dropBefore makes a square the first that is held.
func (q *squareQueue) dropBefore(square int) {
	held := q.worker.squares
	kept := 0
	if square >= q.first && square < q.first+len(held) {
		kept = copy(held, held[square-q.first:])
	}
	q.worker.squares = held[:kept]
	q.first = square
}
