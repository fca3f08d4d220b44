package recipe

import (
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/legacy"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
)

// In version v1 a family's section holds the settings of package legacy:
//
//	v1,planes=gray,lambda=0.07:shape=1.4/21/2.3,blur=0.8,scale=0.02

func (t *text) settings(s *legacy.Settings) {
	var blurs, scales, curve, levels, drawn []float64
	for _, g := range s.Guides {
		blurs, scales = append(blurs, g.Blur), append(scales, g.Scale)
	}
	for _, k := range s.Map.Curve {
		curve = append(curve, k.Brightness, k.Level)
	}
	for i, cell := range s.Map.Grid.Cells {
		if levels = append(levels, float64(legacy.Encode(cell.Level))); cell.Drawn {
			drawn = append(drawn, float64(i))
		}
	}
	t.field(":shape=", s.Window, s.Edge, s.Texture)
	t.field(",blur=", blurs...)
	t.field(",scale=", scales...)
	t.field(",curve=", curve...)
	t.field(",depth=", s.Depth...)
	if len(levels) > 0 {
		t.field(",roughness=", s.Roughness)
		t.field(",columns=", float64(s.Map.Grid.Columns))
		t.field(",grid=", levels...)
		t.field(",drawn=", drawn...)
	}
}

func (f *fields) settings(planes int) (s legacy.Settings) {
	const mostShape = 1e4
	shape := f.numbers("shape", 3, 0, mostShape)
	if s.Window, s.Edge, s.Texture = shape[0], shape[1], shape[2]; s.Window > network.MaxBlur {
		f.fail("shape", "has too wide a window")
	}
	blurs, scales := f.numbers("blur", planes, 0, network.MaxBlur), f.numbers("scale", planes, 0, math.MaxFloat64)
	for k := range planes {
		s.Guides = append(s.Guides, legacy.Guide{Blur: blurs[k], Scale: scales[k]})
	}
	for pair := range slices.Chunk(f.list("curve", -math.MaxFloat64, math.MaxFloat64), 2) {
		if c := s.Map.Curve; len(pair) < 2 || pair[1] <= 0 || len(c) > 0 && pair[0] < c[len(c)-1].Brightness {
			f.fail("curve", "is not pairs of a rising brightness and a positive level")
			break
		}
		s.Map.Curve = append(s.Map.Curve, legacy.Knot{Brightness: pair[0], Level: pair[1]})
	}
	s.Depth = f.list("depth", 1/legacy.MostDepthFactor, legacy.MostDepthFactor)
	if _, ok := f.values["grid"]; ok {
		s.Roughness, s.Map.Grid = f.numbers("roughness", 1, 0, math.MaxFloat64)[0], f.grid()
	}
	return s
}

func (f *fields) grid() (g legacy.Grid) {
	for _, code := range f.list("grid", 0, math.MaxUint8) {
		g.Cells = append(g.Cells, legacy.Cell{Level: legacy.Code(code).Level()})
	}
	if g.Columns = int(f.numbers("columns", 1, 1, float64(len(g.Cells)))[0]); g.Columns == 0 || len(g.Cells)%g.Columns != 0 {
		f.fail("grid", "does not fill its rows")
	}
	for _, i := range f.list("drawn", 0, float64(len(g.Cells)-1)) {
		g.Cells[int(i)].Drawn = true
	}
	return g
}
