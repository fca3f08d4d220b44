// Package png reads and writes PNG files. Go's decoder unfilters the pixels.
package png

import (
	"bufio"
	"bytes"
	"cmp"
	"encoding/binary"
	"errors"
	"fmt"
	"hash/crc32"
	"image"
	"io"
	"slices"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
)

const Signature = "\x89PNG\r\n\x1a\n"

// Bits of a PNG colour type.
const (
	paletteBit = 1
	colourBit  = 2
	alphaBit   = 4
)

type (
	decoder struct{ *codec.Decoder }
	encoder struct{ *codec.Encoder }
)

func isAncillary(name string) bool  { return name[0]&0x20 != 0 }
func isSafeToCopy(name string) bool { return name[3]&0x20 != 0 }

// AppendChunk frames the data with its length, name and checksum.
func AppendChunk(dst []byte, name string, data []byte) []byte {
	dst = binary.BigEndian.AppendUint32(dst, uint32(len(data)))
	start := len(dst)
	dst = append(append(dst, name...), data...)
	return binary.BigEndian.AppendUint32(dst, crc32.ChecksumIEEE(dst[start:]))
}

// file is a PNG being read from front to back, so that its image data
// never has to be in memory.
type file struct {
	in *bufio.Reader
	// name is that of the current chunk, of which left bytes are unread.
	name string
	left int64
	crc  uint32
	// err is the fault that ended the reading.
	err error

	header, palette, transparency []byte
	hasProfile                    bool
}

func (f *file) size() (width, height int64) {
	return int64(binary.BigEndian.Uint32(f.header)), int64(binary.BigEndian.Uint32(f.header[4:]))
}
func (f *file) bitDepth() int    { return int(f.header[8]) }
func (f *file) colourType() byte { return f.header[9] }

func (f *file) fill(p []byte) bool {
	if f.err == nil {
		_, f.err = io.ReadFull(f.in, p)
		if f.err == io.EOF {
			f.err = io.ErrUnexpectedEOF
		}
	}
	return f.err == nil
}

// mostInflation is how many bytes deflate can make of one.
const mostInflation = 1032

// checkLength reads ahead as far as the shortest data for the image would go, so
// that a short file cannot claim much memory.
func (f *file) checkLength() error {
	least := f.rawSize() / mostInflation
	if least <= int64(f.in.Size()) {
		_, err := f.in.Peek(int(least))
		return err
	}
	ahead, err := io.ReadAll(io.LimitReader(f.in, least))
	if err == nil && int64(len(ahead)) < least {
		err = io.ErrUnexpectedEOF
	}
	// The reader is changed in place, as the next frame of a stream is read from it too.
	rest := *f.in
	*f.in = *bufio.NewReaderSize(io.MultiReader(bytes.NewReader(ahead), &rest), rest.Size())
	return err
}

// begin reads the length and name of the next chunk.
func (f *file) begin() {
	var head [8]byte
	if !f.fill(head[:]) {
		return
	}
	f.name = string(head[4:])
	f.left = int64(binary.BigEndian.Uint32(head[:]))
	f.crc = crc32.ChecksumIEEE(head[4:])
	if slices.ContainsFunc(head[4:], func(b byte) bool { return b|0x20 < 'a' || b|0x20 > 'z' }) {
		f.err = fmt.Errorf("%q is not the name of a chunk", f.name)
	}
}

const (
	// BufferSize is the least of a [bufio.Reader] from which no more than one PNG is taken.
	BufferSize   = 1 << 16
	checksumSize = 4
)

// end reads the checksum of the current chunk, and reports whether it fits.
func (f *file) end() bool {
	var sum [checksumSize]byte
	intact := f.fill(sum[:]) && binary.BigEndian.Uint32(sum[:]) == f.crc
	if !intact && f.err == nil && !isAncillary(f.name) {
		f.err = fmt.Errorf("the %s chunk has a bad checksum", f.name)
	}
	return intact
}

