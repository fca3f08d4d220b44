package noisemap

import (
	"context"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/blur"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

const (
	// brightnessBlur keeps a pixel's own noise out of its level.
	brightnessBlur = 1.5
	// roughnessBlur gathers enough pixels to tell the level within about a tenth.
	roughnessBlur = 3
	// tableSize is the number of steps in which a curve is looked up.
	tableSize = 4096
	// minBandRows keeps the rows that two bands both read a small part of the work.
	minBandRows = 64
)

// Source is the picture on which a map is laid.
type Source struct {
	*planar.Plane
	// Roughness is the mean absolute response of noise of level 1 to the filter
	// (1, −2, 1)⊗(1, −2, 1), in working units.
	Roughness float64
}

// Renderer keeps its memory between calls. The zero value is ready.
type Renderer struct {
	workers []worker
	flats   flats
	spans   []span
	// table holds the curve from first on, with scale steps to a working unit.
	table        []Code
	first, scale float32
}

// Render stores the level of every pixel in dst. The curve's brightness is in
// the source's working units.
func (r *Renderer) Render(ctx context.Context, tier *kernel.Tier, threads int, dst *Levels, m *Map, src Source) error {
	dst.Reshape(src.Width, src.Height)
	r.tabulate(m.Curve)
	r.spans = r.spans[:0]
	var anyDrawn, anyRange bool
	for i := range m.Grid.Cells {
		s := m.Grid.span(i)
		r.spans, anyDrawn, anyRange = append(r.spans, s), anyDrawn || s.drawn, anyRange || s.lo < s.hi
	}
	err := parallel.Bands(ctx, threads, src.Height, minBandRows, &r.workers, func(w *worker, first, end int) {
		w.reset(tier, src, first)
		for y := first; y < end && ctx.Err() == nil; y++ {
			w.byBrightness(r, dst.Row(y), y)
			if anyRange {
				w.measureRoughness(y)
			}
			if len(r.spans) > 0 {
				w.byPlace(r, m.Grid, dst.Row(y), y)
			}
		}
	})
	if err != nil || !anyDrawn {
		return err
	}
	return r.flats.silence(ctx, threads, dst, src.Plane, func(y int, visit func(first, end int)) {
		r.eachCell(m.Grid, src.Plane, y, func(s span, first, end int) {
			if s.drawn {
				visit(first, end)
			}
		})
	})
}

func (r *Renderer) tabulate(c Curve) {
	r.table = r.table[:0]
	if len(c) == 0 {
		return
	}
	first, width := c[0].Brightness, c[len(c)-1].Brightness-c[0].Brightness
	r.first, r.scale = float32(first), float32(tableSize/max(width, math.SmallestNonzeroFloat32*tableSize*1e10))
	for i := range tableSize {
		r.table = append(r.table, Encode(c.At(first+(float64(i)+0.5)*width/tableSize)))
	}
}

// eachCell calls visit with the columns of each cell that row y crosses.
func (r *Renderer) eachCell(g Grid, p *planar.Plane, y int, visit func(s span, first, end int)) {
	edge := func(column int) int {
		return min(max((2*column*p.Whole.X+g.Columns)/(2*g.Columns)-p.Origin.X, 0), p.Width)
	}
	for column, s := range r.spans[g.Index(0, (float64(p.Origin.Y+y)+0.5)/float64(p.Whole.Y)):][:g.Columns] {
		visit(s, edge(column), edge(column+1))
	}
}

type worker struct {
	blur.Operator
	src                   Source
	brightness, roughness blur.Gaussian
	values                []float64
	input, result         blur.Row
	// curved holds the second differences along three rows, by y mod 3, up to
	// the row before ready.
	curved [3]blur.Row
	ready  int
}

func (w *worker) reset(tier *kernel.Tier, src Source, y int) {
	w.Tier, w.src = tier, src
	w.values = slices.Grow(w.values[:0], src.Width)[:src.Width]
	for _, r := range [...]*blur.Row{&w.input, &w.result, &w.curved[0], &w.curved[1], &w.curved[2]} {
		r.Resize(src.Width)
	}
	w.brightness.Reset(brightnessBlur, src.Width, src.Height, y)
	w.roughness.Reset(roughnessBlur, src.Width, src.Height, y)
	w.ready = max(w.roughness.Next()-1, 0)
}

func (w *worker) read(y int) {
	w.src.Row(w.values, y)
	w.input.Set(w.values)
}

func (w *worker) byBrightness(r *Renderer, codes []Code, y int) {
	if len(r.table) == 0 {
		for x := range codes {
			codes[x] = One
		}
		return
	}
	for w.brightness.Lacks(y) {
		w.read(w.brightness.Next())
		w.brightness.Add(&w.Operator, w.input)
	}
	w.brightness.Result(&w.Operator, w.result, y)
	table, first, scale := (*[tableSize]Code)(r.table), r.first, r.scale
	for x, v := range w.result.From(0)[:len(codes)] {
		step := (v - first) * scale
		switch {
		case step >= tableSize:
			codes[x] = table[tableSize-1]
		case step > 0:
			codes[x] = table[int(step)%tableSize]
		default:
			codes[x] = table[0]
		}
	}
}

// measureRoughness leaves the blurred absolute response of row y in w.result.
func (w *worker) measureRoughness(y int) {
	width, height := w.src.Width, w.src.Height
	for w.roughness.Lacks(y) {
		middle := w.roughness.Next()
		for ; w.ready <= min(middle+1, height-1); w.ready++ {
			w.read(w.ready)
			// Mirrored about the border pixel, which keeps the response to noise alike.
			w.input.From(-1)[0], w.input.From(width)[0] = w.input.From(min(1, width-1))[0], w.input.From(max(width-2, 0))[0]
			w.In(w.input.From(-1), w.input.From(0), w.input.From(1))
			w.Out(w.curved[w.ready%3].From(0))
			w.Apply(kernel.Combine, width, 1, -2, 1)
		}
		above, below := middle-1, middle+1
		if above < 0 {
			above = min(below, height-1)
		}
		if below == height {
			below = above
		}
		w.In(w.curved[above%3].From(0), w.curved[middle%3].From(0), w.curved[below%3].From(0))
		w.Out(w.input.From(0))
		w.Apply(kernel.Combine, width, 1, -2, 1)
		for x, v := range w.input {
			w.input[x] = float32(math.Abs(float64(v)))
		}
		w.roughness.Add(&w.Operator, w.input)
	}
	w.roughness.Result(&w.Operator, w.result, y)
}

// byPlace scales the codes by the level that the roughness shows, as far as the
// grid allows it.
func (w *worker) byPlace(r *Renderer, g Grid, codes []Code, y int) {
	roughness, unit := w.result.From(0), float32(1/w.src.Roughness)
	r.eachCell(g, w.src.Plane, y, func(s span, first, end int) {
		if s.hi == 0 {
			clear(codes[first:end])
			return
		}
		lo, hi := int(Encode(s.lo))-int(One), int(Encode(s.hi))-int(One)
		for x := first; x < end; x++ {
			code := int(codes[x])
			seen := min(max(quickCode(roughness[x]*unit), code+lo), code+hi)
			codes[x] = Code(min(max(seen, 1), math.MaxUint8))
		}
	})
}

// quickCode is within a code of Encode, and not limited. A float's bits are
// nearly its logarithm.
func quickCode(level float32) int {
	const mantissaBits, bias, meanShortfall = 23, 127, 1
	return int(math.Float32bits(level)/(1<<mantissaBits/codesPerOctave)) - bias*codesPerOctave + meanShortfall + int(One)
}
