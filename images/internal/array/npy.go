package array

import (
	"encoding/binary"
	"fmt"
	"regexp"
	"slices"
	"strconv"
	"strings"
	"sync"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// NPY is NumPy's format. Its last two axes are rows and columns, unless the last of three
// or more has up to four bands. It does not say what the others mean.
var NPY = &Kind{Name: "NumPy", parse: parseNPY, header: npyHeader, isBare: true}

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
	if f.offset = 10 + int64(binary.LittleEndian.Uint16(start[2:])); start[0] > 1 {
		f.offset = 12 + int64(binary.LittleEndian.Uint32(start[2:]))
	}
	if f.header, err = f.bytes(0, f.offset); err != nil {
		return err
	}
	const advice = "save it with astype(numpy.float32) first"
	kind, order := npyKeys()[0].FindSubmatch(f.header), npyKeys()[1].FindSubmatch(f.header)
	switch {
	case order == nil || !npyKeys()[2].Match(f.header):
		return errHeader
	case kind == nil:
		return codec.Unsupported("a NumPy array of records", advice)
	}
	name := string(kind[2])
	if f.isWide, f.isUnsigned = name == "i8" || name == "u8", name == "u8"; f.isWide {
		name = "i4"
	}
	if !slices.Contains(npyTypes, name) {
		return codec.Unsupported(fmt.Sprintf("a NumPy array of type %q", name), advice)
	}
	f.little, f.Format = string(kind[1]) != ">", raster.Format{Type: raster.Type(slices.Index(npyTypes, name)), Bands: 1}

	shape := npyShape(f.header)
	if len(shape) == 0 || slices.Min(shape) < 1 {
		return codec.Unsupported(fmt.Sprintf("a NumPy array of shape %v", shape), "it holds no picture")
	}
	if string(order[1]) == "True" {
		f.reversed = shape
	}
	if hasBands(shape) {
		shape, f.Format.Bands = shape[:len(shape)-1], shape[len(shape)-1]
		f.Format.Alpha = f.Format.Bands == mostBands && f.Format.Type <= raster.Uint16
		f.Format.RGB = f.Format.Colors() == 3
	}
	var lengths []int64
	for _, length := range slices.Backward(shape) {
		lengths = append(lengths, int64(length))
	}
	return f.setShape(lengths, "Q")
}

func npyHeader(w *Writer) ([]byte, error) {
	shape, order, name := reversedCopy(w.lengths()), "False", npyTypes[w.Format.Type]
	if w.Format.Bands > mostBands {
		return nil, w.cannotHold()
	} else if w.Format.Bands > 1 || hasBands(shape) {
		shape = append(shape, w.Format.Bands)
	}
	if old := w.oldHeader(); old != nil && w.like.part == nil {
		shape = npyShape(old) // With any axes of length 1.
	}
	if w.reversed = nil; w.like != nil && w.like.reversed != nil {
		w.reversed, order = shape, "True"
	}
	if w.isWide {
		name = map[bool]string{false: "i8", true: "u8"}[w.isUnsigned]
	}
	if w.little = w.little || w.like == nil; w.Format.Type.Size() == 1 {
		name = "|" + name
	} else {
		name = map[bool]string{false: ">", true: "<"}[w.little] + name
	}
	var lengths string
	for _, length := range shape {
		lengths += strconv.Itoa(length) + ", "
	}
	const before, alignment = 10, 64
	text := fmt.Sprintf("{'descr': '%s', 'fortran_order': %s, 'shape': (%s), }", name, order, lengths)
	text += strings.Repeat(" ", alignment-1-(before+len(text))%alignment) + "\n"
	return append(binary.LittleEndian.AppendUint16([]byte(NPYMagic+"\x01\x00"), uint16(len(text))), text...), nil
}
