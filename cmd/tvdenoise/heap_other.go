//go:build !linux

package main

// startHeap does nothing but on Linux.
func startHeap() {}
