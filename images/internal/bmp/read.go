// Package bmp reads and writes BMP files. x/image's decoder refuses run lengths,
// 16 bits and most masks, so only its encoder is used.
package bmp

import (
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"io"
	"math/bits"
	"slices"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Offsets in the headers.
const (
	atFileSize    = 2
	atPixelOffset = 10
	atInfo        = 14
	atWidth       = 18
	atBits        = 28
	atCompression = 30
	atDensity     = 38
	atColours     = 46
	atMasks       = 54
	atColourSpace = 70
	atProfile     = 126
)

// The sizes of the info header: the oldest, the usual, those that first hold
// the alpha mask and the profile, and OS/2's second.
const coreSize, usualSize, alphaSize, profileSize, os2Size = 12, 40, 56, 124, 64

// The kinds of compression.
const plain, runs8, runs4, masked, maskedWithAlpha = 0, 1, 2, 3, 6

var le = binary.LittleEndian

type file struct {
	data                    []byte
	infoSize, width, height int
	bits, compression       int
	topDown                 bool
}

// word is 0 beyond the end.
func (f *file) word(at int) int {
	if at+4 > len(f.data) {
		return 0
	}
	return int(int32(le.Uint32(f.data[at:])))
}

func (f *file) readHeader(r io.Reader) (image.Config, error) {
	f.data = make([]byte, atCompression)
	if _, err := io.ReadFull(r, f.data); err != nil {
		return image.Config{}, err
	}
	f.infoSize, f.width, f.height, f.bits = f.word(atInfo), f.word(atWidth), f.word(atWidth+4), int(le.Uint16(f.data[atBits:]))
	if f.infoSize == coreSize {
		f.width = int(le.Uint16(f.data[atWidth:]))
		f.height = int(le.Uint16(f.data[atWidth+2:]))
		f.bits = int(le.Uint16(f.data[atWidth+6:]))
	} else if f.infoSize < usualSize {
		return image.Config{}, codec.Unsupported(fmt.Sprintf("BMP with a header of %d bytes", f.infoSize), codec.AdviceConvert)
	}
	f.height, f.topDown = max(f.height, -f.height), f.height < 0
	return image.Config{Width: f.width, Height: f.height}, nil
}

// Read reads a file.
func Read(d *codec.Decoder, r io.Reader) (err error) {
	f := new(file)
	var size image.Config
	f.data, size, err = d.ReadAll(r, f.readHeader)
	if err != nil {
		return err
	}
	if end := f.word(atFileSize); end > 0 && end < len(f.data) && codec.Matches(f.data[end:], "BM") {
		if err := codec.CheckAlone("BMP", size, f.data[end:], new(file).readHeader); err != nil {
			return err
		}
	}
	start := f.word(atPixelOffset)
	if start < atInfo+f.infoSize || start > len(f.data) {
		return io.ErrUnexpectedEOF
	}
	if f.infoSize != coreSize {
		f.compression = f.word(atCompression)
		f.keepMetadata(&d.Meta)
	}
	pixels, stride := f.data[start:], (f.width*f.bits+31)/32*4
	isPaletted := slices.Contains([]int{1, 2, 4, 8}, f.bits)
	hasMasks := f.infoSize != os2Size && (f.compression == masked || f.compression == maskedWithAlpha)
	switch {
	case f.compression == runs8 && f.bits == 8, f.compression == runs4 && f.bits == 4:
		if err := codec.CheckBlank(int64(f.width)*int64(f.height), len(f.data)); err != nil {
			return err
		}
		indices, err := f.expandRuns(pixels)
		if err == nil {
			d.Raster, err = f.lookUp(indices, start)
		}
		return err
	case !(f.compression == plain && (isPaletted || f.bits == 24) || (f.compression == plain || hasMasks) && (f.bits == 16 || f.bits == 32)):
		return codec.Unsupported(fmt.Sprintf("this kind of BMP (%d bits, compression %d)", f.bits, f.compression), codec.AdviceConvert)
	case int64(len(pixels)) < int64(stride)*int64(f.height-1)+int64((f.width*f.bits+7)/8):
		return io.ErrUnexpectedEOF
	case isPaletted:
		indices := make([]byte, f.width*f.height)
		for i := range indices {
			bit := i % f.width * f.bits
			indices[i] = pixels[i/f.width*stride+bit/8] >> (8 - f.bits - bit%8) & (1<<f.bits - 1)
		}
		d.Raster, err = f.lookUp(indices, start)
		return err
	}
	d.Raster = f.unmask(pixels, stride)
	return nil
}

func (f *file) keepMetadata(m *meta.Metadata) {
	m.Density = meta.Density{X: float64(f.word(atDensity)) * meta.MetresPerInch, Y: float64(f.word(atDensity+4)) * meta.MetresPerInch, Physical: true}
	if f.infoSize >= profileSize && codec.Matches(f.data[atColourSpace:], "DEBM") {
		at, n := atInfo+f.word(atProfile), f.word(atProfile+4)
		if at > 0 && n > 0 && at+n <= len(f.data) {
			m.ICC = m.Keep("the colour profile", f.data[at:at+n])
		}
	}
}

// row returns the row of r that is stored y-th.
func (f *file) row(r *raster.Raster, y int) []byte {
	if f.topDown {
		return r.Row(y)
	}
	return r.Row(f.height - 1 - y)
}

// lookUp gives gray if all the colours in use are, which is how BMP stores it.
func (f *file) lookUp(indices []byte, pixelsAt int) (*raster.Raster, error) {
	entry, count := 3, 1<<f.bits
	if f.infoSize != coreSize {
		entry = 4
		if f.word(atColours) > 0 {
			count = f.word(atColours)
		}
	}
	table := f.data[atInfo+f.infoSize : pixelsAt]
	count = min(count, len(table)/entry)
	if count == 0 {
		return nil, errors.New("the palette is missing")
	}
	colour := func(index byte) []byte { return table[entry*min(int(index), count-1):][:3] }
	format := raster.Format{Bands: 1}
	if slices.ContainsFunc(indices, func(i byte) bool { c := colour(i); return c[0] != c[1] || c[0] != c[2] }) {
		format = codec.RGBA
	}
	out := raster.New(f.width, f.height, format)
	for y := range f.height {
		row := f.row(out, y)
		for x, index := range indices[y*f.width:][:f.width] {
			c := colour(index)
			copy(row[x*out.Bands:][:out.Bands], []byte{c[2], c[1], c[0], 0xff})
		}
	}
	return out, nil
}

// masks returns those of red, green, blue and alpha.
func (f *file) masks() (masks [4]uint32) {
	for i := range masks {
		masks[i] = uint32(f.word(atMasks + 4*i))
	}
	if f.compression != maskedWithAlpha && (f.infoSize < alphaSize || f.infoSize == os2Size) || f.bits == 24 {
		masks[3] = 0
	}
	switch {
	case f.compression == plain && f.bits == 16:
		return [4]uint32{0x7c00, 0x3e0, 0x1f}
	case f.compression == plain:
		return [4]uint32{0xff0000, 0xff00, 0xff, masks[3] & 0xff000000}
	}
	return masks
}

// unmask widens each field to 8 bits, or to 16 if one has more.
func (f *file) unmask(pixels []byte, stride int) *raster.Raster {
	masks, format := f.masks(), codec.RGBA
	if slices.ContainsFunc(masks[:], func(mask uint32) bool { return bits.OnesCount32(mask) > 8 }) {
		format.Type = raster.Uint16
	}
	out := raster.New(f.width, f.height, format)
	size := f.bits / 8
	white := format.Type.White()
	words := make([]uint32, f.width)
	values := make([]float64, f.width)
	var alphas uint32
	for y := range f.height {
		for x := range words {
			var word [4]byte
			copy(word[:], pixels[y*stride+x*size:][:size])
			words[x] = le.Uint32(word[:])
			alphas |= words[x] & masks[3]
		}
		line := raster.Raster{Pix: f.row(out, y), Stride: out.Stride, Width: f.width, Height: 1, Format: format}
		for band, mask := range masks {
			scale := white / float64(max(mask, 1))
			for x, word := range words {
				values[x] = float64(word&mask) * scale
			}
			line.Write(values, band, 0, 0)
		}
	}
	// Alpha that is zero all over was not meant.
	for x := range values {
		values[x] = white
	}
	for y := 0; alphas == 0 && y < f.height; y++ {
		out.Write(values, 3, 0, y)
	}
	return out
}

// expandRuns returns the indices in stored order. Pixels that are skipped are 0.
func (f *file) expandRuns(rest []byte) ([]byte, error) {
	indices, x, y := make([]byte, f.width*f.height), 0, 0
	put := func(packed byte, i int) {
		if f.bits == 4 {
			packed = packed >> (4 - i%2*4) & 15
		}
		if x < f.width && y < f.height {
			indices[y*f.width+x] = packed
		}
		x++
	}
	const endOfLine, endOfImage, move = 0, 1, 2
	for len(rest) >= 2 {
		count, value := int(rest[0]), rest[1]
		rest = rest[2:]
		literalBytes := (int(value)*f.bits + 15) / 16 * 2
		switch {
		case count > 0:
			for i := range count {
				put(value, i)
			}
		case value == endOfLine:
			x, y = 0, y+1
			if y >= f.height {
				return indices, nil
			}
		case value == endOfImage:
			return indices, nil
		case len(rest) < literalBytes:
			return nil, io.ErrUnexpectedEOF
		case value == move:
			x = x + int(rest[0])
			y = y + int(rest[1])
			rest = rest[2:]
		default:
			for i := range int(value) {
				put(rest[i*f.bits/8], i)
			}
			rest = rest[literalBytes:]
		}
	}
	return nil, io.ErrUnexpectedEOF
}
