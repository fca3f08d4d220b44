package recipe

import (
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/legacy"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
)

// In version v1 a family's section holds the settings of package legacy:
//
//	v1,planes=gray,lambda=0.07:shape=1.4/21/2.3,blur=0.8,scale=0.02

func (t *text) settings(s *legacy.Settings) {
	t.field(":shape=", s.Window, s.Edge, s.Texture)
	t.field(",blur=", s.Blurs...)
	t.field(",scale=", s.Scales...)
	t.field(",curve=", s.Curve...)
	t.field(",depth=", s.Depth...)
	if len(s.Grid) > 0 {
		t.field(",roughness=", s.Roughness)
		t.field(",columns=", float64(s.Columns))
		t.field(",grid=", s.Grid...)
		t.field(",drawn=", s.Drawn...)
	}
}

func (f *fields) settings(planes int) (s legacy.Settings) {
	const mostShape, mostDepthFactor = 1e4, 100.0
	shape := f.numbers("shape", 3, 0, mostShape)
	s.Window = shape[0]
	s.Edge = shape[1]
	s.Texture = shape[2]
	if s.Window > network.MaxBlur {
		f.fail("shape", "has too wide a window")
	}
	s.Blurs = f.numbers("blur", planes, 0, network.MaxBlur)
	s.Scales = f.numbers("scale", planes, 0, math.MaxFloat64)
	s.Curve = f.list("curve", -math.MaxFloat64, math.MaxFloat64)
	for i := 0; i < len(s.Curve); i += 2 {
		if len(s.Curve)%2 != 0 || s.Curve[i+1] <= 0 || i > 0 && s.Curve[i] < s.Curve[i-2] {
			f.fail("curve", "is not pairs of a rising brightness and a positive level")
		}
	}
	s.Depth = f.list("depth", 1/mostDepthFactor, mostDepthFactor)
	if _, ok := f.values["grid"]; ok {
		s.Roughness = f.numbers("roughness", 1, 0, math.MaxFloat64)[0]
		s.Grid = f.list("grid", 0, math.MaxUint8)
		s.Columns = int(f.numbers("columns", 1, 1, float64(len(s.Grid)))[0])
		if s.Columns == 0 || len(s.Grid)%s.Columns != 0 {
			f.fail("grid", "does not fill its rows")
		}
		s.Drawn = f.list("drawn", 0, float64(len(s.Grid)-1))
	}
	return s
}
