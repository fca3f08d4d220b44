// Package y4m reads and writes YUV4MPEG2: a line of text, and then frames of raw planes.
package y4m

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"image"
	"io"
	"regexp"
	"strconv"
	"strings"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

const (
	// Signature starts a stream, and Marker each frame.
	Signature = "YUV4MPEG2 "
	Marker    = "FRAME"
)

// Header is what all the frames of a stream share.
type Header struct {
	line []byte
	// Planes has the size of luma, and then of Cb and Cr unless it is gray.
	Planes []image.Point
	bits   int
}

// Frame is one as it is stored.
type Frame struct {
	*Header
	// IsFirst says that the header goes before it.
	IsFirst bool
	marker  []byte
	samples [][]byte
}

// colourSpace matches such as 420jpeg, 422p10 and mono16.
var colourSpace = regexp.MustCompile(`^(mono|420|411|422|444)(?:jpeg|mpeg2|paldv|p?(9|1[0-6]))?$`)

// subsampling has how many pixels share a sample of chroma.
var subsampling = map[string]image.Point{"420": {X: 2, Y: 2}, "411": {X: 4, Y: 1}, "422": {X: 2, Y: 1}, "444": {X: 1, Y: 1}}

func readLine(in *bufio.Reader) ([]byte, error) {
	line, err := in.ReadSlice('\n')
	if errors.Is(err, bufio.ErrBufferFull) {
		return nil, errors.New("a header has no end")
	}
	return bytes.Clone(line), err
}

// ReadHeader reads the first line.
func ReadHeader(in *bufio.Reader, maxPixels int64) (*Header, error) {
	line, err := readLine(in)
	if err != nil {
		return nil, err
	}
	fields := map[byte]string{'C': "420"}
	for _, field := range strings.Fields(string(line))[1:] {
		fields[field[0]] = field[1:]
	}
	width, errWidth := strconv.ParseInt(fields['W'], 10, 32)
	height, errHeight := strconv.ParseInt(fields['H'], 10, 32)
	if errWidth != nil || errHeight != nil {
		return nil, errors.New("its header gives no width and height")
	}
	limits := codec.Decoder{MaxPixels: maxPixels}
	if err := limits.CheckSize(width, height); err != nil {
		return nil, err
	}
	space := colourSpace.FindStringSubmatch(fields['C'])
	if space == nil {
		return nil, codec.Unsupported(fmt.Sprintf("YUV4MPEG2 in the colour space %.20q", fields['C']), "give ffmpeg -pix_fmt yuv444p")
	}
	h := &Header{line: line, Planes: []image.Point{{X: int(width), Y: int(height)}}, bits: 8}
	if space[2] != "" {
		h.bits, _ = strconv.Atoi(space[2]) // It has matched digits.
	}
	shared, hasChroma := subsampling[space[1]]
	if hasChroma {
		chroma := image.Pt((int(width)+shared.X-1)/shared.X, (int(height)+shared.Y-1)/shared.Y)
		h.Planes = append(h.Planes, chroma, chroma)
	}
	return h, nil
}

func (h *Header) sampleType() raster.Type {
	if h.bits > 8 {
		return raster.Uint16
	}
	return raster.Uint8
}

// top is the stored value of white.
func (h *Header) top() uint32 { return 1<<h.bits - 1 }

// ReadFrame reads a whole one.
func (h *Header) ReadFrame(in *bufio.Reader) (*Frame, error) {
	marker, err := readLine(in)
	if err != nil {
		return nil, err
	}
	if !bytes.HasPrefix(marker, []byte(Marker)) {
		return nil, errors.New("a frame does not start with " + Marker)
	}
	f := &Frame{Header: h, marker: marker}
	for _, size := range h.Planes {
		// The memory grows with what arrives, and not with what the header claims.
		var samples bytes.Buffer
		const trusted = 1 << 26
		length := size.X * size.Y * h.sampleType().Size()
		samples.Grow(min(length, trusted) + bytes.MinRead)
		if _, err := io.CopyN(&samples, in, int64(length)); err != nil {
			return nil, err
		}
		f.samples = append(f.samples, samples.Bytes())
	}
	return f, nil
}

const white = 1<<16 - 1

// Page reads a plane. Samples of 9 to 15 bits are stretched to 16.
func (f *Frame) Page(d *codec.Decoder, plane int) error {
	size, stored, top := f.Planes[plane], f.samples[plane], f.top()
	d.Raster = raster.New(size.X, size.Y, raster.Format{Type: f.sampleType(), Bands: 1})
	if f.bits == 8 {
		copy(d.Raster.Pix, stored)
		return nil
	}
	for i := 0; i < len(stored); i += 2 {
		v := min(uint32(binary.LittleEndian.Uint16(stored[i:])), top)
		binary.BigEndian.PutUint16(d.Raster.Pix[i:], uint16((v*white+top/2)/top))
	}
	if top != white {
		d.Top = float64(top)
	}
	return nil
}

// Write writes a plane in the place of one of the frame's, with any lines that go before it.
func (f *Frame) Write(out io.Writer, plane int, e *codec.Encoder) error {
	size, top := f.Planes[plane], f.top()
	if e.Raster.Size() != size || e.Stored != (raster.Format{Type: f.sampleType(), Bands: 1}) {
		return codec.Unsupported("YUV4MPEG2 with another size or depth than its header gives", "let ffmpeg convert it")
	}
	var lines []byte
	if plane == 0 && f.IsFirst {
		lines = append(lines, f.line...)
	}
	if plane == 0 {
		lines = append(lines, f.marker...)
	}
	data := append(lines, make([]byte, len(f.samples[plane]))...)
	samples := data[len(lines):]
	stride := len(samples) / size.Y
	for y := range size.Y {
		e.Pack(samples[y*stride:][:stride], y, false)
	}
	for i := 0; i < len(samples) && f.bits > 8; i += 2 {
		v := uint32(binary.BigEndian.Uint16(samples[i:]))
		binary.LittleEndian.PutUint16(samples[i:], uint16((v*top+white/2)/white))
	}
	_, err := out.Write(data)
	return err
}
