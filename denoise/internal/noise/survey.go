// Package noise says how much noise a picture has, and where. A small network reads it
// from the spectrum and the shape of each block, and from what all the blocks show together.
package noise

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// Survey is the noise in a family of planes. A [Surveyor] fills it in.
type Survey struct {
	// Typical is the root mean square over the parts that have noise. It is zero if
	// Presence is.
	Typical Levels
	// Presence rises from 0 to 1 with the share of the picture that has noise. It scales the
	// automatic strength, so that a picture near the line changes only a little.
	Presence float64
	// Sampled is the map of all of a small picture, or of tiles from a large one.
	Sampled Map

	by       *Surveyor
	planes   []planar.Plane
	grid     grid
	sampling sampling
	scale    scale
	steered  [rounds]network.Layer
	// measured has an entry for each sampled block.
	measured []measurement
	// usual is like Typical in the sampled map's unit, but never zero.
	usual Levels
	// streamed is what that was before the survey was reconsidered, and so is in a map that is streamed.
	streamed Levels
}

// Surveyor takes surveys, and keeps its memory from one to the next. It and its surveys
// serve one call at a time.
type Surveyor struct {
	Tier    *kernel.Tier
	Threads int

	workers []worker
	// layers are those of the last survey.
	layers layers
	ranks  ranking
	shares []float32
	// otherPlacing is the memory for reconsidering.
	otherPlacing Survey
}

type worker struct {
	meter   *meter
	graph   network.Graph
	places  []image.Point
	squares []measuredSquare
	// rows holds the measurements of the last few rows of blocks.
	rows [rounds + 2][]measurement
}

func (w *worker) reset(tier *kernel.Tier) {
	if w.meter == nil {
		w.meter = newMeter()
	}
	w.meter.Reset(tier)
	w.graph.Reset(tier)
}

// resized returns a slice of n elements, in the memory of s if that is enough.
func resized[T measurement | measuredSquare | Block | float32](s []T, n int) []T {
	return slices.Grow(s[:0], n)[:n]
}

// Take surveys some blocks of the planes, at a cost that does not grow with their size. It
// reuses the memory of s.
func (by *Surveyor) Take(ctx context.Context, s *Survey, planes []planar.Plane) error {
	return by.TakeHalved(ctx, s, planes, 0)
}

// TakeHalved is like Take, for planes that have been halved so many times.
func (by *Surveyor) TakeHalved(ctx context.Context, s *Survey, planes []planar.Plane, size int) error {
	s.by = by
	s.planes = planes
	s.grid = gridOf(&planes[0])
	s.sampling = sampling{of: s.grid.count()}
	if err := s.measureBlocks(ctx); err != nil {
		return err
	}
	s.scale = scaleOf(s.measured, planes, &by.ranks)
	s.scale.size = size

	count := s.sampling.count()
	row := func(y int) []measurement { return s.measured[y*count.X:][:count.X] }
	g := &by.workers[0].graph
	g.Reset(by.Tier)
	inputs := g.New(inputCount, count.X, count.Y, func(dst network.Row, y int) { s.scale.inputs(dst, row(y)) })
	by.layers = connect(g, inputs, func(i int, state network.Tensor) *network.Layer { return s.steer(g, i, state) })
	s.reshape(&s.Sampled, count)
	for y := range count.Y {
		s.scale.readBlocks(s.Sampled.Row(y), by.layers.outputs.Row(y), row(y))
	}
	for k := range planes {
		means := by.ranks.of(len(s.measured), func(i int) (float64, bool) { return s.measured[i].means[k], true })
		s.Sampled.Centres[k] = means.at(0.5)
	}
	s.summarise()
	s.streamed = s.usual
	return nil
}

// measureBlocks fills s.measured.
func (s *Survey) measureBlocks(ctx context.Context) error {
	count := s.sampling.count()
	columns := ceilDiv(count.X, 2)
	squares := columns * ceilDiv(count.Y, 2)
	s.measured = resized(s.measured, count.X*count.Y)
	firstBlock := func(square int) image.Point { return image.Pt(square%columns, square/columns).Mul(2) }

	measureBatch := func(w *worker, first int) {
		w.places = w.places[:0]
		for i := first; i < min(first+batch, squares); i++ {
			corner := firstBlock(i)
			w.places = append(w.places, s.sampling.at(corner.X, corner.Y).Div(2))
		}
		w.squares = resized(w.squares, len(w.places))
		w.meter.measure(w.squares, s.planes, w.places)
		for i := range w.squares {
			for quarter := range quarters {
				at := firstBlock(first + i).Add(quarterAt(quarter))
				if at.X < count.X && at.Y < count.Y {
					s.measured[at.Y*count.X+at.X] = w.squares[i][s.grid.quarterOf(s.sampling.at(at.X, at.Y))]
				}
			}
		}
	}
	const leastBatches = 2 // Fewer do not pay for a meter's memory.
	return parallel.Bands(ctx, s.by.Threads, ceilDiv(squares, batch), leastBatches, &s.by.workers, func(w *worker, first, end int) {
		w.reset(s.by.Tier)
		for i := first; i < end; i++ {
			measureBatch(w, i*batch)
		}
	})
}

func (s *Survey) reshape(m *Map, count image.Point) {
	*m = Map{
		Columns:  count.X,
		Rows:     count.Y,
		Blocks:   resized(m.Blocks, count.X*count.Y),
		Unit:     s.scale.reference * s.planes[0].Unit,
		Floor:    float32(s.scale.floor / s.scale.reference),
		IsColour: s.scale.isColour,
		Centres:  s.Sampled.Centres,
	}
}

// WorkingUnit is that of the first plane, as an intensity.
func (s *Survey) WorkingUnit() float64 { return s.planes[0].Unit }

// Floor is the intensity below which noise does not matter.
func (s *Survey) Floor() float64 { return float64(s.Sampled.Floor) * s.Sampled.Unit }

// Corner returns the top left pixel of a sampled block.
func (s *Survey) Corner(x, y int) image.Point {
	corner := s.grid.corner(s.sampling.at(x, y))
	return image.Pt(max(corner.X, 0), max(corner.Y, 0))
}

// Level returns the noise of a plane in a sampled block near a pixel, over that which is typical.
func (s *Survey) Level(plane, x, y int) float64 {
	if s.grid.isFolded() {
		return 1
	}
	at := s.sampling.near(image.Pt(x, y).Div(Side))
	luma, chroma := s.Sampled.At(at.X, at.Y).Squares() // Sparse counts may be below the floor.
	if plane == 0 {
		return math.Sqrt(float64(luma)) / s.usual.Amount(0)
	}
	return math.Sqrt(float64(chroma)) / s.usual.Amount(1)
}
