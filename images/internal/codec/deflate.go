package codec

import (
	"bytes"

	"github.com/klauspost/compress/flate"
)

const (
	ZlibHeader = "\x78\x9c"
	// Up to trialBytes of each band are compressed both with and without matching.
	trialBytes = 48 << 10
	// matchingGain is what the search for repeats must save to be worth its time.
	matchingGain = 1.05
)

// Deflater compresses bands. Photographs have almost no repeats, and for them
// Huffman coding alone is as small and several times faster, so at the default
// level each band gets whichever suits it.
type Deflater struct {
	matching, huffman *flate.Writer
	trial             bytes.Buffer
}

func NewDeflater(c Level) *Deflater {
	d := new(Deflater)
	d.matching, _ = flate.NewWriter(nil, [...]int{DefaultLevel: 6, NoCompression: 0, FastLevel: 1, BestLevel: 9}[c]) // The levels are valid.
	if c == DefaultLevel {
		d.huffman, _ = flate.NewWriter(nil, flate.HuffmanOnly)
	}
	return d
}

// Deflate appends blocks to out. They end on a byte boundary, and end the
// stream if last.
func (d *Deflater) Deflate(out *bytes.Buffer, data []byte, last bool) {
	if d.huffman != nil && len(data) > 2*trialBytes {
		const mostShare = 10
		sample := data[len(data)/2:][:min(trialBytes, len(data)/mostShare)]
		start := out.Len()
		size := d.trialSize(d.huffman, sample)
		if size <= matchingGain*d.trialSize(d.matching, sample) {
			compress(out, d.huffman, data, last)
			// A band that shrank much more than its sample has flat parts elsewhere.
			if float64(out.Len()-start) > 0.8*size*float64(len(data))/float64(len(sample)) {
				return
			}
			out.Truncate(start)
		}
	}
	compress(out, d.matching, data, last)
}

func (d *Deflater) trialSize(w *flate.Writer, sample []byte) float64 {
	d.trial.Reset()
	compress(&d.trial, w, sample, true)
	return float64(d.trial.Len())
}

// compress cannot fail, as it writes to memory.
func compress(out *bytes.Buffer, w *flate.Writer, data []byte, last bool) {
	w.Reset(out)
	w.Write(data)
	if last {
		w.Close()
	} else {
		w.Flush()
	}
}
