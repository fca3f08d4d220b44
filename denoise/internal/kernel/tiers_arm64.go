//go:build !purego

package kernel

// NEON is part of every 64-bit ARM.
var NEON = &tierNEON

// These are not in this build.
var AVX512, AVX2 *Tier
