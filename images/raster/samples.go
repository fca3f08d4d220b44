package raster

import (
	"encoding/binary"
	"math"
	"math/bits"

	"github.com/x448/float16"
)

// At returns one stored value.
func (r *Raster) At(band, x, y int) float64 {
	var v [1]float64
	r.Read(v[:], band, x, y)
	return v[0]
}

// Set stores one value, as Write does.
func (r *Raster) Set(band, x, y int, v float64) { r.Write([]float64{v}, band, x, y) }

// samples returns the memory of row y from a band's sample at column x on.
func (r *Raster) samples(band, x, y int) (row []byte, step int) {
	return r.Row(y)[(x*r.Bands+band)*r.Type.Size():], r.PixelSize()
}

// order converts between a sample's bytes and its bits.
type order struct{ little bool }

func (o order) swap16(v uint16) uint16 {
	if o.little {
		return v
	}
	return bits.ReverseBytes16(v)
}

func (o order) swap32(v uint32) uint32 {
	if o.little {
		return v
	}
	return bits.ReverseBytes32(v)
}

func (o order) swap64(v uint64) uint64 {
	if o.little {
		return v
	}
	return bits.ReverseBytes64(v)
}

// Read fills dst with the stored values of one band of row y, from column x on.
func (r *Raster) Read(dst []float64, band, x, y int) {
	row, step := r.samples(band, x, y)
	o, le := order{r.LittleEndian}, binary.LittleEndian
	switch r.Type {
	case Uint8:
		for i := range dst {
			dst[i] = float64(row[i*step])
		}
	case Int8:
		for i := range dst {
			dst[i] = float64(int8(row[i*step]))
		}
	case Uint16:
		for i := range dst {
			dst[i] = float64(o.swap16(le.Uint16(row[i*step:])))
		}
	case Int16:
		for i := range dst {
			dst[i] = float64(int16(o.swap16(le.Uint16(row[i*step:]))))
		}
	case Float16:
		for i := range dst {
			dst[i] = float64(float16.Frombits(o.swap16(le.Uint16(row[i*step:]))).Float32())
		}
	case Uint32:
		for i := range dst {
			dst[i] = float64(o.swap32(le.Uint32(row[i*step:])))
		}
	case Int32:
		for i := range dst {
			dst[i] = float64(int32(o.swap32(le.Uint32(row[i*step:]))))
		}
	case Float32:
		for i := range dst {
			dst[i] = float64(math.Float32frombits(o.swap32(le.Uint32(row[i*step:]))))
		}
	case Float64:
		for i := range dst {
			dst[i] = math.Float64frombits(o.swap64(le.Uint64(row[i*step:])))
		}
	}
}

// rounder takes a value to the nearest integer of a type, with halves going up.
type rounder struct{ lo, hi float64 }

func (t rounder) round(v float64) int64 {
	switch {
	case v >= t.hi:
		return int64(t.hi)
	case v > t.lo:
		return int64(v-t.lo+0.5) + int64(t.lo)
	case v <= t.lo:
		return int64(t.lo)
	}
	return 0 // NaN
}

// Write stores values in one band of row y, from column x on. For integers they
// are rounded and clamped, and NaN becomes 0.
func (r *Raster) Write(src []float64, band, x, y int) {
	row, step := r.samples(band, x, y)
	o := order{r.LittleEndian}
	le := binary.LittleEndian
	t := rounder{types[r.Type].lo, types[r.Type].hi}
	switch r.Type {
	case Uint8, Int8:
		for i, v := range src {
			row[i*step] = byte(t.round(v))
		}
	case Uint16, Int16:
		for i, v := range src {
			le.PutUint16(row[i*step:], o.swap16(uint16(t.round(v))))
		}
	case Uint32, Int32:
		for i, v := range src {
			le.PutUint32(row[i*step:], o.swap32(uint32(t.round(v))))
		}
	case Float16:
		for i, v := range src {
			le.PutUint16(row[i*step:], o.swap16(float16.Fromfloat32(float32(v)).Bits()))
		}
	case Float32:
		for i, v := range src {
			le.PutUint32(row[i*step:], o.swap32(math.Float32bits(float32(v))))
		}
	case Float64:
		for i, v := range src {
			le.PutUint64(row[i*step:], o.swap64(math.Float64bits(v)))
		}
	}
}
