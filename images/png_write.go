package images

import (
	"bytes"
	"context"
	"encoding/binary"
	"hash/adler32"
	"io"
)

// writePNG deflates bands of rows apart, each ending on a byte boundary, so
// that they can be made in parallel and simply joined.
func (e *encoder) writePNG(ctx context.Context, w io.Writer) error {
	colourType := byte(0)
	if !e.layout.gray {
		colourType |= pngColour
	}
	if e.layout.alpha {
		colourType |= pngAlpha
	}
	header := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(e.width)), uint32(e.height))
	head := appendChunk([]byte(pngSignature), "IHDR", append(header, byte(8*e.depth), colourType, 0, 0, 0))
	var tail []byte
	for _, c := range e.pngChunks() {
		if c.late {
			tail = appendChunk(tail, c.name, c.data)
		} else {
			head = appendChunk(head, c.name, c.data)
		}
	}
	if _, err := w.Write(head); err != nil {
		return err
	}

	checksum := uint32(1)
	var buffer []byte
	err := e.eachBand(ctx, e.newPNGPacker, func(b band) error {
		checksum = joinAdler(checksum, b.checksum, (b.to-b.from)*(1+e.rowBytes()))
		if b.to == e.height {
			b.data = binary.BigEndian.AppendUint32(b.data, checksum)
		}
		buffer = appendChunk(buffer[:0], "IDAT", b.data)
		_, err := w.Write(buffer)
		return err
	})
	if err != nil {
		return err
	}
	_, err = w.Write(appendChunk(tail, "IEND", nil))
	return err
}

func (e *encoder) newPNGPacker() packer {
	n, step := e.rowBytes(), e.layout.channels()*e.depth
	// Zeros in front of each row stand for the pixel to the left of the first.
	row, above := make([]byte, step+n), make([]byte, step+n)
	var filtered []byte
	deflater := newDeflater(e.Compression)
	return func(b *band) {
		if clear(above); b.from > 0 {
			e.pack(above[step:], b.from-1, e.layout)
		}
		if size := (b.to - b.from) * (1 + n); len(filtered) != size {
			filtered = make([]byte, size)
		}
		for y := b.from; y < b.to; y++ {
			e.pack(row[step:], y, e.layout)
			filterRow(filtered[(y-b.from)*(1+n):][:1+n], row, above, step)
			row, above = above, row
		}
		out := bytes.NewBuffer(make([]byte, 0, len(filtered)*2/3))
		if b.from == 0 {
			out.WriteString(zlibHeader)
		}
		deflater.deflate(out, filtered, b.to == e.height)
		b.data, b.checksum = out.Bytes(), adler32.Checksum(filtered)
	}
}

// joinAdler returns the Adler-32 of two strings end to end, from the checksum
// of each and the length of the second.
func joinAdler(first, second uint32, length int) uint32 {
	const modulus = 65521
	carry := uint64(first&0xffff) + modulus - 1
	low := (carry + uint64(second&0xffff)) % modulus
	high := (uint64(first>>16) + uint64(second>>16) + carry*uint64(length%modulus)) % modulus
	return uint32(high<<16 | low)
}
