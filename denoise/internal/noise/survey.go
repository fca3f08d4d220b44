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

// Survey is the noise in a family of planes. It keeps its memory from one to the next.
type Survey struct {
	// Typical is the root mean square over the parts that have noise. It is zero if
	// there are too few.
	Typical Levels
	// Sample is the map of all of a small picture, or of tiles from a large one.
	Sample Map

	tier     *kernel.Tier
	threads  int
	planes   []planar.Plane
	grid     grid
	chosen   selection
	measured []measurement
	scale    scale
	locals   [rounds]network.Layer
	// usual is like Typical in the sample's unit, but never zero.
	usual Levels

	layers  layers
	workers []worker
	ranks   ranking
	shares  []float32
}

type worker struct {
	*meter
	graph network.Graph
	// rows holds the measurements of the last few.
	rows [rounds + 2][]measurement
}

func (w *worker) reset(tier *kernel.Tier) {
	if w.meter == nil {
		w.meter = new(meter)
	}
	w.Reset(tier)
	w.graph.Reset(tier)
}

// Take surveys a sample of the planes, at a cost that does not grow with their size.
func (s *Survey) Take(ctx context.Context, tier *kernel.Tier, threads int, planes []planar.Plane) error {
	s.tier, s.threads, s.planes, s.grid = tier, threads, planes, grid{image.Pt(planes[0].Width, planes[0].Height)}
	s.chosen.choose(s.grid, sampleSide)
	columns, rows := len(s.chosen.columns), len(s.chosen.rows)
	s.measured = slices.Grow(s.measured[:0], columns*rows)[:columns*rows]
	const leastRows = 4
	err := parallel.Bands(ctx, threads, rows, leastRows, &s.workers, func(w *worker, first, end int) {
		w.reset(tier)
		for y := first; y < end; y++ {
			w.measure(s.measured[y*columns:], planes, s.chosen.columns, s.chosen.rows[y])
		}
	})
	if err != nil {
		return err
	}
	s.scale = scaleOf(s.measured, planes, &s.ranks)

	g := &s.workers[0].graph
	g.Reset(tier)
	inputs := g.New(inputCount, columns, rows, func(dst network.Row, y int) { s.scale.inputs(dst, s.measured[y*columns:][:columns]) })
	s.layers = connect(g, inputs, func(i int, state network.Tensor) *network.Layer { return s.pool(g, i, state) })
	s.reshape(&s.Sample, image.Pt(columns, rows))
	for y := range rows {
		s.scale.readBlocks(s.Sample.Row(y), s.layers.outputs.Row(y), s.measured[y*columns:])
	}
	for k := range planes {
		s.Sample.Centres[k] = s.ranks.of(len(s.measured), func(i int) (float64, bool) { return s.measured[i].means[k], true }).at(0.5)
	}
	s.summarise()
	return nil
}

func (s *Survey) reshape(m *Map, count image.Point) {
	*m = Map{
		Columns: count.X, Rows: count.Y, Blocks: slices.Grow(m.Blocks[:0], count.X*count.Y)[:count.X*count.Y],
		Unit: s.scale.reference * s.planes[0].Unit, Floor: float32(s.scale.floor / s.scale.reference),
		IsColour: s.scale.isColour, Centres: s.Sample.Centres,
	}
}

// isNoisy reports whether block i of the sample has noise that can be told.
func (s *Survey) isNoisy(i int) bool {
	luma, chroma := s.Sample.Amounts(&s.Sample.Blocks[i])
	return s.scale.tells(&s.measured[i]) && max(luma, chroma) > clearly*s.Sample.Floor
}

const (
	// A block surely has noise if its amount is so many times the floor.
	clearly = 1.5
	// A picture is clean if a smaller share of what it shows has noise.
	leastNoisyShare = 0.04
	// In the typical level no block counts for more than so many times a high one.
	outlandish = 3
)

func (s *Survey) summarise() {
	telling, noisy := 0, 0
	for i := range s.measured {
		if s.isNoisy(i) {
			noisy++
		}
		if s.scale.tells(&s.measured[i]) {
			telling++
		}
	}
	hasNoise := float64(noisy) > leastNoisyShare*float64(telling)
	s.Typical = Levels{}
	for k := range MaxPlanes * scales {
		plane, scale := k/scales, k%scales
		levels := s.ranks.of(len(s.measured), func(i int) (float64, bool) {
			return float64(s.Sample.Blocks[i].Levels[plane][scale]), !hasNoise || s.isNoisy(i)
		})
		var squares float64
		for _, level := range levels {
			level = min(level, outlandish*levels.at(0.9))
			squares += level * level
		}
		s.usual[plane][scale] = math.Sqrt(squares / float64(len(levels)))
		if hasNoise && (plane == 0 || s.scale.isColour) {
			s.Typical[plane][scale] = s.usual[plane][scale] * s.Sample.Unit
		}
	}
}

// Corner returns the top left pixel of a block of the sample.
func (s *Survey) Corner(x, y int) image.Point {
	corner := s.grid.corner(s.chosen.at(x, y))
	return image.Pt(max(corner.X, 0), max(corner.Y, 0))
}

// Level returns the noise of a plane in the sampled block nearest to a pixel, over that
// which is typical.
func (s *Survey) Level(plane, x, y int) float64 {
	if s.grid.isFolded() {
		return 1
	}
	column, _ := slices.BinarySearch(s.chosen.columns, x/Side)
	row, _ := slices.BinarySearch(s.chosen.rows, y/Side)
	luma, chroma := s.Sample.At(column, row).Squares() // Sparse counts may be below the floor.
	if plane == 0 {
		return math.Sqrt(float64(luma)) / s.usual.Amount(0)
	}
	return math.Sqrt(float64(chroma)) / s.usual.Amount(1)
}

// Complete stores the map of the whole picture in dst, scaled to have the given typical
// levels. Those of the first plane are not zero.
func (s *Survey) Complete(ctx context.Context, dst *Map, typical Levels) error {
	if s.grid.isFolded() {
		s.Even(dst, typical)
		return nil
	}
	if s.reshape(dst, s.grid.count()); len(dst.Blocks) == len(s.Sample.Blocks) {
		copy(dst.Blocks, s.Sample.Blocks)
	} else if err := s.stream(ctx, dst); err != nil {
		return err
	}
	dst.mend(s.usual)
	dst.rescale(s.usual, typical)
	return nil
}

// stream runs the network over all the blocks, steered as the sample steered it.
func (s *Survey) stream(ctx context.Context, dst *Map) error {
	var all selection
	all.choose(s.grid, math.MaxInt)
	const leastRows = 16 * rounds // Each round needs one more row at each end of a band.
	return parallel.Bands(ctx, s.threads, dst.Rows, leastRows, &s.workers, func(w *worker, first, end int) {
		w.reset(s.tier)
		inputs := w.graph.New(inputCount, dst.Columns, dst.Rows, func(row network.Row, y int) {
			measured := &w.rows[y%len(w.rows)]
			*measured = slices.Grow((*measured)[:0], dst.Columns)[:dst.Columns]
			w.measure(*measured, s.planes, all.columns, y)
			s.scale.inputs(row, *measured)
		})
		outputs := connect(&w.graph, inputs, func(i int, _ network.Tensor) *network.Layer { return &s.locals[i] }).outputs
		for y := first; y < end && ctx.Err() == nil; y++ {
			row := outputs.Row(y)
			s.scale.readBlocks(dst.Row(y), row, w.rows[y%len(w.rows)])
		}
	})
}
