package array

import (
	"encoding/binary"
	"slices"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// fields reads and writes the numbers of a binary header.
type fields struct {
	data   []byte
	little bool
}

// field is a number or the first of some, at an offset. An int64 is read as if it had
// only 53 bits.
type field struct {
	at   int
	kind raster.Type
}

// int64Kind stands beside the types of a raster.
const int64Kind = raster.Float64 + 1

func (h fields) order() binary.ByteOrder {
	if h.little {
		return binary.LittleEndian
	}
	return binary.BigEndian
}

func (h fields) row(f field) *raster.Raster {
	return &raster.Raster{Pix: h.data[f.at:], Width: (len(h.data) - f.at) / f.kind.Size(), Height: 1, Format: raster.Format{Type: f.kind, Bands: 1}, LittleEndian: h.little}
}

func (h fields) get(f field, i int) float64 {
	if f.kind == int64Kind {
		return float64(int64(h.order().Uint64(h.data[f.at+8*i:])))
	}
	return h.row(f).At(0, i, 0)
}

func (h fields) set(f field, i int, v float64) {
	if f.kind == int64Kind {
		h.order().PutUint64(h.data[f.at+8*i:], uint64(int64(v)))
	} else {
		h.row(f).Set(0, i, 0, v)
	}
}

func (h fields) add(f field, i int, v float64) { h.set(f, i, h.get(f, i)+v) }

// sample is a format's code for a kind of pixel.
type sample struct {
	code               int
	format             raster.Format
	isWide, isUnsigned bool
}

func gray(code int, t raster.Type) sample {
	return sample{code: code, format: raster.Format{Type: t, Bands: 1}}
}

func wide(code int, isUnsigned bool) sample {
	return sample{code, raster.Format{Type: raster.Int32, Bands: 1}, true, isUnsigned}
}

func (f *File) setSample(known []sample, code int) bool {
	i := slices.IndexFunc(known, func(s sample) bool { return s.code == code })
	if i >= 0 {
		f.Format = known[i].format
		f.isWide = known[i].isWide
		f.isUnsigned = known[i].isUnsigned
	}
	return i >= 0
}

func (w *Writer) codeAmong(known []sample) (int, error) {
	i := slices.IndexFunc(known, func(s sample) bool { return s == sample{s.code, w.Format, w.isWide, w.isUnsigned} })
	if i < 0 {
		return 0, w.cannotHold()
	}
	return known[i].code, nil
}
