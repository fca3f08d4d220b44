package array

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// NIfTI is versions 1 and 2, in one file. The third axis is depth and the fourth time.
// Further ones hold the parts of a vector, which are never mixed.
var NIfTI = &Kind{Name: "NIfTI", parse: parseNIfTI, strip: stripNIfTI, header: niftiHeader}

// niftiVersion says where the fields lie.
type niftiVersion struct {
	size, magicAt int
	magic         string
	// kind is the type's code and its bits, and scale the slope and the intercept. turn is
	// the quaternion and its offset, and rows those of the affine matrix.
	kind, dim, spacing, offset, scale, turn, rows field
	// codes say whether the quaternion and the matrix hold.
	codes field
	// texts name the scan, its maker and other files.
	texts []text
	// intent says what the values are, and the low bits of units what the voxel is measured in.
	intent, units field
	// These describe the old values, and the slices' times.
	extremes, sliceCode, sliceStart, sliceEnd field
}

var (
	nifti1 = niftiVersion{
		size: 348, magicAt: 344, magic: "n+1\x00", kind: field{70, raster.Int16}, dim: field{40, raster.Int16}, spacing: field{76, raster.Float32},
		offset: field{108, raster.Float32}, scale: field{112, raster.Float32}, turn: field{256, raster.Float32}, rows: field{280, raster.Float32},
		codes: field{252, raster.Int16}, texts: []text{{at: 4, length: 28}, {at: 148, length: 104}, {at: 328, length: 16}},
		intent: field{68, raster.Int16}, units: field{123, raster.Uint8},
		extremes: field{140, raster.Int32}, sliceCode: field{122, raster.Uint8}, sliceStart: field{74, raster.Int16}, sliceEnd: field{120, raster.Int16},
	}
	nifti2 = niftiVersion{
		size: 540, magicAt: 4, magic: "n+2\x00\r\n\x1a\n", kind: field{12, raster.Int16}, dim: field{16, int64Kind}, spacing: field{104, raster.Float64},
		offset: field{168, int64Kind}, scale: field{176, raster.Float64}, turn: field{352, raster.Float64}, rows: field{400, raster.Float64},
		codes: field{344, raster.Int32}, texts: []text{{at: 240, length: 104}, {at: 508, length: 16}},
		intent: field{504, raster.Int32}, units: field{500, raster.Int32},
		sliceCode: field{496, raster.Int32}, sliceStart: field{224, int64Kind}, sliceEnd: field{232, int64Kind},
	}
	headerSize = field{0, raster.Int32}
)

var niftiSamples = []sample{
	gray(2, raster.Uint8), gray(4, raster.Int16), gray(8, raster.Int32), gray(16, raster.Float32), gray(64, raster.Float64),
	gray(256, raster.Int8), gray(512, raster.Uint16), gray(768, raster.Uint32), wide(1024, false), wide(1280, true),
	{code: 128, format: raster.Format{Bands: 3, RGB: true}}, {code: 2304, format: codec.RGBA},
}

const mostAxes, extensionFlags = 7, 4

// These intents are CIFTI's, whose axes run through places on the cortex and not through space.
const firstCIFTI, lastCIFTI = 3000, 3099

// niftiMetres has the length of each unit of space, by its code.
var niftiMetres = [8]float64{1: 1, millimetres: 1e-3, microns: 1e-6}

const millimetres, microns = 2, 3

// niftiOf tells the version and the byte order from the header's size.
func niftiOf(header []byte) (fields, *niftiVersion) {
	h := fields{header, header[0] != 0}
	if h.get(headerSize, 0) == float64(nifti2.size) {
		return h, &nifti2
	}
	return h, &nifti1
}

func parseNIfTI(f *File) error {
	start, err := f.bytes(0, int64(nifti1.size))
	if err != nil {
		return err
	}
	h, v := niftiOf(start)
	offset, axes := h.get(v.offset, 0), int(h.get(v.dim, 0))
	if !(offset >= 0 && offset <= math.MaxInt32) || axes < 1 || axes > mostAxes {
		return errHeader
	}
	f.little = h.little
	f.offset = max(int64(offset), int64(v.size+extensionFlags))
	f.header, err = f.bytes(0, f.offset)
	if err != nil {
		return err
	}
	h.data = f.header
	intent := h.get(v.intent, 0)
	if intent >= firstCIFTI && intent <= lastCIFTI {
		return codec.Unsupported("CIFTI, which holds no picture,", "take its volume out with wb_command -cifti-separate first")
	}
	code := int(h.get(v.kind, 0))
	if !f.setSample(niftiSamples, code) {
		return codec.Unsupported(fmt.Sprintf("NIfTI of data type %d", code), "save its magnitude as floats first")
	}
	scale := scaling{slope: h.get(v.scale, 0), intercept: h.get(v.scale, 1)}
	if scale.slope != 0 && math.Abs(scale.slope)+math.Abs(scale.intercept) <= math.MaxFloat64 {
		f.scaling = scale
	}
	var lengths []int64
	for i := range axes {
		lengths = append(lengths, int64(h.get(v.dim, 1+i)))
	}
	f.setSpacing([3]float64{h.get(v.spacing, 1), h.get(v.spacing, 2), h.get(v.spacing, 3)}, niftiMetres[int(h.get(v.units, 0))&7])
	f.Grid = v.grid(h)
	return f.setShape(f.asPicture(lengths), "ZTC")
}

