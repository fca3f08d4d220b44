package recipe

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tvdenoise/tvdenoise/denoise/internal/blur"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noisemap"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/steering"
)

// The text is one word to a shell. Colons part the head from each family's
// steering, commas part the fields, and slashes a field's numbers:
//
//	v1,planes=gray,lambda=0.07:shape=1.4/21/2.3,blur=0.8,scale=0.02
//
// People store it, so every version must stay readable.
const version = "v1"

// String returns the text.
func (r Recipe) String() string {
	var b strings.Builder
	field := func(prefix string, values ...float64) {
		for i, v := range values {
			if b.WriteString(prefix); i == 0 {
				prefix = "/"
			}
			b.WriteString(strconv.FormatFloat(v, 'g', -1, 64))
		}
	}
	field(fmt.Sprintf("%s,planes=%v,lambda=", version, r.Basis), r.Lambda...)
	for _, s := range r.Steering {
		var blurs, scales, curve, levels, drawn []float64
		for _, g := range s.Guides {
			blurs, scales = append(blurs, g.Blur), append(scales, g.Scale)
		}
		for _, k := range s.Map.Curve {
			curve = append(curve, k.Brightness, k.Level)
		}
		for i, cell := range s.Map.Grid.Cells {
			if levels = append(levels, float64(noisemap.Encode(cell.Level))); cell.Drawn {
				drawn = append(drawn, float64(i))
			}
		}
		field(":shape=", s.Window, s.Edge, s.Texture)
		field(",blur=", blurs...)
		field(",scale=", scales...)
		field(",curve=", curve...)
		field(",depth=", s.Depth...)
		if len(levels) > 0 {
			field(",roughness=", s.Roughness)
			field(",columns=", float64(s.Map.Grid.Columns))
			field(",grid=", levels...)
			field(",drawn=", drawn...)
		}
	}
	return b.String()
}

// Parse reads the text.
func Parse(text string) (r Recipe, err error) {
	text, ok := strings.CutPrefix(strings.TrimSpace(text), version+",")
	if !ok {
		return r, fmt.Errorf("it does not start with %q, so it is incomplete or from a later release", version+",")
	}
	sections := strings.Split(text, ":")
	head := newFields(sections[0])
	if r.Basis, ok = planar.ParseBasis(head.take("planes")); !ok {
		return Recipe{}, errors.New("its planes are not gray, luma-chroma or separate")
	}
	planes := r.Basis.FamilySize()
	if r.Basis == planar.Separate {
		planes = max(strings.Count(head.values["lambda"], "/")+1, 2)
	}
	r.Lambda = head.numbers("lambda", planes, 0, math.MaxFloat64)
	if err := head.finish(); err != nil {
		return Recipe{}, err
	}
	if n, want := len(sections)-1, planes/r.Basis.FamilySize(); n != 0 && n != want {
		return Recipe{}, fmt.Errorf("it has %d metrics, but %v needs %d", n, r.Basis, want)
	}
	for _, section := range sections[1:] {
		f := newFields(section)
		r.Steering = append(r.Steering, f.settings(r.Basis.FamilySize()))
		if err := f.finish(); err != nil {
			return Recipe{}, err
		}
	}
	return r, nil
}

// fields are those of a section that have not been taken yet. They keep the
// first error.
type fields struct {
	values map[string]string
	err    error
}

func newFields(section string) *fields {
	f := &fields{values: map[string]string{}}
	for item := range strings.SplitSeq(section, ",") {
		name, value, _ := strings.Cut(item, "=")
		f.values[name] = value
	}
	return f
}

func (f *fields) take(name string) string {
	value := f.values[name]
	delete(f.values, name)
	return value
}

func (f *fields) fail(name, cause string) {
	if f.err == nil {
		f.err = fmt.Errorf("its %s %s", name, cause)
	}
}

func (f *fields) finish() error {
	for _, name := range slices.Sorted(maps.Keys(f.values)) {
		f.fail("field "+strconv.Quote(name), "is unknown")
	}
	return f.err
}

// list reads any number of values from lo to hi.
func (f *fields) list(name string, lo, hi float64) (values []float64) {
	for item := range strings.FieldsFuncSeq(f.take(name), func(r rune) bool { return r == '/' }) {
		v, err := strconv.ParseFloat(item, 64)
		if err != nil || !(v >= lo && v <= hi) {
			f.fail(name, fmt.Sprintf("has %q, which is not a number from %g to %g", item, lo, hi))
			return nil
		}
		values = append(values, v)
	}
	return values
}

// numbers returns n values, even after an error.
func (f *fields) numbers(name string, n int, lo, hi float64) []float64 {
	values := f.list(name, lo, hi)
	if len(values) != n {
		f.fail(name, fmt.Sprintf("has %d values, not %d", len(values), n))
		return make([]float64, n)
	}
	return values
}

func (f *fields) settings(planes int) (s steering.Settings) {
	const mostShape = 1e4
	shape := f.numbers("shape", 3, 0, mostShape)
	if s.Window, s.Edge, s.Texture = shape[0], shape[1], shape[2]; s.Window > blur.MaxWidth {
		f.fail("shape", "has too wide a window")
	}
	blurs, scales := f.numbers("blur", planes, 0, blur.MaxWidth), f.numbers("scale", planes, 0, math.MaxFloat64)
	for k := range planes {
		s.Guides = append(s.Guides, steering.Guide{Blur: blurs[k], Scale: scales[k]})
	}
	for pair := range slices.Chunk(f.list("curve", -math.MaxFloat64, math.MaxFloat64), 2) {
		if c := s.Map.Curve; len(pair) < 2 || pair[1] <= 0 || len(c) > 0 && pair[0] < c[len(c)-1].Brightness {
			f.fail("curve", "is not pairs of a rising brightness and a positive level")
			break
		}
		s.Map.Curve = append(s.Map.Curve, noisemap.Knot{Brightness: pair[0], Level: pair[1]})
	}
	s.Depth = f.list("depth", 1/steering.MostDepthFactor, steering.MostDepthFactor)
	if _, ok := f.values["grid"]; ok {
		s.Roughness, s.Map.Grid = f.numbers("roughness", 1, 0, math.MaxFloat64)[0], f.grid()
	}
	return s
}

func (f *fields) grid() (g noisemap.Grid) {
	for _, code := range f.list("grid", 0, math.MaxUint8) {
		g.Cells = append(g.Cells, noisemap.Cell{Level: noisemap.Code(code).Level()})
	}
	if g.Columns = int(f.numbers("columns", 1, 1, float64(len(g.Cells)))[0]); g.Columns == 0 || len(g.Cells)%g.Columns != 0 {
		f.fail("grid", "does not fill its rows")
	}
	for _, i := range f.list("drawn", 0, float64(len(g.Cells)-1)) {
		g.Cells[int(i)].Drawn = true
	}
	return g
}
