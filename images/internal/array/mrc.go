package array

import (
	"fmt"
	"math"
	"slices"
	"strings"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// MRC is MRC2014, and CCP4's maps. Its space group says whether the sections are pictures,
// a volume or volumes.
var MRC = &Kind{Name: "MRC", parse: parseMRC, strip: stripMRC, header: mrcHeader, hasStatistics: true}

// MRCMagic lies at MRCMagicAt.
const MRCMagic, MRCMagicAt = "MAP", 208

const (
	mrcSize, extensionTypeAt = 1024, 104
	// Space groups from firstStackGroup on are for stacks of volumes.
	firstStackGroup = 401
	imodStamp       = 1146047817
	angstrom        = 1e-10
)

// IMOD's flags. Without the second, its origin has the opposite sign to the standard's.
const (
	hasSignedBytes    = 1
	hasStandardOrigin = 4
	hasPackedNibbles  = 16
)

var (
	mrcLengths = field{at: 0, kind: raster.Int32}
	mrcMode    = field{at: 12, kind: raster.Int32}
	mrcStarts  = field{at: 16, kind: raster.Int32}
	mrcGrid    = field{at: 28, kind: raster.Int32}
	mrcCell    = field{at: 40, kind: raster.Float32}
	mrcAngles  = field{at: 52, kind: raster.Float32}
	mrcAxes    = field{at: 64, kind: raster.Int32}
	// mrcRange is the least, the greatest and the mean.
	mrcRange     = field{at: 76, kind: raster.Float32}
	mrcGroup     = field{at: 88, kind: raster.Int32}
	mrcExtension = field{at: 92, kind: raster.Int32}
	mrcVersion   = field{at: 108, kind: raster.Int32}
	// mrcRecord is two numbers that say what the extended header holds for each section.
	mrcRecord = field{at: 128, kind: raster.Int16}
	// imodFields is IMOD's stamp, and its flags.
	imodFields   = field{at: 152, kind: raster.Int32}
	mrcOrigin    = field{at: 196, kind: raster.Float32}
	mrcDeviation = field{at: 216, kind: raster.Float32}
)

var mrcSamples = []sample{gray(0, raster.Int8), gray(1, raster.Int16), gray(2, raster.Float32), gray(6, raster.Uint16), gray(12, raster.Float16)}

// mrcFields takes the byte order from the numbers themselves, as the stamp of it is often missing.
func mrcFields(header []byte) (h fields, isPlausible bool) {
	const stampAt, bigStamp = 212, 0x11
	stamped := fields{data: header, little: len(header) <= stampAt || header[stampAt] != bigStamp}
	for _, h := range []fields{stamped, {data: header, little: !stamped.little}} {
		const mostMode, longestSide = 101, 1 << 24
		mode := h.get(mrcMode, 0)
		isPlausible := mode >= 0 && mode <= mostMode
		for i := range 3 {
			isPlausible = isPlausible && h.get(mrcLengths, i) >= 1 && h.get(mrcLengths, i) < longestSide
			isPlausible = isPlausible && h.get(mrcAxes, i) >= 0 && h.get(mrcAxes, i) <= 3
		}
		if isPlausible {
			return h, true
		}
	}
	return stamped, false
}

// IsLikeMRC reports whether the head of a file has the numbers of one, with or without its magic.
func IsLikeMRC(head []byte) bool {
	if len(head) < MRCMagicAt+len(MRCMagic) {
		return false
	}
	h, isPlausible := mrcFields(head)
	hasAxes := h.get(mrcAxes, 0)*h.get(mrcAxes, 1)*h.get(mrcAxes, 2) == 1*2*3
	return isPlausible && (hasAxes || string(head[MRCMagicAt:][:len(MRCMagic)]) == MRCMagic)
}

// mrcAxis returns which of x, y and z a stored axis is.
func mrcAxis(h fields, i int) int {
	axis := int(h.get(mrcAxes, i))
	if axis >= 1 && axis <= 3 {
		return axis - 1
	}
	return i
}

func imodFlags(h fields) (flags int, isIMOD bool) {
	if h.get(imodFields, 0) != imodStamp {
		return 0, false
	}
	return int(h.get(imodFields, 1)), true
}

// hasUnsignedBytes is true of what IMOD marks so, and of older files whose range says so.
func hasUnsignedBytes(h fields) bool {
	flags, isIMOD := imodFlags(h)
	if isIMOD {
		return flags&hasSignedBytes == 0
	}
	return h.get(mrcRange, 0) >= 0 && h.get(mrcRange, 1) > math.MaxInt8
}

func (f *File) setMRCSample(h fields) error {
	const advice = "convert it with IMOD's newstack -mode 2 first"
	mode := int(h.get(mrcMode, 0))
	flags, _ := imodFlags(h)
	switch {
	case !f.setSample(mrcSamples, mode):
		return codec.Unsupported(fmt.Sprintf("MRC of mode %d", mode), advice)
	case mode == 0 && flags&hasPackedNibbles != 0:
		return codec.Unsupported("MRC with two pixels in each byte", advice)
	case mode == 0 && hasUnsignedBytes(h):
		f.Format.Type = raster.Uint8
	}
	return nil
}

func parseMRC(f *File) error {
	start, err := f.bytes(0, mrcSize)
	if err != nil {
		return err
	}
	h, _ := mrcFields(start)
	f.little = h.little
	f.offset = mrcSize + int64(h.get(mrcExtension, 0))
	if f.offset < mrcSize {
		return errHeader
	}
	f.header, err = f.bytes(0, f.offset)
	if err != nil {
		return err
	}
	if err := f.setMRCSample(h); err != nil {
		return err
	}
	f.Grid = mrcGridOf(h)
	var size [3]float64
	var lengths []int64
	for i := range size {
		size[i] = h.get(mrcCell, mrcAxis(h, i)) / h.get(mrcGrid, mrcAxis(h, i))
		lengths = append(lengths, int64(h.get(mrcLengths, i)))
	}
	group := h.get(mrcGroup, 0)
	depth := int64(h.get(mrcGrid, 2))
	switch {
	case group >= firstStackGroup && (depth < 1 || lengths[2]%depth != 0):
		return errHeader
	case group >= firstStackGroup:
		lengths = append(lengths[:2], depth, lengths[2]/depth)
	case f.options.HoldsFrames || group == 0 && depth != lengths[2]:
		return f.setShape(lengths, "I")
	case group == 0: // Some programs write volumes so, and others pictures.
		f.setSpacing(size, angstrom)
		return f.setShape(lengths, "I")
	}
	f.setSpacing(size, angstrom)
	return f.setShape(f.asPicture(lengths), "ZT")
}

func mrcHeader(w *Writer) ([]byte, error) {
	h := fields{data: w.oldHeader(), little: w.little}
	isKept := h.data != nil
	if !isKept {
		h = w.newMRC()
	}
	if err := w.setMRCMode(h, isKept); err != nil {
		return nil, err
	}
	// In this order they say that they are not known.
	lo, hi, mean, deviation := 0.0, -1.0, -2.0, -1.0
	if w.statistics != nil && w.statistics.count > 0 {
		s := w.statistics
		lo = s.lo
		hi = s.hi
		mean = s.mean
		deviation = math.Sqrt(s.squares / s.count)
	}
	for i, v := range [3]float64{lo, hi, mean} {
		h.set(mrcRange, i, v)
	}
	h.set(mrcDeviation, 0, deviation)
	if isKept && w.thirdLength() > 0 {
		narrowMRC(h, w.like.first, w.thirdLength(), w.Len())
		cutExtension(h, w.like.part)
	}
	return h.data, nil
}

// setMRCMode has two ways with unsigned bytes, which the standard lacks. A new file gets 16 bits,
// as all readers agree on those. A header that is kept gets IMOD's mark.
func (w *Writer) setMRCMode(h fields, isKept bool) error {
	stored := *w
	flags, isIMOD := imodFlags(h)
	switch {
	case w.Format.Type == raster.Uint8 && !isKept:
		w.widensBytes = true
		stored.Format.Type = raster.Uint16
	case w.Format.Type == raster.Uint8:
		stored.Format.Type = raster.Int8
		if !isIMOD {
			flags = hasStandardOrigin
		}
		h.set(imodFields, 0, imodStamp)
		h.set(imodFields, 1, float64(flags&^hasSignedBytes))
	case w.Format.Type == raster.Int8 && isIMOD:
		h.set(imodFields, 1, float64(flags|hasSignedBytes))
	}
	mode, err := stored.codeAmong(mrcSamples)
	if err != nil {
		return w.cannotHold()
	}
	h.set(mrcMode, 0, float64(mode))
	return nil
}

func (w *Writer) newMRC() fields {
	const version, rightAngle = 20141, 90
	w.little = true
	h := fields{data: make([]byte, mrcSize), little: true}
	copy(h.data[MRCMagicAt:], MRCMagic+" \x44\x44")
	h.set(mrcVersion, 0, version)
	depth := 1
	if strings.HasSuffix(w.Stack.Axes, "Z") {
		_, depth = w.Stack.Step('Z')
		h.set(mrcGroup, 0, 1)
		if depth < w.Len() {
			h.set(mrcGroup, 0, firstStackGroup)
		}
	}
	toAngstroms := w.Stack.Metres / angstrom
	if toAngstroms == 0 && w.Stack.Spacing[0] > 0 {
		toAngstroms = 1 / w.Stack.Spacing[0] // Only the ratios are known.
	}
	for i, length := range [3]int{w.Width, w.Height, depth} {
		h.set(mrcLengths, i, float64(length))
		h.set(mrcGrid, i, float64(length))
		h.set(mrcAngles, i, rightAngle)
		h.set(mrcAxes, i, float64(i+1))
		h.set(mrcCell, i, float64(length)*w.Stack.Spacing[i]*toAngstroms)
	}
	h.set(mrcLengths, 2, float64(w.Len()))
	return h
}

// narrowMRC keeps so many sections of each volume from first on, where they were in space.
func narrowMRC(h fields, first, count, pages int) {
	axis := mrcAxis(h, 2)
	step := h.get(mrcCell, axis) / max(h.get(mrcGrid, axis), 1)
	flags, isIMOD := imodFlags(h)
	hasOrigin := h.get(mrcOrigin, 0) != 0 || h.get(mrcOrigin, 1) != 0 || h.get(mrcOrigin, 2) != 0
	switch {
	case isIMOD && flags&hasStandardOrigin == 0:
		h.add(mrcOrigin, axis, -float64(first)*step)
	case isIMOD || hasOrigin: // IMOD ignores the starts, and so do others beside an origin.
		h.add(mrcOrigin, axis, float64(first)*step)
	}
	h.add(mrcStarts, 2, float64(first))
	if h.get(mrcGroup, 0) >= firstStackGroup {
		h.set(mrcGrid, 2, float64(count))
		h.set(mrcCell, 2, float64(count)*step)
	}
	h.set(mrcLengths, 2, float64(pages))
}

// recordSize returns the bytes that the extended header has for each section, or 0.
func recordSize(h fields) int {
	extension := h.data[mrcSize:]
	switch string(h.data[extensionTypeAt:][:4]) {
	case "CCP4", "MRCO", "HDF5":
		return 0
	case "FEI1", "FEI2": // Each record starts with its size.
		if len(extension) < 4 {
			return 0
		}
		return int(h.get(field{at: mrcSize, kind: raster.Int32}, 0))
	}
	// SerialEM's numbers are the bytes, and a bit for each item of these sizes. Otherwise they count
	// integers and floats.
	first := int(h.get(mrcRecord, 0))
	second := int(h.get(mrcRecord, 1))
	bytes := 0
	for bit, size := range [...]int{2, 6, 4, 2, 2, 4, 2, 4, 2, 4, 2} {
		bytes += size * (second >> bit & 1)
	}
	if bytes == first {
		return bytes
	}
	return 4 * (first + second)
}

// cutExtension keeps the records of some sections, such as their tilt angles. Its length stays.
func cutExtension(h fields, sections []int) {
	size := recordSize(h)
	if size <= 0 {
		return
	}
	extension := h.data[mrcSize:]
	records := slices.Collect(slices.Chunk(slices.Clone(extension), size))
	clear(extension)
	for i, section := range sections {
		if section < len(records) {
			copy(extension[i*size:], records[section])
		}
	}
}