// Read reads the current chunk, and goes on from one IDAT chunk into the next.
func (f *file) Read(p []byte) (int, error) {
	for f.left == 0 && f.name == "IDAT" && f.end() {
		next, _ := f.in.Peek(8)
		if !codec.Matches(next, "????IDAT") {
			f.name = ""
			break
		}
		f.begin()
	}
	p = p[:min(int64(len(p)), f.left)]
	if f.err == nil && f.left == 0 {
		return 0, io.EOF
	}
	if !f.fill(p) {
		return 0, f.err
	}
	f.left = f.left - int64(len(p))
	f.crc = crc32.Update(f.crc, crc32.IEEETable, p)
	return len(p), nil
}

// Read reads a file.
func Read(d *codec.Decoder, r io.Reader) error {
	img, err := decoder{d}.readChunks(r)
	if err != nil {
		return err
	}
	decoder{d}.nameChunks()
	return d.SetImage(img)
}

func (d decoder) readChunks(r io.Reader) (img image.Image, err error) {
	f := &file{in: bufio.NewReaderSize(r, BufferSize)}
	f.fill(make([]byte, len(Signature)))
	for f.begin(); f.err == nil && f.name != "IEND"; f.begin() {
		switch {
		case f.name == "CgBI":
			err = codec.Unsupported("Apple's CgBI variant of PNG", codec.AdviceConvert)
		case (f.header == nil) != (f.name == "IHDR"):
			err = errors.New("the IHDR chunk is missing or repeated")
		case f.name == "IDAT" && img == nil:
			img, err = d.decodePNG(f)
		case f.name == "IDAT":
			d.Warn(warningSurplus)
			_, err = io.Copy(io.Discard, f)
		default:
			err = d.readChunk(f, img != nil)
		}
		if err != nil {
			return nil, err
		}
	}
	if f.err == nil {
		f.in.Discard(checksumSize) // That of IEND, which some programs leave out.
	}
	switch {
	case img == nil:
		return nil, cmp.Or(f.err, errors.New("there is no image data"))
	case f.err != nil:
		d.Warn(fmt.Sprintf("the image is whole, but the file is cut short or damaged after it (%v)", f.err))
	}
	return img, nil
}

// readChunk leaves faults in the stream in f.err.
func (d decoder) readChunk(f *file, late bool) error {
	data, _ := io.ReadAll(io.LimitReader(f, meta.Limit+1))
	io.Copy(io.Discard, f)
	c := meta.Chunk{Name: f.name, Data: data, Late: late}
	intact := f.end()
	switch {
	case f.err != nil:
	case c.Name == "acTL" && len(data) == 8 && binary.BigEndian.Uint32(data) > 1, c.Name == "fdAT":
		return codec.Unsupported("animated PNG", codec.AdviceSplit)
	case !intact:
		d.Warn("the " + c.Name + " chunk has a bad checksum and is dropped")
	case c.Name == "IHDR":
		f.header = data
		if len(data) != 13 {
			return errors.New("the IHDR chunk has the wrong length")
		}
		return d.CheckSize(f.size())
	case c.Name == "PLTE":
		f.palette = data
	case c.Name == "tRNS" && late:
		d.Warn("the tRNS chunk comes too late to count, and is dropped")
	case c.Name == "tRNS":
		d.takeTransparency(f, data)
	case !isAncillary(c.Name):
		return codec.Unsupported("PNG with a critical "+c.Name+" chunk", codec.AdviceConvert)
	default:
		d.keepChunk(f, c)
	}
	return nil
}

func (d decoder) takeTransparency(f *file, data []byte) {
	t := f.colourType()
	switch {
	case t == colourBit|paletteBit && len(data) <= 256, t == colourBit && len(data) == 6, t == 0 && len(data) == 2:
		f.transparency = data
	default:
		d.Warn("the tRNS chunk does not fit the image and is dropped")
	}
}
