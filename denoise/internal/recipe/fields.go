package recipe

import (
	"fmt"
	"maps"
	"slices"
	"strconv"
	"strings"
)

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

func (f *fields) has(name string) bool {
	_, ok := f.values[name]
	return ok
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
		return slices.Repeat([]float64{lo}, n)
	}
	return values
}

// optional reads one value, which is 0 if the field is missing.
func (f *fields) optional(name string, lo, hi float64) float64 {
	if !f.has(name) {
		return 0
	}
	return f.numbers(name, 1, lo, hi)[0]
}

// flag reads a field that is 1 or missing.
func (f *fields) flag(name string) bool { return f.optional(name, 1, 1) == 1 }

// mode reads one that is off if it is missing.
func (f *fields) mode(name string) (m Mode) {
	if f.has(name) && modeNames.Unmarshal(&m, []byte(f.take(name))) != nil {
		f.fail(name, "is not one of "+strings.Join(modeNames.List, ", "))
	}
	return m
}