func niftiHeader(w *Writer) ([]byte, error) {
	code, err := w.codeAmong(niftiSamples)
	if err != nil {
		return nil, err
	}
	header := w.oldHeader()
	if header == nil {
		header, err = w.newNIfTI()
	}
	if err != nil {
		return nil, err
	}
	h, v := niftiOf(header)
	h.set(v.kind, 0, float64(code))
	h.set(v.kind, 1, float64(8*w.Format.Bands*w.storedSize(w.Format.Type)))
	h.set(v.offset, 0, float64(len(header)))
	if w.scaling != unscaled || !w.keepsType() {
		h.set(v.scale, 0, w.slope)
		h.set(v.scale, 1, w.intercept)
	}
	if v.extremes.at != 0 {
		h.set(v.extremes, 0, 0)
		h.set(v.extremes, 1, 0)
	}
	if w.like != nil && w.thirdLength() > 0 {
		v.narrow(h, w.like.first, w.thirdLength())
	}
	return header, nil
}

func (w *Writer) newNIfTI() ([]byte, error) {
	lengths, v := w.lengths(), &nifti1
	// The pages of a stack must run as NIfTI's do, and a stack of times alone has one slice.
	axes := strings.Map(func(r rune) rune { return map[rune]rune{'Z': 'Z', 'T': 'T', 'C': 'C', 'Q': 'Z', 'I': 'Z'}[r] }, w.Stack.Axes)
	for i, axis := range "ZTC" {
		rest, ok := strings.CutSuffix(axes, string(axis))
		if !ok && axes != "" {
			lengths = slices.Insert(lengths, 2+i, 1)
		}
		axes = rest
	}
	if axes != "" {
		return nil, codec.Unsupported(fmt.Sprintf("NIfTI for pages along the axes %s", w.Stack.Axes), "write a TIFF")
	}
	if slices.Max(lengths) > math.MaxInt16 {
		v = &nifti2
	}
	w.little = w.little || w.like == nil
	h := fields{make([]byte, v.size+extensionFlags), w.little}
	h.set(headerSize, 0, float64(v.size))
	copy(h.data[v.magicAt:], v.magic)
	for i := range 1 + mostAxes {
		h.set(v.dim, i, 1)
		h.set(v.spacing, i, 1)
	}
	h.set(v.dim, 0, float64(len(lengths)))
	for i, length := range lengths {
		h.set(v.dim, 1+i, float64(length))
	}
	v.setSpacing(h, w.Stack)
	return h.data, nil
}

// setSpacing gives a voxel's size in millimetres, or in microns if it is tiny, or else with no unit.
func (v *niftiVersion) setSpacing(h fields, stack raster.Stack) {
	const tiny = 1e-5 // metres
	if stack.Spacing[0] == 0 {
		return
	}
	factor := 1.0
	if stack.Metres > 0 {
		unit := millimetres
		if stack.Spacing[0]*stack.Metres < tiny {
			unit = microns
		}
		h.set(v.units, 0, float64(unit))
		factor = stack.Metres / niftiMetres[unit]
	}
	for i, size := range stack.Spacing {
		h.set(v.spacing, 1+i, size*factor)
	}
}

// narrow keeps so many slices from first on, where they were in space.
func (v *niftiVersion) narrow(h fields, first, count int) {
	h.set(v.dim, 3, float64(count))
	for i, step := range v.turnedSteps(h)[2] {
		h.add(v.turn, 3+i, float64(first)*step)
		h.add(v.rows, 4*i+3, float64(first)*h.get(v.rows, 4*i+2))
	}
	for _, timing := range []field{v.sliceCode, v.sliceStart, v.sliceEnd} {
		h.set(timing, 0, 0)
	}
}
