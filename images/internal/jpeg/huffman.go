package jpeg

import (
	"bytes"
	"errors"
	"image"
	stdjpeg "image/jpeg"
	"sync"
)

// A code of up to shortCode bits is looked up in one step.
const longestCode, shortCode = 16, 9

// huffman is a canonical code: counts[n] codes of length n+1 stand for the next symbols.
type huffman struct {
	counts  [longestCode]byte
	symbols []byte
	// short has the code that each shortCode bits start with. Its length is 0 if it is longer.
	short [1 << shortCode]struct{ symbol, length byte }
}

// index fills short.
func (h *huffman) index() {
	clear(h.short[:])
	entries, symbols := h.short[:], h.symbols
	for length := 1; length <= shortCode; length++ {
		count := int(h.counts[length-1])
		for _, symbol := range symbols[:count] {
			span := min(1<<(shortCode-length), len(entries)) // A damaged table may have too many codes.
			for i := range entries[:span] {
				entries[i].symbol = symbol
				entries[i].length = byte(length)
			}
			entries = entries[span:]
		}
		symbols = symbols[count:]
	}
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
		h.index()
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
