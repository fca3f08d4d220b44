package array

import (
	"fmt"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// FITS gives the first picture of a file or some chosen units, in the stored order of their rows.
// The other units are copied. A third axis is depth only if it is stated to be measured as the first is.
var FITS = &Kind{Name: "FITS", parse: parseFITS, settle: settleMosaic, strip: stripFITS, header: fitsHeader, block: fitsBlock, hasStatistics: true}

const fitsBlock = 2880

var fitsSamples = []sample{gray(8, raster.Uint8), gray(16, raster.Int16), gray(32, raster.Int32), wide(64, false), gray(-32, raster.Float32), gray(-64, raster.Float64)}

// offsetTwins are the types that FITS stores as another, less an offset.
var offsetTwins = []struct {
	plain, stored raster.Type
	offset        float64
}{{raster.Int8, raster.Uint8, -1 << 7}, {raster.Uint16, raster.Int16, 1 << 15}, {raster.Uint32, raster.Int32, 1 << 31}}

// wideOffset is that of unsigned integers of 64 bits.
const wideOffset = 1 << 63

func parseFITS(f *File) error {
	if f.options.Units == "" {
		u, err := f.firstPicture()
		if err != nil {
			return err
		}
		f.findMore = func() []string { return f.warnOfOthers(u) }
		return f.takeUnit(u)
	}
	chosen, err := f.namedUnits(f.options.Units)
	if err != nil {
		return err
	}
	if len(chosen) > 1 {
		return f.joinUnits(chosen)
	}
	return f.takeUnit(chosen[0])
}

// takeUnit makes f the image of one.
func (f *File) takeUnit(u *unit) error {
	f.header = u.cards
	f.headerAt = u.headerAt
	f.offset = u.offset
	f.end = u.end
	f.unitLengths = u.lengths
	f.Rows = u.rowOrder()
	if u.place > 0 {
		f.Units = []string{u.String()}
	}
	if !f.setSample(fitsSamples, int(u.number("BITPIX", 0))) {
		return errHeader
	}
	f.takeScaling(u)
	lengths := slices.Clone(u.lengths)
	if u.isRGB() {
		f.Format.Bands = 3
		f.Format.RGB = true
		f.isPlanar = true
		lengths[2] = 1
	}
	f.IsMosaic = u.hasMosaicPattern() && !f.Format.RGB && min(lengths[0], lengths[min(len(lengths)-1, 1)]) > 1
	return f.setShape(lengths, u.thirdAxis(f)+"TQ")
}

func (f *File) takeScaling(u *unit) {
	f.scaling = scaling{slope: u.number("BSCALE", 1), intercept: u.number("BZERO", 0)}
	var offset float64
	for _, twin := range offsetTwins {
		if f.Format.Type == twin.stored && !f.isWide && f.scaling == (scaling{slope: 1, intercept: twin.offset}) {
			f.Format.Type = twin.plain
			offset = twin.offset
			break
		}
	}
	if f.isWide && f.scaling == (scaling{slope: 1, intercept: wideOffset}) {
		f.isUnsigned = true
		offset = wideOffset
	}
	if offset != 0 {
		f.flipsSign = true
		f.scaling = unscaled
	}
	blank := u.number("BLANK", math.NaN())
	if !math.IsNaN(blank) && !f.Format.Type.IsFloat() {
		f.noData = []float64{blank + offset}
	}
}

// rowOrder follows the custom that the first pixel is at the lower left, unless a card says otherwise.
func (u *unit) rowOrder() RowOrder {
	switch strings.ToUpper(u.sensorText("ROWORDER")) {
	case "TOP-DOWN":
		return TopDown
	case "BOTTOM-UP":
		return BottomUp
	}
	return UsuallyBottomUp
}

// isRGB is true of three planes that are called so. Stacking programs often leave that out, but
// then have their own card for the order of the rows.
func (u *unit) isRGB() bool {
	if len(u.lengths) < 3 || u.lengths[2] != 3 {
		return false
	}
	kind := strings.ToUpper(u.text("CTYPE3"))
	return kind == "RGB" || kind == "" && u.sensorText("ROWORDER") != "" && !u.hasMosaicPattern()
}

// thirdAxis also sets the spacing, if that axis is depth. A size alone does not say so, as
// programs write a default one.
func (u *unit) thirdAxis(f *File) string {
	var size [3]float64
	for i := range size {
		size[i] = u.number(fmt.Sprint("CDELT", i+1), 0)
	}
	unit := u.text("CUNIT3")
	isStated := unit != "" || strings.EqualFold(u.text("CTYPE3"), "Z")
	if isStated && unit == u.text("CUNIT1") {
		f.setSpacing(size, map[string]float64{"m": 1, "cm": 1e-2, "mm": 1e-3, "um": 1e-6, "nm": 1e-9, "Angstrom": angstrom}[unit])
	}
	if f.Stack.Spacing == [3]float64{} {
		return "Q"
	}
	return "Z"
}

func formatNumber(v float64) string {
	if v == math.Trunc(v) && math.Abs(v) < 1e15 {
		return strconv.FormatInt(int64(v), 10)
	}
	return strconv.FormatFloat(v, 'E', -1, 64)
}

func fitsHeader(w *Writer) ([]byte, error) {
	stored := *w
	var offset float64
	for _, twin := range offsetTwins {
		if w.Format.Type == twin.plain {
			stored.Format.Type = twin.stored
			offset = twin.offset
			w.flipsSign = true
		}
	}
	if w.isUnsigned {
		stored.isUnsigned = false
		offset = wideOffset
	}
	w.isPlanar = w.Format.RGB && w.Format.Bands == 3
	if w.isPlanar {
		stored.Format = raster.Format{Type: stored.Format.Type, Bands: 1}
	}
	bits, err := stored.codeAmong(fitsSamples)
	if err != nil {
		return nil, w.cannotHold()
	}
	c := cards(w.oldHeader())
	if c == nil {
		c = w.newFITS()
	} else {
		c = c[:c.find("END")]
		w.narrowFITS(&c)
	}
	c.update("BITPIX", float64(bits), 0)
	zero := w.intercept + w.slope*offset
	if zero != c.number("BZERO", 0) || w.slope != c.number("BSCALE", 1) {
		c.set("BSCALE", formatNumber(w.slope))
		c.set("BZERO", formatNumber(zero))
	}
	if len(w.noData) > 0 && !w.Format.Type.IsFloat() {
		c.update("BLANK", w.noData[0]-offset, math.NaN())
	} else {
		c.erase("BLANK")
	}
	return w.withStatistics(c), nil
}

// narrowFITS keeps the slices of a part where they were, in every system of coordinates: the
// main one, those from A to Z, and IRAF's.
func (w *Writer) narrowFITS(c *cards) {
	if w.thirdLength() == 0 {
		return
	}
	c.set("NAXIS3", strconv.Itoa(w.thirdLength()))
	shift := func(name string) { c.set(name, formatNumber(c.number(name, 0)-float64(w.like.first))) }
	shift("CRPIX3")
	for _, system := range strings.Split("ABCDEFGHIJKLMNOPQRSTUVWXYZ", "") {
		if c.hasAny("CRPIX3"+system, "CTYPE3"+system, "CRVAL3"+system, "CDELT3"+system) {
			shift("CRPIX3" + system)
		}
	}
	if c.hasAny("LTV1", "LTV2", "LTV3", "LTM3_3") {
		shift("LTV3")
	}
}

func (w *Writer) newFITS() (c cards) {
	lengths := w.lengths()
	if w.isPlanar {
		lengths = slices.Insert(lengths, 2, w.Format.Bands)
	}
	c.set("SIMPLE", "T")
	c.set("BITPIX", "8")
	c.set("NAXIS", strconv.Itoa(len(lengths)))
	for i, length := range lengths {
		c.set(fmt.Sprint("NAXIS", i+1), strconv.Itoa(length))
	}
	if w.isPlanar {
		c.set("CTYPE3", "'RGB     '")
	}
	return c
}

// statisticsCards describe the samples.
var statisticsCards = []string{"DATAMIN", "DATAMAX", "DATASUM", "CHECKSUM"}

// withStatistics ends a header. The cards that describe the samples are made again, or
// else left blank.
func (w *Writer) withStatistics(c cards) cards {
	s := w.statistics
	if s == nil || s.count == 0 {
		c.erase(statisticsCards...)
		return c.ended()
	}
	ends := [2]float64{w.intercept + w.slope*s.lo, w.intercept + w.slope*s.hi}
	for name, value := range map[string]string{
		"DATAMIN": formatNumber(min(ends[0], ends[1])), "DATAMAX": formatNumber(max(ends[0], ends[1])),
		"DATASUM": fmt.Sprintf("'%d'", s.sum), "CHECKSUM": "'0000000000000000'",
	} {
		if c.find(name) >= 0 {
			c.set(name, value)
		}
	}
	c = c.ended()
	if c.find("CHECKSUM") >= 0 {
		all := statistics{sum: s.sum}
		all.addBytes(c, 0)
		c.set("CHECKSUM", "'"+checksumText(^uint32(all.sum))+"'")
	}
	return c
}

// checksumText returns 16 letters and digits whose words add up to a value, over as many
// zeros. They start one byte before a word.
func checksumText(value uint32) string {
	isPunctuation := func(b byte) bool { return b > '9' && b < 'A' || b > 'Z' && b < 'a' }
	var text [16]byte
	for place := range 4 {
		b := byte(value >> (24 - 8*place))
		shares := [4]byte{'0' + b/4 + b%4, '0' + b/4, '0' + b/4, '0' + b/4}
		for i := 0; i < len(shares); i += 2 {
			for isPunctuation(shares[i]) || isPunctuation(shares[i+1]) {
				shares[i], shares[i+1] = shares[i]+1, shares[i+1]-1
			}
		}
		for word, share := range shares {
			text[(4*word+place+1)%len(text)] = share
		}
	}
	return string(text[:])
}
