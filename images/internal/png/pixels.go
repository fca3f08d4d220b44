package png

import (
	"bufio"
	"bytes"
	stdzlib "compress/zlib"
	"errors"
	"image"
	stdpng "image/png"
	"io"

	"github.com/klauspost/compress/zlib"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
)

const warningSurplus = "surplus data after the last row is ignored"

// isGray is also true of a palette of grays, unless it has a profile, which is one for colour.
func (f *file) isGray() bool {
	return f.colourType()&colourBit == 0 || f.colourType()&paletteBit != 0 && codec.IsGrayTable(f.palette) && !f.hasProfile
}

// rawSize is the length of the inflated image data.
func (f *file) rawSize() int64 {
	t := f.colourType()
	channels := 1
	if t&colourBit != 0 && t&paletteBit == 0 {
		channels = 3
	}
	if t&alphaBit != 0 {
		channels++
	}
	bits := int64(channels * f.bitDepth())
	passes := [][4]int64{{0, 0, 1, 1}} // first column and row, and their steps
	if f.header[12] != 0 {
		passes = [][4]int64{{0, 0, 8, 8}, {4, 0, 8, 8}, {0, 4, 4, 8}, {2, 0, 4, 4}, {0, 2, 2, 4}, {1, 0, 2, 2}, {0, 1, 1, 2}}
	}
	width, height := f.size()
	var size int64
	for _, p := range passes {
		w, h := (width-p[0]+p[2]-1)/p[2], (height-p[1]+p[3]-1)/p[3]
		if w > 0 {
			size += h * (1 + (w*bits+7)/8)
		}
	}
	return size
}

// decodePNG gives Go's decoder a minimal PNG, with the image data already
// inflated and cut to length. It then accepts what browsers accept, and
// unfilters on one core while another inflates.
func (d decoder) decodePNG(f *file) (image.Image, error) {
	head := AppendChunk([]byte(Signature), "IHDR", f.header)
	if f.colourType()&paletteBit != 0 && f.palette != nil {
		head = AppendChunk(head, "PLTE", f.palette)
	}
	if f.transparency != nil {
		head = AppendChunk(head, "tRNS", f.transparency)
	}
	if _, err := stdpng.DecodeConfig(bytes.NewReader(AppendChunk(head, "IDAT", nil))); err != nil {
		return nil, err
	}
	if err := f.checkLength(); err != nil {
		return nil, err
	}
	d.Gray = f.isGray()
	d.Alpha = f.colourType()&alphaBit != 0 || f.transparency != nil

	pipe := newIDATPipe()
	var surplus bool
	var inflateErr error
	go func() {
		defer close(pipe.full)
		defer codec.RecoverInto(&inflateErr)
		surplus, inflateErr = f.inflate(pipe)
	}()
	img, err := stdpng.Decode(io.MultiReader(bytes.NewReader(head), pipe, bytes.NewReader(AppendChunk(nil, "IEND", nil))))
	close(pipe.quit)
	for range pipe.full {
	}
	if inflateErr != nil && inflateErr != io.ErrClosedPipe {
		return nil, inflateErr
	}
	if surplus {
		d.Warn(warningSurplus)
	}
	return img, err
}

// inflate writes the image data to w as a zlib stream with no compression.
func (f *file) inflate(w io.Writer) (surplus bool, err error) {
	compressed := bufio.NewReaderSize(f, 1<<16)
	raw, err := zlib.NewReader(compressed)
	if err != nil {
		return false, err
	}
	buffered := bufio.NewWriterSize(w, 1<<17)
	stored, _ := stdzlib.NewWriterLevel(buffered, stdzlib.NoCompression) // The level is valid.
	if _, err := io.CopyN(stored, raw, f.rawSize()); err != nil {
		return false, err
	}
	if err := stored.Close(); err != nil {
		return false, err
	}
	n, err := io.ReadFull(raw, make([]byte, 1))
	if errors.Is(err, zlib.ErrChecksum) {
		return false, errors.New("the image data has a bad checksum")
	}
	rest, _ := io.Copy(io.Discard, compressed) // This checks the last chunk's checksum.
	if f.err != nil && f.err != io.ErrUnexpectedEOF {
		return false, f.err
	}
	return n > 0 || rest > 0, buffered.Flush()
}

// idatPipe turns each write into an IDAT chunk. Unlike io.Pipe it lets the
// writer run ahead, by a few buffers that go round.
type idatPipe struct {
	full, empty     chan []byte
	quit            chan struct{}
	current, unread []byte
}

func newIDATPipe() *idatPipe {
	const buffers = 6
	p := &idatPipe{full: make(chan []byte, buffers), empty: make(chan []byte, buffers), quit: make(chan struct{})}
	for range buffers {
		p.empty <- nil
	}
	return p
}

func (p *idatPipe) Write(data []byte) (int, error) {
	select {
	case buffer := <-p.empty:
		p.full <- AppendChunk(buffer[:0], "IDAT", data)
		return len(data), nil
	case <-p.quit:
		return 0, io.ErrClosedPipe
	}
}

func (p *idatPipe) Read(dst []byte) (int, error) {
	if len(p.unread) == 0 {
		p.current = <-p.full
		if p.current == nil {
			return 0, io.EOF
		}
		p.unread = p.current
	}
	n := copy(dst, p.unread)
	p.unread = p.unread[n:]
	if len(p.unread) == 0 {
		p.empty <- p.current
	}
	return n, nil
}
