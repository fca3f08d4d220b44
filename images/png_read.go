package images

import (
	"bufio"
	"cmp"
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

// pngFile is a PNG being read from front to back, so that its image data
// never has to be in memory.
type pngFile struct {
	in *bufio.Reader
	// name is that of the current chunk, of which left bytes are unread.
	name string
	left int64
	crc  uint32
	// err is the fault that ended the reading.
	err error

	header, palette, transparency []byte
}

func (f *pngFile) size() (width, height int64) {
	return int64(binary.BigEndian.Uint32(f.header)), int64(binary.BigEndian.Uint32(f.header[4:]))
}
func (f *pngFile) bitDepth() int    { return int(f.header[8]) }
func (f *pngFile) colourType() byte { return f.header[9] }

func (f *pngFile) fill(p []byte) bool {
	if f.err == nil {
		if _, f.err = io.ReadFull(f.in, p); f.err == io.EOF {
			f.err = io.ErrUnexpectedEOF
		}
	}
	return f.err == nil
}

// begin reads the length and name of the next chunk.
func (f *pngFile) begin() {
	var head [8]byte
	if !f.fill(head[:]) {
		return
	}
	f.name, f.left, f.crc = string(head[4:]), int64(binary.BigEndian.Uint32(head[:])), crc32.ChecksumIEEE(head[4:])
	if slices.ContainsFunc(head[4:], func(b byte) bool { return b|0x20 < 'a' || b|0x20 > 'z' }) {
		f.err = fmt.Errorf("%q is not the name of a chunk", f.name)
	}
}

// end reads the checksum of the current chunk, and reports whether it fits.
func (f *pngFile) end() bool {
	var sum [4]byte
	intact := f.fill(sum[:]) && binary.BigEndian.Uint32(sum[:]) == f.crc
	if !intact && f.err == nil && !(chunk{name: f.name}).ancillary() {
		f.err = fmt.Errorf("the %s chunk has a bad checksum", f.name)
	}
	return intact
}

// Read reads the current chunk, and goes on from one IDAT chunk into the next.
func (f *pngFile) Read(p []byte) (int, error) {
	for f.left == 0 && f.name == "IDAT" && f.end() {
		if next, _ := f.in.Peek(8); !matches(next, "????IDAT") {
			f.name = ""
			break
		}
		f.begin()
	}
	if p = p[:min(int64(len(p)), f.left)]; f.err == nil && f.left == 0 {
		return 0, io.EOF
	}
	if !f.fill(p) {
		return 0, f.err
	}
	f.left, f.crc = f.left-int64(len(p)), crc32.Update(f.crc, crc32.IEEETable, p)
	return len(p), nil
}

func (d *decoder) readPNG(r io.Reader) (img image.Image, err error) {
	f := &pngFile{in: bufio.NewReaderSize(r, 1<<16)}
	f.fill(make([]byte, len(pngSignature)))
	for f.begin(); f.err == nil && f.name != "IEND"; f.begin() {
		switch {
		case f.name == "CgBI":
			err = unsupported("Apple's CgBI variant of PNG", adviceConvert)
		case (f.header == nil) != (f.name == "IHDR"):
			err = errors.New("the IHDR chunk is missing or repeated")
		case f.name == "IDAT" && img == nil:
			img, err = d.decodePNG(f)
		case f.name == "IDAT":
			d.warn(warningSurplus)
			_, err = io.Copy(io.Discard, f)
		default:
			err = d.readChunk(f, img != nil)
		}
		if err != nil {
			return nil, err
		}
	}
	switch {
	case img == nil:
		return nil, cmp.Or(f.err, errors.New("there is no image data"))
	case f.err != nil:
		d.warn(fmt.Sprintf("the image is whole, but the file is cut short or damaged after it (%v)", f.err))
	default:
		io.Copy(io.Discard, io.LimitReader(f.in, maxMetadata)) // Spare the writer of a pipe an error.
	}
	return img, nil
}

// readChunk leaves faults in the stream in f.err.
func (d *decoder) readChunk(f *pngFile, late bool) error {
	data, _ := io.ReadAll(io.LimitReader(f, maxMetadata+1))
	io.Copy(io.Discard, f)
	c, intact := chunk{f.name, data, late}, f.end()
	switch {
	case f.err != nil:
	case c.name == "acTL" && len(data) == 8 && binary.BigEndian.Uint32(data) > 1, c.name == "fdAT":
		return unsupported("animated PNG", adviceSplit)
	case !intact:
		d.warn("the " + c.name + " chunk has a bad checksum and is dropped")
	case c.name == "IHDR":
		if f.header = data; len(data) != 13 {
			return errors.New("the IHDR chunk has the wrong length")
		}
		return d.checkSize(f.size())
	case c.name == "PLTE":
		f.palette = data
	case c.name == "tRNS" && late:
		d.warn("the tRNS chunk comes too late to count, and is dropped")
	case c.name == "tRNS":
		d.takeTransparency(f, data)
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
