package raster

import (
	"fmt"
	"math"
)

// Type is a type of samples.
type Type int

// The types.
const (
	Uint8 Type = iota
	Uint16
	Uint32
	Int8
	Int16
	Int32
	Float16
	Float32
	Float64
)

type typeFacts struct {
	name   string
	size   int
	lo, hi float64
}

var types = [...]typeFacts{
	Uint8: {"uint8", 1, 0, math.MaxUint8}, Uint16: {"uint16", 2, 0, math.MaxUint16}, Uint32: {"uint32", 4, 0, math.MaxUint32},
	Int8: {"int8", 1, math.MinInt8, math.MaxInt8}, Int16: {"int16", 2, math.MinInt16, math.MaxInt16}, Int32: {"int32", 4, math.MinInt32, math.MaxInt32},
	Float16: {"float16", 2, -65504, 65504}, Float32: {"float32", 4, -math.MaxFloat32, math.MaxFloat32}, Float64: {"float64", 8, -math.MaxFloat64, math.MaxFloat64},
}

func (t Type) String() string {
	if t.Size() == 0 {
		return fmt.Sprintf("unknown(%d)", int(t))
	}
	return types[t].name
}

// Size is in bytes, and 0 if t is not a type.
func (t Type) Size() int {
	if t < 0 || int(t) >= len(types) {
		return 0
	}
	return types[t].size
}

// IsUnsigned reports whether t is an unsigned integer.
func (t Type) IsUnsigned() bool { return t <= Uint32 }

// IsFloat reports whether t is floating point.
func (t Type) IsFloat() bool { return t >= Float16 }

// Range returns the lowest and highest finite values.
func (t Type) Range() (lo, hi float64) { return types[t].lo, types[t].hi }

// White is the stored value of intensity 1. Unsigned samples run from 0 to 1
// over their range, and the others are intensities as they stand.
func (t Type) White() float64 {
	if t.IsUnsigned() {
		return types[t].hi
	}
	return 1
}

// Opaque is the stored value of full alpha.
func (t Type) Opaque() float64 {
	if t.IsFloat() {
		return 1
	}
	return types[t].hi
}

// Factor is what converting to another type multiplies a stored value by. Between
// unsigned types it keeps the intensity. Otherwise it is 1, so counts stay counts.
func (t Type) Factor(to Type) float64 {
	if t.IsUnsigned() && to.IsUnsigned() {
		return to.White() / t.White()
	}
	return 1
}
