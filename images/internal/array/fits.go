package array

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"strconv"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// FITS gives the first image of a file, in the stored order of its rows. The other units
// are copied. A third axis is depth only if it is measured as the first is.
var FITS = &Kind{Name: "FITS", parse: parseFITS, header: fitsHeader, block: fitsBlock, hasStatistics: true}

const fitsBlock = 2880

var fitsSamples = []sample{gray(8, raster.Uint8), gray(16, raster.Int16), gray(32, raster.Int32), wide(64, false), gray(-32, raster.Float32), gray(-64, raster.Float64)}

// offsetTwins are the types that FITS stores as another, less an offset.
var offsetTwins = []struct {
	plain, stored raster.Type
	offset        float64
}{{raster.Int8, raster.Uint8, -1 << 7}, {raster.Uint16, raster.Int16, 1 << 15}, {raster.Uint32, raster.Int32, 1 << 31}}

// wideOffset is that of unsigned integers of 64 bits.
const wideOffset = 1 << 63

// unit is a header, and where its data lie.
type unit struct {
	cards
	lengths     []int64
	offset, end int64
}

func (u *unit) isImage() bool {
	kind := cmp.Or(u.text("XTENSION"), "IMAGE")
	return kind == "IMAGE" && u.end > u.offset && u.text("GROUPS") != "T"
}

func (f *File) readUnit(at int64) (u unit, err error) {
	const mostAxes = 999
	for u.offset = at; len(u.cards) < fitsBlock || u.cards[len(u.cards)-fitsBlock:].find("END") < 0; u.offset += fitsBlock {
		block, err := f.bytes(u.offset, fitsBlock)
		if err != nil {
			return u, err
		}
		if u.cards = append(u.cards, block...); len(u.cards) > mostCards*cardSize {
			return u, errHeader
		}
	}
	count := 0.0
	for i := range int(min(u.number("NAXIS", 0), mostAxes)) {
		length := u.number(fmt.Sprint("NAXIS", i+1), -1)
		if !(length >= 0 && length <= math.MaxInt32) {
			return u, errHeader
		}
		if i == 0 {
			count = 1
		}
		u.lengths, count = append(u.lengths, int64(length)), count*length
	}
	size := math.Abs(u.number("BITPIX", 0)) / 8 * u.number("GCOUNT", 1) * (u.number("PCOUNT", 0) + count)
	if !(size >= 0 && size < 1<<50) {
		return u, errHeader
	}
	u.end = u.offset + int64(size)
	return u, nil
}

func (u *unit) next() int64 { return (u.end + fitsBlock - 1) / fitsBlock * fitsBlock }

func parseFITS(f *File) error {
	u, err := f.readUnit(0)
	for err == nil && !u.isImage() {
		if u.text("ZIMAGE") == "T" {
			return codec.Unsupported("compressed FITS", "unpack it with funpack first")
		}
		if f.headerAt = u.next(); f.source.Holds(f.headerAt) == nil && errors.Is(f.source.Holds(f.headerAt+1), io.ErrUnexpectedEOF) {
			return codec.Unsupported("FITS that holds only tables", "it has no picture")
		}
		u, err = f.readUnit(f.headerAt)
	}
	if err != nil {
		return err
	}
	f.header, f.offset = u.cards, u.offset
	if !f.setSample(fitsSamples, int(u.number("BITPIX", 0))) {
		return errHeader
	}
	f.scaling = scaling{u.number("BSCALE", 1), u.number("BZERO", 0)}
	var offset float64
	for _, twin := range offsetTwins {
		if f.Format.Type == twin.stored && !f.isWide && f.scaling == (scaling{1, twin.offset}) {
			f.Format.Type, f.flipsSign, f.scaling, offset = twin.plain, true, unscaled, twin.offset
		}
	}
	if f.isWide && f.scaling == (scaling{1, wideOffset}) {
		f.isUnsigned, f.flipsSign, f.scaling, offset = true, true, unscaled, wideOffset
	}
	if blank := u.number("BLANK", math.NaN()); !math.IsNaN(blank) && !f.Format.Type.IsFloat() {
		f.noData = []float64{blank + offset}
	}
	if err := f.setShape(u.lengths, u.thirdAxis(f)+"TQ"); err != nil {
		return err
	}
	f.findMore = func() []string {
		next, err := f.readUnit(u.next())
		for err == nil && !next.isImage() && next.text("ZIMAGE") != "T" {
			next, err = f.readUnit(next.next())
		}
		if err != nil {
			return nil
		}
		return []string{"only its first image is taken: in a FITS output the others stay as they are"}
	}
	return nil
}

// thirdAxis also sets the spacing, if that axis is depth.
func (u *unit) thirdAxis(f *File) string {
	var size [3]float64
	for i := range size {
		size[i] = u.number(fmt.Sprint("CDELT", i+1), 0)
	}
	isAlike := u.text("CUNIT1") == u.text("CUNIT3") && (u.text("CUNIT3") != "" || u.text("CTYPE3") == "")
	if f.setSpacing(size); isAlike && f.Stack.Spacing != [3]float64{} {
		return "Z"
	}
	f.Stack.Spacing = [3]float64{}
	return "Q"
}

func formatNumber(v float64) string {
	if v == math.Trunc(v) && math.Abs(v) < 1e15 {
		return strconv.FormatInt(int64(v), 10)
	}
	return strconv.FormatFloat(v, 'E', -1, 64)
}

func fitsHeader(w *Writer) ([]byte, error) {
	stored, offset := *w, 0.0
	for _, twin := range offsetTwins {
		if w.Format.Type == twin.plain {
			stored.Format.Type, offset, w.flipsSign = twin.stored, twin.offset, true
		}
	}
	if w.isUnsigned {
		stored.isUnsigned, offset = false, wideOffset
	}
	bits, err := stored.codeAmong(fitsSamples)
	if err != nil {
		return nil, err
	}
	c := cards(w.oldHeader())
	if c == nil {
		c = w.newFITS()
	} else if c = c[:c.find("END")]; w.thirdLength() > 0 {
		c.set("NAXIS3", strconv.Itoa(w.thirdLength()))
		c.set("CRPIX3", formatNumber(c.number("CRPIX3", 0)-float64(w.like.first)))
	}
	c.update("BITPIX", float64(bits), 0)
	if zero := w.intercept + w.slope*offset; zero != c.number("BZERO", 0) || w.slope != c.number("BSCALE", 1) {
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

func (w *Writer) newFITS() (c cards) {
	c.set("SIMPLE", "T")
	c.set("BITPIX", "8")
	c.set("NAXIS", strconv.Itoa(len(w.lengths())))
	for i, length := range w.lengths() {
		c.set(fmt.Sprint("NAXIS", i+1), strconv.Itoa(length))
	}
	return c
}

// withStatistics ends a header. The cards that describe the samples are made again, or
// else left blank.
func (w *Writer) withStatistics(c cards) cards {
	s := w.statistics
	if s == nil || s.count == 0 {
		c.erase("DATAMIN", "DATAMAX", "DATASUM", "CHECKSUM")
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
	if c = c.ended(); c.find("CHECKSUM") >= 0 {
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
