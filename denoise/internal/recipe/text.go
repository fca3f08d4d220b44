package recipe

import (
	"errors"
	"fmt"
	"maps"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// The text is one word to a shell. Colons part the head from each family's
// section, commas part the fields, and slashes a field's numbers:
//
//	v2,planes=gray,lambda=0.065:noise=0.1/0.1/0.1,even=1
//
// People store it, so every version must stay readable.
const version, firstVersion = "v2", "v1"

type text struct{ strings.Builder }

// field writes nothing if there are no values.
func (t *text) field(prefix string, values ...float64) {
	for _, v := range values {
		t.WriteString(prefix + strconv.FormatFloat(v, 'g', -1, 64))
		prefix = "/"
	}
}

// String returns the text.
func (r Recipe) String() string {
	var t text
	name := version
	if r.Stored != nil {
		name = firstVersion
	}
	t.field(fmt.Sprintf("%s,planes=%v,lambda=", name, r.Basis), r.Lambda...)
	for _, family := range r.Families {
		var levels []float64
		for _, spectrum := range family.Typical[:r.Basis.FamilySize()] {
			levels = append(levels, spectrum[:]...)
		}
		t.field(":noise=", levels...)
		if family.IsEven {
			t.field(",even=", 1)
		}
	}
	for i := range r.Stored {
		t.settings(&r.Stored[i])
	}
	return t.String()
}

// Parse reads the text.
func Parse(text string) (r Recipe, err error) {
	name, text, _ := strings.Cut(strings.TrimSpace(text), ",")
	if name != version && name != firstVersion {
		return r, fmt.Errorf("it does not start with %q or %q, so it is incomplete or from a later release", firstVersion+",", version+",")
	}
	var ok bool
	sections := strings.Split(text, ":")
	head := newFields(sections[0])
	r.Basis, ok = planar.ParseBasis(head.take("planes"))
	if !ok {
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
	n, want := len(sections)-1, planes/r.Basis.FamilySize()
	if n != 0 && n != want {
		return Recipe{}, fmt.Errorf("it has %d metrics, but %v needs %d", n, r.Basis, want)
	}
	for _, section := range sections[1:] {
		f := newFields(section)
		if name == firstVersion {
			r.Stored = append(r.Stored, f.settings(r.Basis.FamilySize()))
		} else {
			r.Families = append(r.Families, f.family(r.Basis.FamilySize()))
		}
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

func (f *fields) family(planes int) (family Family) {
	const scales = len(noise.Spectrum{})
	values := f.numbers("noise", planes*scales, 0, math.MaxFloat64)
	for k := range planes {
		family.Typical[k] = noise.Spectrum(values[k*scales:])
	}
	if !family.Typical.IsZero() && family.Typical[0].Amount() == 0 {
		f.fail("noise", "is only in chroma")
	}
	family.IsEven = slices.Equal(f.list("even", 1, 1), []float64{1})
	return family
}
