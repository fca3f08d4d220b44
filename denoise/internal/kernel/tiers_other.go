//go:build !(amd64 || arm64) || purego

package kernel

// The vector tiers are not in this build.
var AVX512, AVX2, NEON *Tier
