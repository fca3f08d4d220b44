package fast

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages spares a large grid most of its page faults, which can cost
// as much as several sweeps. It is only advice, so failure does not matter.
func preferHugePages(values []float32) {
	const hugePage = 2 << 20
	memory := unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), 4*len(values))
	if skip := int(-uintptr(unsafe.Pointer(&memory[0])) % hugePage); len(memory) >= skip+hugePage {
		_ = unix.Madvise(memory[skip:][:(len(memory)-skip)/hugePage*hugePage], unix.MADV_HUGEPAGE)
	}
}
