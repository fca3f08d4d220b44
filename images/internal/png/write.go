package png

import (
	"bytes"
	"context"
	"encoding/binary"
	"hash/adler32"
	"io"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
)

// Write deflates bands of rows apart, each ending on a byte boundary, so
// that they can be made in parallel and simply joined.
func Write(ctx context.Context, w io.Writer, to *codec.Encoder) error {
	e := encoder{to}
	colourType := byte(0)
	if e.Stored.RGB {
		colourType |= colourBit
	}
	if e.Stored.Alpha {
		colourType |= alphaBit
	}
	header := binary.BigEndian.AppendUint32(binary.BigEndian.AppendUint32(nil, uint32(e.Raster.Width)), uint32(e.Raster.Height))
	head := AppendChunk([]byte(Signature), "IHDR", append(header, byte(8*e.Stored.Type.Size()), colourType, 0, 0, 0))
	var tail []byte
	for _, c := range e.chunks() {
		if c.Late {
			tail = AppendChunk(tail, c.Name, c.Data)
		} else {
			head = AppendChunk(head, c.Name, c.Data)
		}
	}
	if _, err := w.Write(head); err != nil {
		return err
	}

	checksum := uint32(1)
	var buffer []byte
	err := e.EachBand(ctx, e.newPacker, func(b codec.Band) error {
		checksum = joinAdler(checksum, b.Checksum, (b.To-b.From)*(1+e.RowBytes()))
		if b.To == e.Raster.Height {
			b.Data = binary.BigEndian.AppendUint32(b.Data, checksum)
		}
		buffer = AppendChunk(buffer[:0], "IDAT", b.Data)
		_, err := w.Write(buffer)
		return err
	})
	if err != nil {
		return err
	}
	_, err = w.Write(AppendChunk(tail, "IEND", nil))
	return err
}

func (e encoder) newPacker() codec.Packer {
	n, step := e.RowBytes(), e.Stored.PixelSize()
	// Zeros in front of each row stand for the pixel to the left of the first.
	row, above := make([]byte, step+n), make([]byte, step+n)
	var filtered []byte
	deflater := codec.NewDeflater(e.Level)
	return func(b *codec.Band) {
		clear(above)
		if b.From > 0 {
			e.Pack(above[step:], b.From-1, false)
		}
		size := (b.To - b.From) * (1 + n)
		if len(filtered) != size {
			filtered = make([]byte, size)
		}
		for y := b.From; y < b.To; y++ {
			e.Pack(row[step:], y, false)
			filterRow(filtered[(y-b.From)*(1+n):][:1+n], row, above, step)
			row, above = above, row
		}
		out := bytes.NewBuffer(make([]byte, 0, len(filtered)*2/3))
		if b.From == 0 {
			out.WriteString(codec.ZlibHeader)
		}
		deflater.Deflate(out, filtered, b.To == e.Raster.Height)
		b.Data = out.Bytes()
		b.Checksum = adler32.Checksum(filtered)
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
