package array

import (
	"fmt"
	"math"
	"strings"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// MRC is MRC2014, and CCP4's maps. Its space group says whether the sections are pictures,
// a volume or volumes.
var MRC = &Kind{Name: "MRC", parse: parseMRC, header: mrcHeader, hasStatistics: true}

// MRCMagic lies at MRCMagicAt.
const MRCMagic, MRCMagicAt = "MAP", 208

const (
	mrcSize, stampAt = 1024, 212
	// Space groups from firstStackGroup on are for stacks of volumes.
	firstStackGroup = 401
	imodStamp       = 1146047817
)

var (
	mrcLengths, mrcMode, mrcStarts, mrcGrid = field{0, raster.Int32}, field{12, raster.Int32}, field{16, raster.Int32}, field{28, raster.Int32}
	mrcCell, mrcAngles, mrcAxes             = field{40, raster.Float32}, field{52, raster.Float32}, field{64, raster.Int32}
	// mrcRange is the least, the greatest and the mean.
	mrcRange, mrcDeviation, mrcOrigin  = field{76, raster.Float32}, field{216, raster.Float32}, field{196, raster.Float32}
	mrcGroup, mrcExtension, mrcVersion = field{88, raster.Int32}, field{92, raster.Int32}, field{108, raster.Int32}
	// IMOD's stamp is followed by flags, of which the first says that bytes are signed.
	imodFields = field{152, raster.Int32}
)

var mrcSamples = []sample{gray(0, raster.Int8), gray(1, raster.Int16), gray(2, raster.Float32), gray(6, raster.Uint16), gray(12, raster.Float16)}

// mrcAxis returns which of x, y and z a stored axis is.
func mrcAxis(h fields, i int) int {
	if axis := int(h.get(mrcAxes, i)); axis >= 1 && axis <= 3 {
		return axis - 1
	}
	return i
}

func parseMRC(f *File) error {
	start, err := f.bytes(0, mrcSize)
	if err != nil {
		return err
	}
	const bigStamp = 0x11
	h := fields{start, start[stampAt] != bigStamp}
	if f.little, f.offset = h.little, mrcSize+int64(h.get(mrcExtension, 0)); f.offset < mrcSize {
		return errHeader
	}
	if f.header, err = f.bytes(0, f.offset); err != nil {
		return err
	}
	if mode := int(h.get(mrcMode, 0)); !f.setSample(mrcSamples, mode) {
		return codec.Unsupported(fmt.Sprintf("MRC of mode %d", mode), "convert it with IMOD's newstack -mode 2 first")
	}
	if f.Format.Type == raster.Int8 && h.get(imodFields, 0) == imodStamp && int(h.get(imodFields, 1))&1 == 0 {
		f.Format.Type = raster.Uint8
	}
	var size [3]float64
	var lengths []int64
	for i := range size {
		size[i], lengths = h.get(mrcCell, mrcAxis(h, i))/h.get(mrcGrid, mrcAxis(h, i)), append(lengths, int64(h.get(mrcLengths, i)))
	}
	switch group, depth := h.get(mrcGroup, 0), int64(h.get(mrcGrid, 2)); {
	case group == 0:
		return f.setShape(lengths, "I")
	case group >= firstStackGroup && (depth < 1 || lengths[2]%depth != 0):
		return errHeader
	case group >= firstStackGroup:
		lengths = append(lengths[:2], depth, lengths[2]/depth)
	}
	f.setSpacing(size)
	return f.setShape(lengths, "ZT")
}

func mrcHeader(w *Writer) ([]byte, error) {
	h := fields{w.oldHeader(), w.little}
	isKept := h.data != nil
	if !isKept {
		h = w.newMRC()
	}
	if !isKept || !w.keepsType() {
		mode, err := w.codeAmong(mrcSamples)
		if err != nil {
			return nil, err
		}
		h.set(mrcMode, 0, float64(mode))
	}
	// In this order they say that they are not known.
	lo, hi, mean, deviation := 0.0, -1.0, -2.0, -1.0
	if s := w.statistics; s != nil && s.count > 0 {
		lo, hi, mean, deviation = s.lo, s.hi, s.mean, math.Sqrt(s.squares/s.count)
	}
	for i, v := range [3]float64{lo, hi, mean} {
		h.set(mrcRange, i, v)
	}
	if h.set(mrcDeviation, 0, deviation); isKept && w.thirdLength() > 0 {
		narrowMRC(h, w.like.first, w.thirdLength(), w.Len())
	}
	return h.data, nil
}

func (w *Writer) newMRC() fields {
	const version, rightAngle = 20141, 90
	w.little = true
	h := fields{make([]byte, mrcSize), true}
	copy(h.data[MRCMagicAt:], MRCMagic+" \x44\x44")
	h.set(mrcVersion, 0, version)
	depth := 1
	if strings.HasSuffix(w.Stack.Axes, "Z") {
		_, depth = w.Stack.Step('Z')
		if h.set(mrcGroup, 0, 1); depth < w.Len() {
			h.set(mrcGroup, 0, firstStackGroup)
		}
	}
	for i, length := range [3]int{w.Width, w.Height, depth} {
		h.set(mrcLengths, i, float64(length))
		h.set(mrcGrid, i, float64(length))
		h.set(mrcAngles, i, rightAngle)
		h.set(mrcAxes, i, float64(i+1))
		if w.Stack.Spacing[0] > 0 { // Only the ratios are known, as the unit is not.
			h.set(mrcCell, i, float64(length)*w.Stack.Spacing[i]/w.Stack.Spacing[0])
		}
	}
	h.set(mrcLengths, 2, float64(w.Len()))
	return h
}

// narrowMRC keeps so many sections of each volume from first on, where they were in space.
func narrowMRC(h fields, first, count, pages int) {
	axis := mrcAxis(h, 2)
	step := h.get(mrcCell, axis) / max(h.get(mrcGrid, axis), 1)
	if h.get(mrcOrigin, 0) != 0 || h.get(mrcOrigin, 1) != 0 || h.get(mrcOrigin, 2) != 0 { // Readers then ignore the starts.
		h.add(mrcOrigin, axis, float64(first)*step)
	}
	h.add(mrcStarts, 2, float64(first))
	if h.get(mrcGroup, 0) >= firstStackGroup {
		h.set(mrcGrid, 2, float64(count))
		h.set(mrcCell, 2, float64(count)*step)
	}
	h.set(mrcLengths, 2, float64(pages))
}
