package main

import (
	"runtime"

	"golang.org/x/sys/unix"
)

// firstHeap is about what a small picture needs.
const firstHeap = 14 << 20

// startHeap has the heap start in huge pages. Page faults would otherwise take a fifth of a small picture's time.
func startHeap() {
	_ = unix.Madvise(make([]byte, firstHeap), unix.MADV_HUGEPAGE) // It is only advice.
	runtime.GC()                                                  // That memory is now the next to be used.
}
