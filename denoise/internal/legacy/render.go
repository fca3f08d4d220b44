package legacy

import (
	"context"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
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
	graphs []network.Graph
	flats  flats
	spans  []span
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
	err := parallel.Bands(ctx, threads, src.Height, minBandRows, &r.graphs, func(g *network.Graph, first, end int) {
		g.Reset(tier)
		brightness, roughness := g.Blur(read(g, src.Plane), network.Taps(brightnessBlur)), roughnessOf(g, src.Plane)
		for y := first; y < end && ctx.Err() == nil; y++ {
			r.byBrightness(dst.Row(y), brightness, y)
			seen := g.Zeros()
			if anyRange {
				seen = roughness.Row(y).Channel(0)
			}
			if len(r.spans) > 0 {
				r.byPlace(dst.Row(y), seen, m.Grid, src, y)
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

func (r *Renderer) byBrightness(codes []Code, brightness network.Tensor, y int) {
	if len(r.table) == 0 {
		for x := range codes {
			codes[x] = One
		}
		return
	}
	table, first, scale := (*[tableSize]Code)(r.table), r.first, r.scale
	for x, v := range brightness.Row(y).Channel(0)[:len(codes)] {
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

// roughnessOf is the blurred absolute response to the filter of [Source].
func roughnessOf(g *network.Graph, plane *planar.Plane) network.Tensor {
	values, width, height := read(g, plane), plane.Width, plane.Height
	// Mirrored about the border pixel, which keeps the response to noise alike.
	mirror := func(i, n int) int { return min(max(min(max(i, -i), 2*(n-1)-i), 0), n-1) }
	curved := g.New(1, width, height, func(dst network.Row, y int) {
		row := values.Row(y).From(0, -1)
		row[0], row[width+1] = row[1+mirror(-1, width)], row[1+mirror(width, width)]
		g.In(row, row[1:], row[2:])
		g.Out(dst.Channel(0))
		g.Apply(kernel.Combine, width, 1, -2, 1)
	}).Keep(3)
	return g.Blur(g.New(1, width, height, func(dst network.Row, y int) {
		above, here, below := curved.Row(mirror(y-1, height)), curved.Row(y), curved.Row(mirror(y+1, height))
		g.In(above.Channel(0), here.Channel(0), below.Channel(0))
		g.Out(dst.Channel(0))
		g.Apply(kernel.Combine, width, 1, -2, 1)
		g.In(dst.Channel(0))
		g.Out(dst.Channel(0))
		g.Apply(kernel.Magnitude, width)
	}), network.Taps(roughnessBlur))
}

// byPlace scales the codes by the level that the roughness shows, as far as the
// grid allows it.
func (r *Renderer) byPlace(codes []Code, roughness []float32, g Grid, src Source, y int) {
	unit := float32(1 / src.Roughness)
	r.eachCell(g, src.Plane, y, func(s span, first, end int) {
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
