// Package engine minimises a model, in a window that moves over layers: the rows of a
// picture, or the slices of a volume. A whole solve is one window.
package engine

import (
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/dg"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Kernel has the values of the public type.
type Kernel int

// The kernels.
const (
	Auto Kernel = iota
	AVX512
	AVX2
	PureGo
	Float64
	NEON
)

// Tier is nil unless k computes in float32, and this CPU and build can run it.
func (k Kernel) Tier() *kernel.Tier {
	switch k {
	case AVX512:
		return kernel.AVX512
	case AVX2:
		return kernel.AVX2
	case NEON:
		return kernel.NEON
	case PureGo:
		return kernel.Portable
	}
	return nil
}

// Float32 resolves k to a kernel that has a tier.
func (k Kernel) Float32() Kernel {
	candidates := []Kernel{k, AVX512, AVX2, NEON, PureGo}
	return candidates[slices.IndexFunc(candidates, func(k Kernel) bool { return k.Tier() != nil })]
}

// Settings are the public options of the same names, as far as they bear on the solve.
type Settings struct {
	Kind                    *model.Kind
	Epsilon, Tolerance, Tau *float64
	MaxSweeps, Threads      int
	// Kernel is Float64 for any solver but Itoh–Abe.
	Kernel Kernel
	// Method returns the one for float64, which errors call by the name Solver.
	Method   func(v model.Objective, tau float64) dg.Method
	Solver   string
	Progress func(Progress)
	// IsStored says that a recipe of the first version fixes the result, down to the kind of step.
	IsStored bool
}

// roundingOf is the relative error of storing a result as a float. The bound is
// taken before any rounding to integers.
func roundingOf(t raster.Type) float64 {
	switch t {
	case raster.Float16:
		return 0x1p-11
	case raster.Float32:
		return 0x1p-24
	case raster.Float64:
		return 0x1p-51
	}
	return 0
}
