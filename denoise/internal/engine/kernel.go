package engine

import (
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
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
