//go:build !linux

package kernel

// PreferHugePages does nothing but on Linux.
func PreferHugePages([]byte) {}
