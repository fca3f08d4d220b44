package images

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"image/color"
	"io"
	"slices"

	"github.com/disintegration/imaging"
	"golang.org/x/image/bmp"
)

// Offsets in the headers of a BMP file.
const (
	bmpPixelOffset = 10
	bmpInfoSize    = 14
	bmpBits        = 28
	bmpCompression = 30
	bmpDensity     = 38
	bmpColourSpace = 70
	bmpProfile     = 126
	bmpMinHeaders  = 54
)

const bmpRLE8, bmpRLE4 = 1, 2

func (d *decoder) readBMP(data []byte) (img image.Image, err error) {
	if len(data) < bmpMinHeaders {
		return nil, io.ErrUnexpectedEOF
	}
	le := binary.LittleEndian
	word := func(at int) int64 { return int64(int32(le.Uint32(data[at:]))) }
	bits, compression := le.Uint16(data[bmpBits:]), word(bmpCompression)
	if word(bmpInfoSize) < 40 {
		return nil, unsupported("OS/2 BMP", adviceConvert)
	}
	d.meta.density = density{float64(word(bmpDensity)) * metresPerInch, float64(word(bmpDensity+4)) * metresPerInch, true}
	if word(bmpInfoSize) == 124 && len(data) >= 138 && matches(data[bmpColourSpace:], "DEBM") {
		if at, n := 14+word(bmpProfile), word(bmpProfile+4); at > 0 && n > 0 && at+n <= int64(len(data)) {
			d.meta.icc = d.keep("the colour profile", data[at:at+n])
		}
	}
	if compression == bmpRLE8 && bits == 8 || compression == bmpRLE4 && bits == 4 {
		img, err = d.expandBMP(data, int(bits))
	} else {
		img, err = d.decodeChecked(data, bmp.DecodeConfig, bmp.Decode)
	}
	if errors.Is(err, bmp.ErrUnsupported) {
		return nil, unsupported(fmt.Sprintf("this kind of BMP (%d bits, compression %d)", bits, compression), adviceConvert)
	}
	if err != nil {
		return nil, err
	}
	return plainBMP(img), nil
}

// plainBMP undoes two habits of BMP: gray is stored as a palette, and an
// unused fourth byte is zero.
func plainBMP(img image.Image) image.Image {
	p := pixelsOf(img, false)
	if _, paletted := img.(*image.Paletted); paletted && p.gray() {
		return p.flatten(true)
	}
	if p.all(func(row []byte, i int) bool { return row[i+3] == 0 }) {
		for i := 3; i < len(p.pix); i += 4 {
			p.pix[i] = 255
		}
	}
	return p.image
}

// expandBMP reads run-length encoding, which x/image does not.
func (d *decoder) expandBMP(data []byte, bits int) (image.Image, error) {
	start := int64(binary.LittleEndian.Uint32(data[bmpPixelOffset:]))
	if start < bmpMinHeaders || start > int64(len(data)) {
		return nil, io.ErrUnexpectedEOF
	}
	header := slices.Clone(data[:start])
	header[bmpCompression] = 0
	config, err := bmp.DecodeConfig(bytes.NewReader(header))
	if err != nil {
		return nil, err
	}
	if err := d.checkSize(int64(config.Width), int64(config.Height)); err != nil {
		return nil, err
	}
	palette := config.ColorModel.(color.Palette)
	img := image.NewPaletted(image.Rect(0, 0, config.Width, config.Height), palette)
	x, y := 0, config.Height-1
	put := func(packed byte, i int) {
		if bits == 4 {
			packed = packed >> (4 - i%2*4) & 15
		}
		img.SetColorIndex(x, y, byte(min(int(packed), len(palette)-1))) // It ignores points outside.
		x++
	}
	const endOfLine, endOfImage, move = 0, 1, 2
	for rest := data[start:]; len(rest) >= 2; {
		count, value := int(rest[0]), rest[1]
		rest = rest[2:]
		literalBytes := (int(value)*bits + 15) / 16 * 2
		switch {
		case count > 0:
			for i := range count {
				put(value, i)
			}
		case value == endOfLine:
			if x, y = 0, y-1; y < 0 {
				return img, nil
			}
		case value == endOfImage:
			return img, nil
		case len(rest) < literalBytes:
			return nil, io.ErrUnexpectedEOF
		case value == move:
			x, y, rest = x+int(rest[0]), y-int(rest[1]), rest[2:]
		default:
			for i := range int(value) {
				put(rest[i*bits/8], i)
			}
			rest = rest[literalBytes:]
		}
	}
	return nil, io.ErrUnexpectedEOF
}

func (e *encoder) writeBMP(_ context.Context, w io.Writer) error {
	var file bytes.Buffer
	if err := imaging.Encode(&file, e.flattened(), imaging.BMP); err != nil {
		return err
	}
	m := &e.meta
	if m.density.known() && m.density.physical {
		x, y := m.density.perMetre()
		binary.LittleEndian.PutUint64(file.Bytes()[bmpDensity:], uint64(y)<<32|uint64(x))
	} else if m.density.known() {
		e.lose("the pixel aspect ratio")
	}
	for i, data := range [][]byte{m.icc, m.exif, m.xmp} {
		if len(data) > 0 {
			e.lose([]string{"the colour profile", "EXIF", "XMP"}[i])
		}
	}
	e.loseSegments()
	_, err := file.WriteTo(w)
	return err
}
