package kernel

import (
	"unsafe"

	"golang.org/x/sys/unix"
)

// preferHugePages is only advice, so failure does not matter.
func preferHugePages(values []float32) {
	_ = unix.Madvise(unsafe.Slice((*byte)(unsafe.Pointer(&values[0])), 4*len(values)), unix.MADV_HUGEPAGE)
}
