//go:build !linux

package fast

func preferHugePages([]float32) {}
