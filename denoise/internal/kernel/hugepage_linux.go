package kernel

import "golang.org/x/sys/unix"

// PreferHugePages is for large memory that has not been touched. It is only advice, so failure does not matter.
func PreferHugePages(memory []byte) {
	_ = unix.Madvise(memory, unix.MADV_HUGEPAGE)
}
