package main

import (
	"math"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// depth is the value of --depth.
type depth int

const (
	sameDepth depth = iota
	depth8
	depth16
	floatDepth
)

func (d depth) String() string { return [...]string{"same", "8", "16", "float"}[d] }

// typeFor returns the type of the output's samples.
func (d depth) typeFor(input raster.Type) raster.Type {
	switch {
	case d == depth8:
		return raster.Uint8
	case d == depth16 && (input.IsUnsigned() || input.IsFloat()):
		return raster.Uint16
	case d == depth16:
		return raster.Int16
	case d == floatDepth && input.Size() <= 2:
		return raster.Float32
	case d == floatDepth && !input.IsFloat():
		return raster.Float64 // A float32 cannot hold every 32-bit integer.
	}
	return input
}

// convertedValues returns what some stored values become in another type.
func convertedValues(values []float64, from, to raster.Type) (converted []float64) {
	for _, v := range values {
		converted = append(converted, math.Round(v*from.Factor(to)))
	}
	return converted
}
