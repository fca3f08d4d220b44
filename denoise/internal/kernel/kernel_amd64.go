//go:build !purego

package kernel

import "golang.org/x/sys/cpu"

// The vector tiers are nil where the CPU cannot run them.
var (
	AVX512 = tierIf(cpu.X86.HasAVX512F && cpu.X86.HasAVX512DQ, &Tier{Group: 128, sweep: sweepAVX512, measure: measureAVX512})
	AVX2   = tierIf(cpu.X86.HasAVX2 && cpu.X86.HasFMA, &Tier{Group: 64, sweep: sweepAVX2, measure: measureAVX2})
)

func tierIf(supported bool, t *Tier) *Tier {
	if supported {
		return t
	}
	return nil
}

//go:noescape
func sweepAVX512(r *Run)

//go:noescape
func measureAVX512(r *Run)

//go:noescape
func sweepAVX2(r *Run)

//go:noescape
func measureAVX2(r *Run)
