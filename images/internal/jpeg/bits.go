package jpeg

import (
	"bytes"
	"encoding/binary"
	"errors"
	"io"
)

// bitReader keeps its first error. At a marker, and beyond the end, it gives zeros.
type bitReader struct {
	data []byte
	// The next count bits are the highest of buffer. The last padding of them were not in the data.
	buffer         uint64
	count, padding int
	err            error
	// hasStrays says that bytes were passed over before a restart.
	hasStrays bool
}

// enough bits hold the longest code, and the number that follows it.
const enough = 32

func (r *bitReader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

// checkEnd fails if more has been read than there was.
func (r *bitReader) checkEnd() {
	if r.count < r.padding {
		r.err = io.ErrUnexpectedEOF // What the zeros led to is not the cause.
	}
}

// fill follows the buffer's falling below enough.
func (r *bitReader) fill() {
	if len(r.data) >= 4 {
		word := binary.BigEndian.Uint32(r.data)
		hasMarker := (^word-0x01010101)&word&0x80808080 != 0 // One of its bytes is 0xff.
		if !hasMarker {
			r.buffer |= uint64(word) << (32 - r.count)
			r.count += 32
			r.data = r.data[4:]
			return
		}
	}
	for ; r.count < enough; r.count += 8 {
		switch {
		case len(r.data) > 0 && r.data[0] != 0xff:
			r.buffer |= uint64(r.data[0]) << (56 - r.count)
			r.data = r.data[1:]
		case len(r.data) > 1 && r.data[1] == 0: // The zero marks it as data.
			r.buffer |= 0xff << (56 - r.count)
			r.data = r.data[2:]
		default:
			r.padding += 8
		}
	}
}

// take is for bits that are in the buffer.
func (r *bitReader) take(n int) int {
	v := int(r.buffer >> 32 >> (uint(32-n) & 63))
	r.buffer <<= uint(n) & 63
	r.count -= n
	return v
}

func (r *bitReader) bits(n int) int {
	if r.count < n {
		r.fill()
	}
	return r.take(n)
}

// signed follows a symbol. It reads a number of n bits, whose lower half stands for the negative ones.
func (r *bitReader) signed(n int) int {
	isNegative := int(int64(^r.buffer) >> 63) // All ones, or 0.
	return r.take(n) + isNegative&(1-1<<(uint(n)&63))
}

func (r *bitReader) symbol(h *huffman) int {
	if r.count < enough {
		r.fill()
	}
	entry := h.short[r.buffer>>(64-shortCode)]
	if entry.length == 0 {
		return r.longSymbol(h)
	}
	r.take(int(entry.length))
	return int(entry.symbol)
}

func (r *bitReader) longSymbol(h *huffman) int {
	// rank is the code's place among those of its length and longer.
	rank, passed := 0, 0
	for _, count := range h.counts {
		rank = rank<<1 | r.take(1)
		if rank < int(count) {
			return int(h.symbols[passed+rank])
		}
		rank -= int(count)
		passed += int(count)
	}
	r.fail(errors.New("a Huffman code is invalid"))
	return 0
}

// restart passes the marker with a number. Some writers leave bytes before it.
func (r *bitReader) restart(number int) {
	at := bytes.Index(r.data, []byte{0xff, markerFirstRestart + byte(number%8)})
	if at < 0 {
		r.fail(io.ErrUnexpectedEOF)
		return
	}
	passed := bytes.TrimRight(r.data[:at], "\xff")
	if bytes.Count(passed, []byte{0xff}) > bytes.Count(passed, []byte{0xff, 0}) {
		r.fail(errors.New("a restart marker is out of place"))
	}
	r.hasStrays = r.hasStrays || len(bytes.Trim(passed, "\x00\xff")) > 0 || r.count-r.padding >= 8 && r.buffer<<((r.count-r.padding)%8) != 0
	r.data = r.data[at+2:]
	r.buffer = 0
	r.count = 0
	r.padding = 0
}
