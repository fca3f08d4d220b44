package legacy

import (
	"cmp"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// A code is a level on a logarithmic scale, or 0 for no noise.
const codesPerOctave, codeOfOne, mostCode = 16, 160, 255

func encode(level float64) int {
	if !(level > 0) {
		return 0
	}
	return int(min(max(math.Round(math.Log2(level)*codesPerOctave)+codeOfOne, 1), mostCode))
}

// quickCode is within a code of encode, and not limited. A float's bits are nearly its logarithm.
func quickCode(level float32) int {
	const mantissaBits, bias, meanShortfall = 23, 127, 1
	return int(math.Float32bits(level)/(1<<mantissaBits/codesPerOctave)) - bias*codesPerOctave + meanShortfall + codeOfOne
}

var decoded = func() (levels [mostCode + 1]float32) {
	for code := 1; code <= mostCode; code++ {
		levels[code] = float32(math.Exp2(float64(code-codeOfOne) / codesPerOctave))
	}
	return levels
}()

// SliceLevels returns the level of each pixel of a slice, at a depth from 0 to 1.
func (s *Settings) SliceLevels(tier *kernel.Tier, plane *planar.Plane, depth float64) planar.RowReader {
	var g network.Graph
	g.Reset(tier)
	levels, gain := s.levels(&g, plane), s.atDepth(depth)
	all := make([]float64, 0, plane.Width*plane.Height)
	for y := range plane.Height {
		for _, level := range levels.Row(y).Channel(0)[:plane.Width] {
			all = append(all, gain*float64(level))
		}
	}
	return func(dst []float64, y int) { copy(dst, all[y*plane.Width:]) }
}

// levels has that of each pixel.
func (s *Settings) levels(g *network.Graph, plane *planar.Plane) network.Tensor {
	byBrightness := s.brightnessCodes(g, plane)
	spans := s.spans(plane)
	roughness := roughnessOf(g, plane)
	drawn := drawnParts(g, plane, spans)
	codes := make([]int, plane.Width)
	perRoughness := float32(plane.Unit / s.Roughness)
	return g.New(1, plane.Width, plane.Height, func(dst network.Row, y int) {
		byBrightness(codes, y)
		seen, isDrawn := g.Zeros(), g.Zeros()
		if len(s.Grid) > 0 {
			seen = roughness.Row(y).Channel(0)
		}
		if len(s.Drawn) > 0 {
			isDrawn = drawn.Row(y).Channel(0)
		}
		levels := dst.Channel(0)
		for x, code := range codes {
			if len(s.Grid) > 0 {
				code = spans(x, y).settle(code, quickCode(seen[x]*perRoughness))
			}
			levels[x] = decoded[code] * (1 - isDrawn[x])
		}
	})
}

// brightnessCodes returns what stores those of a row.
func (s *Settings) brightnessCodes(g *network.Graph, plane *planar.Plane) func(codes []int, y int) {
	const blur, steps = 1.5, 4096 // The blur keeps a pixel's own noise out of its level.
	if len(s.Curve) == 0 {
		even := slices.Repeat([]int{codeOfOne}, plane.Width)
		return func(codes []int, _ int) { copy(codes, even) }
	}
	darkest := s.Curve[0]
	extent := s.Curve[len(s.Curve)-2] - s.Curve[0]
	var table [steps]int
	for i := range table {
		table[i] = encode(s.atBrightness(darkest + (float64(i)+0.5)*extent/steps))
	}
	brightness := g.Blur(read(g, plane), network.Taps(blur))
	first := darkest/plane.Unit - plane.Centre
	scale := steps / max(extent/plane.Unit, 1e-30)
	return func(codes []int, y int) {
		for x, v := range brightness.Row(y).Channel(0)[:len(codes)] {
			codes[x] = table[uint(min(max((float64(v)-first)*scale, 0), steps-1))%steps]
		}
	}
}

// span is what can be expected in a cell of the grid, given the eight around it.
type span struct {
	// These are the extreme codes of those that have noise.
	lo, hi  int
	isDrawn bool
}

// settle returns the code that is seen, as far as the span allows it beside another factor.
func (s span) settle(factor, seen int) int {
	if s.hi == 0 {
		return 0
	}
	allowed := min(max(seen, factor+s.lo-codeOfOne), factor+s.hi-codeOfOne)
	return min(max(allowed, 1), mostCode)
}

// spans returns what gives that of a pixel.
func (s *Settings) spans(plane *planar.Plane) func(x, y int) span {
	all := make([]span, len(s.Grid))
	rows := len(s.Grid) / max(s.Columns, 1)
	for i, value := range s.Grid {
		code := int(value)
		isDrawn := slices.Contains(s.Drawn, float64(i))
		for y := max(i/s.Columns-1, 0); y < min(i/s.Columns+2, rows); y++ {
			for x := max(i%s.Columns-1, 0); x < min(i%s.Columns+2, s.Columns); x++ {
				near := &all[y*s.Columns+x]
				near.lo = cmp.Or(min(near.lo, code), near.lo, code)
				near.hi = max(near.hi, code)
				near.isDrawn = near.isDrawn || isDrawn
			}
		}
	}
	return func(x, y int) span {
		return all[(2*y+1)*rows/(2*plane.Height)*s.Columns+((2*x+1)*s.Columns-1)/(2*plane.Width)]
	}
}
