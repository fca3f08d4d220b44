package array

import (
	"encoding/binary"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"gonum.org/v1/gonum/floats"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// NPY is NumPy's format. Its last two axes are rows and columns, unless the last of three
// or more has up to four bands. It does not say what the others mean.
var NPY = &Kind{Name: "NumPy", parse: parseNPY, settle: findAlpha, header: npyHeader, isBare: true}

// NPYMagic starts a file.
const NPYMagic = "\x93NUMPY"

const mostBands = 4

// npyTypes are in the order of the raster's.
var npyTypes = []string{"u1", "u2", "u4", "i1", "i2", "i4", "f2", "f4", "f8"}

var npyKeys = sync.OnceValue(func() [3]*regexp.Regexp {
	return [3]*regexp.Regexp{
		regexp.MustCompile(`['"]descr['"]\s*:\s*['"]([<>|=]?)([^'"]*)['"]`),
		regexp.MustCompile(`['"]fortran_order['"]\s*:\s*(True|False)`),
		regexp.MustCompile(`['"]shape['"]\s*:\s*\(([^)]*)\)`),
	}
})

// npyShape reads the lengths, slowest first.
func npyShape(header []byte) (shape []int) {
	for _, word := range strings.FieldsFunc(string(npyKeys()[2].FindSubmatch(header)[1]), func(r rune) bool { return strings.ContainsRune(", L", r) }) {
		length, _ := strconv.Atoi(word) // A length of 0 is refused.
		shape = append(shape, length)
	}
	return shape
}

func hasBands(shape []int) bool { return len(shape) > 2 && shape[len(shape)-1] <= mostBands }

func parseNPY(f *File) error {
	start, err := f.bytes(int64(len(NPYMagic)), 6)
	if err != nil {
		return err
	}
	f.offset = 10 + int64(binary.LittleEndian.Uint16(start[2:]))
	if start[0] > 1 {
		f.offset = 12 + int64(binary.LittleEndian.Uint32(start[2:]))
	}
	f.header, err = f.bytes(0, f.offset)
	if err != nil {
		return err
	}
	const advice = "save it with astype(numpy.float32) first"
	kind := npyKeys()[0].FindSubmatch(f.header)
	order := npyKeys()[1].FindSubmatch(f.header)
	switch {
	case order == nil || !npyKeys()[2].Match(f.header):
		return errHeader
	case kind == nil:
		return codec.Unsupported("a NumPy array of records", advice)
	}
	name := string(kind[2])
	switch name {
	case "i8", "u8":
		f.isWide = true
		f.isUnsigned = name == "u8"
		name = "i4"
	case "b1":
		f.isBool = true
		name = "u1"
	}
	if !slices.Contains(npyTypes, name) {
		return codec.Unsupported(fmt.Sprintf("a NumPy array of type %q", name), advice)
	}
	f.little = string(kind[1]) != ">"
	f.Format = raster.Format{Type: raster.Type(slices.Index(npyTypes, name)), Bands: 1}

	shape := npyShape(f.header)
	if len(shape) == 0 || slices.Min(shape) < 1 {
		return codec.Unsupported(fmt.Sprintf("a NumPy array of shape %v", shape), "it holds no picture")
	}
	if string(order[1]) == "True" {
		f.reversed = shape
	}
	if hasBands(shape) {
		f.Format.Bands = shape[len(shape)-1]
		f.Format.RGB = f.Format.Bands == 3 || f.mayHaveAlpha()
		shape = shape[:len(shape)-1]
	} else if planes := len(shape) - 3; f.options.HasColourPlanes && planes >= 0 && shape[planes] == 3 {
		f.Format.Bands = 3
		f.Format.RGB = true
		f.isPlanar = true
		shape = slices.Concat(shape[:planes], shape[planes+1:])
	}
	var lengths []int64
	for _, length := range slices.Backward(shape) {
		lengths = append(lengths, int64(length))
	}
	f.findMore = func() []string {
		if !f.hasFurtherArrays() {
			return nil
		}
		return []string{"only the first of its arrays is taken, and in a NumPy output the others stay as they are"}
	}
	return f.setShape(f.asPicture(lengths), "Q")
}

// hasFurtherArrays reports whether more were saved to the same file.
func (f *File) hasFurtherArrays() bool {
	next, err := f.bytes(f.end, int64(len(NPYMagic)))
	return err == nil && string(next) == NPYMagic
}

func (f *File) mayHaveAlpha() bool {
	return f.Format.Bands == mostBands && f.Format.Type <= raster.Uint16
}

// findAlpha takes a fourth band for that if it looks so, as the format does not say. It is then
// nearly all opaque or transparent, and has no noise to remove.
func findAlpha(f *File) error {
	const leastShare = 0.9
	if !f.mayHaveAlpha() {
		return nil
	}
	r, err := f.raster(0)
	if err != nil {
		return err
	}
	var opaque, transparent int
	values := make([]float64, r.Width)
	for y := range r.Height {
		r.Read(values, mostBands-1, 0, y)
		opaque += floats.Count(func(v float64) bool { return v == r.Type.Opaque() }, values)
		transparent += floats.Count(func(v float64) bool { return v == 0 }, values)
	}
	f.Format.Alpha = opaque > 0 && float64(opaque+transparent) >= leastShare*float64(r.Width*r.Height)
	return nil
}

// npyName returns that of the stored type, with its byte order.
func (w *Writer) npyName() string {
	name := npyTypes[w.Format.Type]
	switch {
	case w.isBool:
		name = "b1"
	case w.isWide && w.isUnsigned:
		name = "u8"
	case w.isWide:
		name = "i8"
	}
	switch {
	case w.Format.Type.Size() == 1:
		return "|" + name
	case w.little:
		return "<" + name
	}
	return ">" + name
}

func npyHeader(w *Writer) ([]byte, error) {
	if w.Format.Bands > mostBands {
		return nil, w.cannotHold()
	}
	shape := reversedCopy(w.lengths())
	w.isPlanar = w.like != nil && w.like.isPlanar
	if w.isPlanar {
		shape = slices.Insert(shape, len(shape)-2, w.Format.Bands)
	} else if w.Format.Bands > 1 || hasBands(shape) {
		shape = append(shape, w.Format.Bands)
	}
	old := w.oldHeader()
	if old != nil && w.like.part == nil {
		shape = npyShape(old) // With any axes of length 1.
	}
	order := "False"
	w.reversed = nil
	if w.like != nil && w.like.reversed != nil {
		w.reversed = shape
		order = "True"
	}
	w.little = w.little || w.like == nil
	name := w.npyName()
	var lengths string
	for _, length := range shape {
		lengths += strconv.Itoa(length) + ", "
	}
	const before, alignment = 10, 64
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }", name, order, lengths)
	text += strings.Repeat(" ", alignment-1-(before+len(text))%alignment) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(NPYMagic+"\x01\x00"), uint16(len(text))), text...), nil
}
