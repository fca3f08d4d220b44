package images

import (
	"bufio"
	"bytes"
	stdzlib "compress/zlib"
	"errors"
	"fmt"
	"image"
	"image/png"
	"io"

	"github.com/klauspost/compress/zlib"
)

// maxDeflateRatio is the most that deflate can expand its input.
const maxDeflateRatio = 1032

// rawSize is the length of the inflated image data.
func (f *pngFile) rawSize() int64 {
	t := f.colourType()
	l := layout{gray: t&pngColour == 0 || t&pngPalette != 0, alpha: t&pngAlpha != 0}
	bits := int64(l.channels() * f.bitDepth())
	passes := [][4]int64{{0, 0, 1, 1}} // first column and row, and their steps
	if f.header[12] != 0 {
		passes = [][4]int64{{0, 0, 8, 8}, {4, 0, 8, 8}, {0, 4, 4, 8}, {2, 0, 4, 4}, {0, 2, 2, 4}, {1, 0, 2, 2}, {0, 1, 1, 2}}
	}
	width, height := f.size()
	var size int64
	for _, p := range passes {
		if w, h := (width-p[0]+p[2]-1)/p[2], (height-p[1]+p[3]-1)/p[3]; w > 0 {
			size += h * (1 + (w*bits+7)/8)
		}
	}
	return size
}

// decodePNG gives Go's decoder a minimal PNG, with the image data already
// inflated and cut to length. It then accepts what browsers accept, and
// unfilters on one core while another inflates.
func (d *decoder) decodePNG(f *pngFile) (image.Image, error) {
	head := appendChunk([]byte(pngSignature), "IHDR", f.header)
	if f.colourType()&pngPalette != 0 && f.palette != nil {
		head = appendChunk(head, "PLTE", f.palette)
	}
	if f.transparency != nil {
		head = appendChunk(head, "tRNS", f.transparency)
	}
	if _, err := png.DecodeConfig(bytes.NewReader(appendChunk(head, "IDAT", nil))); err != nil {
		return nil, err
	}
	if f.rawSize() > maxDeflateRatio*f.imageBytes {
		return nil, io.ErrUnexpectedEOF
	}

	pieces, quit := make(pieceQueue, 4), make(chan struct{})
	var surplus bool
	var inflateErr error
	go func() {
		defer close(pieces)
		defer recoverInto(&inflateErr)
		surplus, inflateErr = f.inflate(idatWriter{pieces, quit})
	}()
	img, err := png.Decode(io.MultiReader(bytes.NewReader(head), &pieceReader{queue: pieces}, bytes.NewReader(appendChunk(nil, "IEND", nil))))
	close(quit)
	for range pieces {
	}
	if inflateErr != nil && inflateErr != io.ErrClosedPipe {
		return nil, inflateErr
	}
	if surplus {
		d.warn("surplus data after the last row is ignored")
	}
	return img, err
}

func recoverInto(err *error) {
	if p := recover(); p != nil {
		*err = fmt.Errorf("panic: %v", p)
	}
}

// inflate writes the image data to w as a zlib stream with no compression.
func (f *pngFile) inflate(w io.Writer) (surplus bool, err error) {
	compressed := bufio.NewReaderSize(io.MultiReader(f.imageData...), 1<<16)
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
	_, restErr := compressed.ReadByte()
	return n > 0 || restErr == nil, buffered.Flush()
}

// pieceQueue is a pipe that lets its writer run ahead, as io.Pipe does not.
type pieceQueue chan []byte

// idatWriter queues each write as an IDAT chunk.
type idatWriter struct {
	queue pieceQueue
	quit  <-chan struct{}
}

func (w idatWriter) Write(p []byte) (int, error) {
	select {
	case w.queue <- appendChunk(make([]byte, 0, len(p)+12), "IDAT", p):
		return len(p), nil
	case <-w.quit:
		return 0, io.ErrClosedPipe
	}
}

type pieceReader struct {
	queue pieceQueue
	piece []byte
}

func (r *pieceReader) Read(p []byte) (int, error) {
	if len(r.piece) == 0 {
		if r.piece = <-r.queue; r.piece == nil {
			return 0, io.EOF
		}
	}
	n := copy(p, r.piece)
	r.piece = r.piece[n:]
	return n, nil
}
