package engine

import (
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/enum"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
)

// Kernel is an implementation of the sweep.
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

var kernelNames = enum.Names[Kernel]{Kind: "kernel", List: []string{"auto", "avx512", "avx2", "go", "float64", "neon"}}

func (k Kernel) String() string { return kernelNames.Of(k) }

// MarshalText returns the name.
func (k Kernel) MarshalText() ([]byte, error) { return kernelNames.Marshal(k) }

// UnmarshalText reads a name.
func (k *Kernel) UnmarshalText(text []byte) error { return kernelNames.Unmarshal(k, text) }

// Available reports whether this CPU and build can run k.
func (k Kernel) Available() bool { return k == Auto || k == Float64 || TierOf(k) != nil }

// TierOf is nil unless k computes in float32, and this CPU and build can run it.
func TierOf(k Kernel) *kernel.Tier {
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

// inFloat32 resolves k to a kernel that has a tier.
func (k Kernel) inFloat32() Kernel {
	candidates := []Kernel{k, AVX512, AVX2, NEON, PureGo}
	return candidates[slices.IndexFunc(candidates, func(k Kernel) bool { return TierOf(k) != nil })]
}

// Tier returns the kernels for all that is done in float32.
func (s *Settings) Tier() *kernel.Tier { return TierOf(s.Kernel.inFloat32()) }
