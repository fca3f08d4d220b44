package sketch

import (
	"math"
	"math/rand/v2"
)

// Grains is the number of seeds over which [Grain] goes from what is surely noise to what is surely texture.
const Grains = 24

// Grain returns the values of a square, from about 0 to 1.
func Grain(side int, seed uint64) func(x, y int, _ *rand.Rand) float64 {
	fine := blobs(side, 2+int(seed%3), seed)
	coarse := blobs(side, 6, seed+100)
	patches := blobs(side, 12, seed+200)
	mixture := float64(seed/3) / 4
	return func(x, y int, _ *rand.Rand) float64 {
		return 0.5 + 0.03*(fine(x, y)*math.Exp(0.3*mixture*patches(x, y))+mixture*coarse(x, y))
	}
}

// blobs is smooth chance at a scale of so many pixels, which may be a texture or enlarged noise.
func blobs(side, scale int, seed uint64) func(x, y int) float64 {
	rng := rand.New(rand.NewPCG(seed, 2))
	stride := side + 2
	knots := make([]float64, stride*stride)
	for i := range knots {
		knots[i] = rng.NormFloat64()
	}
	return func(x, y int) float64 {
		across := float64(x%scale) / float64(scale)
		down := float64(y%scale) / float64(scale)
		at := knots[y/scale*stride+x/scale:]
		return (1-down)*((1-across)*at[0]+across*at[1]) + down*((1-across)*at[stride]+across*at[stride+1])
	}
}
