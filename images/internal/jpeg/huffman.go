package jpeg

import (
	"bytes"
	"errors"
	"image"
	stdjpeg "image/jpeg"
	"io"
	"sync"
)

const longestCode = 16

// huffman is a canonical code: counts[n] codes of length n+1 stand for the next symbols.
type huffman struct {
	counts  [longestCode]byte
	symbols []byte
}

// tables is indexed by the class, DC or AC, and the number.
type tables [2][4]huffman

func (t *tables) define(data []byte) error {
	for len(data) > 0 {
		if len(data) <= longestCode || data[0]>>4 > 1 || data[0]&15 > 3 {
			return errors.New("a Huffman table is invalid")
		}
		h, total := &t[data[0]>>4][data[0]&15], 0
		h.counts = [longestCode]byte(data[1:])
		for _, n := range h.counts {
			total += int(n)
		}
		data = data[1+longestCode:]
		if total > len(data) {
			return errors.New("a Huffman table is cut short")
		}
		h.symbols, data = data[:total], data[total:]
	}
	return nil
}

// standardTables are those of the standard's Annex K, which frames of Motion JPEG
// leave out. Go's encoder writes exactly them.
var standardTables = sync.OnceValue(func() (t tables) {
	var sample bytes.Buffer
	stdjpeg.Encode(&sample, image.NewRGBA(image.Rect(0, 0, 1, 1)), nil) // Neither this nor parsing it can fail.
	f, _ := parse(sample.Bytes())
	for _, s := range f.segments {
		if s.marker == markerHuffman {
			t.define(s.data)
		}
	}
	return t
})

// bitReader keeps its first error, and then gives zeros.
type bitReader struct {
	data    []byte
	current byte
	left    int
	err     error
}

func (r *bitReader) fail(err error) {
	if r.err == nil {
		r.err = err
	}
}

func (r *bitReader) bit() int {
	if r.left == 0 {
		if len(r.data) == 0 || r.data[0] == 0xff && (len(r.data) == 1 || r.data[1] != 0) {
			r.fail(io.ErrUnexpectedEOF)
			return 0
		}
		r.current = r.data[0]
		r.left = 8
		r.data = r.data[1:]
		if r.current == 0xff {
			r.data = r.data[1:] // The zero that marks it as data.
		}
	}
	r.left--
	return int(r.current >> r.left & 1)
}

func (r *bitReader) bits(n int) (v int) {
	for range n {
		v = v<<1 | r.bit()
	}
	return v
}

// signed reads a number of n bits, whose lower half stands for the negative ones.
func (r *bitReader) signed(n int) int {
	if n == 0 {
		return 0
	}
	v := r.bits(n)
	if v < 1<<(n-1) {
		v -= 1<<n - 1
	}
	return v
}

func (r *bitReader) symbol(h *huffman) int {
	// rank is the code's place among those of its length and longer.
	rank, passed := 0, 0
	for _, count := range h.counts {
		rank = rank<<1 | r.bit()
		if rank < int(count) {
			return int(h.symbols[passed+rank])
		}
		rank = rank - int(count)
		passed = passed + int(count)
	}
	r.fail(errors.New("a Huffman code is invalid"))
	return 0
}

// restart passes the marker with a number.
func (r *bitReader) restart(number int) {
	r.left = 0
	at := bytes.Index(r.data, []byte{0xff, markerFirstRestart + byte(number%8)})
	if at < 0 {
		r.fail(io.ErrUnexpectedEOF)
		return
	}
	if len(bytes.Trim(r.data[:at], "\x00\xff")) > 0 {
		r.fail(errors.New("a restart marker is out of place"))
	}
	r.data = r.data[at+2:]
}
