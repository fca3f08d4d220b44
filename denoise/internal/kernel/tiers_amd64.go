//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// The vector tiers are nil where the CPU cannot run them.
var (
	AVX512 = tierIf(cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ && cpu.X86.HasAVX512BW, &tierAVX512)
	AVX2   = tierIf(cpu.X86.HasAVX2 && cpu.X86.HasFMA, &tierAVX2)
	NEON   *Tier
)

func init() { tierAVX512.narrow = &tierAVX512Narrow }

func tierIf(supported bool, t *Tier) *Tier {
	if supported {
		return t
	}
	return nil
}
