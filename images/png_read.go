package images

import (
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"image"
	"io"
	"slices"
)

const pngSignature = "\x89PNG\r\n\x1a\n"

// Bits of a PNG colour type.
const (
	pngPalette = 1
	pngColour  = 2
	pngAlpha   = 4
)

type chunk struct {
	name string
	data []byte
	late bool // It follows the image data.
}

func (c chunk) ancillary() bool  { return c.name[0]&0x20 != 0 }
func (c chunk) safeToCopy() bool { return c.name[3]&0x20 != 0 }

func appendChunk(dst []byte, name string, data []byte) []byte {
	dst = binary.BigEndian.AppendUint32(dst, uint32(len(data)))
	start := len(dst)
	dst = append(append(dst, name...), data...)
	return binary.BigEndian.AppendUint32(dst, crc32.ChecksumIEEE(dst[start:]))
}

// pngFile is the parts of a PNG that make its pixels.
type pngFile struct {
	header, palette, transparency []byte
	imageData                     []io.Reader
	imageBytes                    int64
}

func (f *pngFile) size() (width, height int64) {
	return int64(binary.BigEndian.Uint32(f.header)), int64(binary.BigEndian.Uint32(f.header[4:]))
}
func (f *pngFile) bitDepth() int    { return int(f.header[8]) }
func (f *pngFile) colourType() byte { return f.header[9] }

func (d *decoder) readPNG(data []byte) (image.Image, error) {
	var f pngFile
	for rest := data[len(pngSignature):]; ; {
		if len(rest) < 12 || int64(binary.BigEndian.Uint32(rest)) > int64(len(rest)-12) {
			if f.imageData == nil {
				return nil, io.ErrUnexpectedEOF
			}
			// Whether the image is whole shows when it is decoded.
			d.warn("the file is cut short after its image data")
			break
		}
		n := int(binary.BigEndian.Uint32(rest))
		c := chunk{string(rest[4:8]), rest[8 : 8+n], f.imageData != nil}
		intact := crc32.ChecksumIEEE(rest[4:8+n]) == binary.BigEndian.Uint32(rest[8+n:])
		rest = rest[12+n:]
		if c.name == "IEND" {
			break
		}
		if err := d.takeChunk(&f, c, intact); err != nil {
			return nil, err
		}
	}
	if f.imageData == nil {
		return nil, errors.New("there is no image data")
	}
	d.Gray = f.colourType()&pngColour == 0
	d.Alpha = f.colourType()&pngAlpha != 0 || f.transparency != nil
	return d.decodePNG(&f)
}

func (d *decoder) takeChunk(f *pngFile, c chunk, intact bool) error {
	notLetter := func(b byte) bool { return b|0x20 < 'a' || b|0x20 > 'z' }
	switch {
	case slices.ContainsFunc([]byte(c.name), notLetter):
		return fmt.Errorf("%q is not the name of a chunk", c.name)
	case c.name == "CgBI":
		return unsupported("Apple's CgBI variant of PNG", adviceConvert)
	case (f.header == nil) != (c.name == "IHDR"):
		return errors.New("the IHDR chunk is missing or repeated")
	case !intact && !c.ancillary():
		return fmt.Errorf("the %s chunk has a bad checksum", c.name)
	case c.name == "acTL" && len(c.data) == 8 && binary.BigEndian.Uint32(c.data) > 1, c.name == "fdAT":
		return unsupported("animated PNG", adviceSplit)
	case !intact:
		d.warn("the " + c.name + " chunk has a bad checksum and is dropped")
	case c.name == "IHDR":
		if f.header = c.data; len(c.data) != 13 {
			return errors.New("the IHDR chunk has the wrong length")
		}
		return d.checkSize(f.size())
	case c.name == "PLTE":
		f.palette = c.data
	case c.name == "IDAT":
		f.imageData = append(f.imageData, bytes.NewReader(c.data))
		f.imageBytes += int64(len(c.data))
	case c.name == "tRNS":
		d.takeTransparency(f, c.data)
	case !c.ancillary():
		return unsupported("PNG with a critical "+c.name+" chunk", adviceConvert)
	default:
		d.keepChunk(f, c)
	}
	return nil
}

func (d *decoder) takeTransparency(f *pngFile, data []byte) {
	switch t := f.colourType(); {
	case t == pngColour|pngPalette && len(data) <= 256, t == pngColour && len(data) == 6, t == 0 && len(data) == 2:
		f.transparency = data
	default:
		d.warn("the tRNS chunk does not fit the image and is dropped")
	}
}
