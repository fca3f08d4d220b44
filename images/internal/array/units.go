package array

import (
	"cmp"
	"errors"
	"fmt"
	"io"
	"math"
	"slices"
	"strconv"
	"strings"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// unit is a part of a FITS file: a header, and where its data lie.
type unit struct {
	cards
	// place counts from 0, as astropy does.
	place                 int
	lengths               []int64
	headerAt, offset, end int64
	// inherited are the cards of a first unit that has no data, and so describes the others.
	inherited cards
}

// sensorText returns that of a card which may stand in the first header for all the units.
func (u *unit) sensorText(name string) string {
	if u.text("INHERIT") == "F" {
		return u.text(name)
	}
	return cmp.Or(u.text(name), u.inherited.text(name))
}

func (u *unit) hasData() bool { return u.end > u.offset }

func (u *unit) isImage() bool {
	return cmp.Or(u.text("XTENSION"), "IMAGE") == "IMAGE" && u.hasData() && u.text("GROUPS") != "T"
}

func (u *unit) isCompressedImage() bool { return u.text("ZIMAGE") == "T" }

// flagUnits are the names under which the usual pipelines store bits, and not brightness.
var flagUnits = []string{"APERTURE", "BPM", "DQ", "FLAG", "FLAGS", "MASK", "QUALITY"}

func (u *unit) holdsFlags() bool {
	return u.number("BITPIX", 0) > 0 && slices.Contains(flagUnits, strings.ToUpper(u.text("EXTNAME")))
}

func (u *unit) String() string {
	name := u.text("EXTNAME")
	if name == "" {
		return fmt.Sprint("unit ", u.place)
	}
	return fmt.Sprintf("unit %d (%s)", u.place, name)
}

// isCalled reports whether a word is its number or its name.
func (u *unit) isCalled(word string) bool {
	return word == strconv.Itoa(u.place) || strings.EqualFold(word, u.text("EXTNAME")) || u.place == 0 && strings.EqualFold(word, "PRIMARY")
}

func padded(offset int64) int64 { return (offset + fitsBlock - 1) / fitsBlock * fitsBlock }

func (f *File) readUnit(at int64, place int) (*unit, error) {
	u := &unit{place: place, headerAt: at, offset: at}
	for isEnded := false; !isEnded; u.offset += fitsBlock {
		block, err := f.bytes(u.offset, fitsBlock)
		if err != nil {
			return nil, err
		}
		u.cards = append(u.cards, block...)
		if len(u.cards) > mostCards*cardSize {
			return nil, errHeader
		}
		isEnded = cards(block).find("END") >= 0
	}
	const mostAxes = 999
	count := min(u.number("NAXIS", 0), 1)
	for i := range int(min(u.number("NAXIS", 0), mostAxes)) {
		length := u.number(fmt.Sprint("NAXIS", i+1), -1)
		if !(length >= 0 && length <= math.MaxInt32) {
			return nil, errHeader
		}
		u.lengths = append(u.lengths, int64(length))
		if i > 0 || u.text("GROUPS") != "T" { // Random groups have no first axis.
			count *= length
		}
	}
	size := math.Abs(u.number("BITPIX", 0)) / 8 * u.number("GCOUNT", 1) * (u.number("PCOUNT", 0) + count)
	if !(size >= 0 && size < 1<<50) {
		return nil, errHeader
	}
	u.end = u.offset + int64(size)
	return u, nil
}

// unitAfter returns nil at the end of the file.
func (f *File) unitAfter(u *unit) (*unit, error) {
	const extension = "XTENSION"
	if err := f.source.Holds(u.end); err != nil {
		return nil, err
	}
	start, err := f.bytes(padded(u.end), int64(len(extension)))
	if errors.Is(err, io.ErrUnexpectedEOF) || err == nil && string(start) != extension {
		return nil, nil
	}
	return f.readUnit(padded(u.end), u.place+1)
}

// unitsUntil lists them from the first, up to one that is enough, or to the end.
func (f *File) unitsUntil(isEnough func(*unit) bool) (units []*unit, err error) {
	u, err := f.readUnit(0, 0)
	for u != nil {
		units = append(units, u)
		if !units[0].hasData() || u.text("INHERIT") == "T" {
			u.inherited = units[0].cards
		}
		if isEnough(u) {
			return units, nil
		}
		u, err = f.unitAfter(u)
	}
	return units, err
}

func listOf(units []*unit) string {
	const most = 4
	var names []string
	for _, u := range units[:min(len(units), most)] {
		names = append(names, u.String())
	}
	if len(units) > most {
		names = append(names, fmt.Sprintf("%d more", len(units)-most))
	}
	return strings.Join(names, ", ")
}

func imagesAmong(units []*unit) []*unit {
	return slices.DeleteFunc(slices.Clone(units), func(u *unit) bool { return !u.isImage() && !u.isCompressedImage() })
}

var errCompressedFITS = codec.Unsupported("compressed FITS", "unpack it with funpack first")

// firstPicture returns the first image that does not hold flags. Files that stream need not be
// read beyond it.
func (f *File) firstPicture() (*unit, error) {
	isPicture := func(u *unit) bool { return (u.isImage() || u.isCompressedImage()) && !u.holdsFlags() }
	units, err := f.unitsUntil(isPicture)
	if err != nil {
		return nil, err
	}
	last := units[len(units)-1]
	images := imagesAmong(units)
	switch {
	case last.isCompressedImage():
		return nil, errCompressedFITS
	case isPicture(last):
		return last, nil
	case len(images) > 0:
		return nil, codec.Unsupported("FITS whose only images are flags, "+listOf(images)+",", "it has no picture. To denoise one all the same, name it with --hdu")
	case units[0].text("GROUPS") == "T":
		return nil, codec.Unsupported("FITS of random groups", "it has no picture")
	}
	return nil, codec.Unsupported("FITS that holds only tables", "it has no picture")
}

// namedUnits takes names and numbers, parted by commas.
func (f *File) namedUnits(list string) ([]*unit, error) {
	units, err := f.unitsUntil(func(*unit) bool { return false })
	if err != nil {
		return nil, err
	}
	images := imagesAmong(units)
	var chosen []*unit
	for word := range strings.SplitSeq(list, ",") {
		word = strings.TrimSpace(word)
		called := slices.DeleteFunc(slices.Clone(images), func(u *unit) bool { return word == "" || !u.isCalled(word) })
		if len(called) == 0 {
			return nil, codec.Unsupported(fmt.Sprintf("taking %q from this FITS file", word), "its images are "+cmp.Or(listOf(images), "none"))
		}
		chosen = append(chosen, called...)
	}
	if slices.ContainsFunc(chosen, (*unit).isCompressedImage) {
		return nil, errCompressedFITS
	}
	slices.SortFunc(chosen, func(a, b *unit) int { return a.place - b.place })
	return slices.Compact(chosen), nil
}

// warnOfOthers says what was passed over in favour of the unit that was taken by default.
func (f *File) warnOfOthers(taken *unit) (warnings []string) {
	units, _ := f.unitsUntil(func(*unit) bool { return false }) // What is damaged is copied as it is.
	isTable := func(u *unit) bool { return u.hasData() && !u.isImage() }
	if slices.ContainsFunc(units[:min(taken.place, len(units))], isTable) {
		warnings = append(warnings, fmt.Sprintf("a table comes first, so %v may not be a picture", taken))
	}
	others := slices.DeleteFunc(imagesAmong(units), func(u *unit) bool { return u.place == taken.place })
	if len(others) > 0 {
		warnings = append(warnings, fmt.Sprintf("only %v is taken, and not %s: --hdu chooses, and in a FITS output the others stay as they are", taken, listOf(others)))
	}
	return warnings
}

// joinUnits makes f the pages of several, which follow each other along an axis C.
func (f *File) joinUnits(chosen []*unit) error {
	var units []*File
	var leadAt int64
	for i, u := range chosen {
		own := *f
		own.leadAt = leadAt
		own.isFollowed = i < len(chosen)-1
		if err := own.takeUnit(u); err != nil {
			return err
		}
		if err := settleMosaic(&own); err != nil {
			return err
		}
		units = append(units, &own)
		leadAt = padded(u.end)
		if own.Stack.Axes != units[0].Stack.Axes || !slices.Equal(own.Stack.Shape, units[0].Stack.Shape) || own.IsMosaic != units[0].IsMosaic {
			return codec.Unsupported(fmt.Sprintf("%v together with %v, which has other axes,", u, chosen[0]), "denoise one, and then the other in that output")
		}
	}
	*f = *units[0]
	f.units = units
	f.Units = nil
	for _, u := range chosen {
		f.Units = append(f.Units, u.String())
	}
	f.Stack.Axes = "C" + f.Stack.Axes
	f.Stack.Shape = slices.Concat([]int{len(units)}, f.Stack.Shape)
	return nil
}

// partOfUnits is Part for a file of several.
func (f *File) partOfUnits(pages []int, stack raster.Stack, axis byte, first int) (*File, error) {
	part := *f
	part.Stack = stack
	part.units = nil
	stack.Axes = stack.Axes[1:]
	stack.Shape = stack.Shape[1:]
	for _, u := range f.units {
		own, err := u.Part(pages[:len(pages)/len(f.units)], stack, axis, first)
		if err != nil {
			return nil, err
		}
		part.units = append(part.units, own)
	}
	return &part, nil
}

// copyUnits copies those that start from one offset up to another. Where a part of a cube is
// written, the cubes of the same shape that go with it are cut alike.
func (w *Writer) copyUnits(from, to int64) error {
	like := w.like
	for (like.part != nil || w.strips) && from < to {
		u, err := like.readUnit(from, 0)
		if err != nil {
			break
		}
		if w.strips {
			u.cards = stripFITS(u.cards)
		}
		if like.part != nil && u.isImage() && slices.Equal(u.lengths, like.unitLengths) {
			err = w.copyPartOf(u)
		} else {
			err = w.copyUnit(u)
		}
		if err != nil {
			return err
		}
		from = padded(u.end)
	}
	return w.copyFrom(from, max(to-from, 0))
}

func (w *Writer) copyUnit(u *unit) error {
	if _, err := w.out.Write(u.cards); err != nil {
		return err
	}
	return w.copyFrom(u.offset, padded(u.end)-u.offset)
}

func (w *Writer) copyPartOf(u *unit) error {
	c := u.cards[:u.find("END")]
	w.narrowFITS(&c)
	c.erase(statisticsCards...)
	if _, err := w.out.Write(c.ended()); err != nil {
		return err
	}
	size := u.lengths[0] * u.lengths[1] * int64(math.Abs(u.number("BITPIX", 0))) / 8
	for _, page := range w.like.part {
		if err := w.copyFrom(u.offset+int64(page)*size, size); err != nil {
			return err
		}
	}
	total := size * int64(len(w.like.part))
	_, err := w.out.Write(make([]byte, padded(total)-total))
	return err
}
