package images

import (
	"fmt"
	"math"
	"math/rand/v2"
)

// AddNoise returns a copy of p with white Gaussian noise added to each colour
// channel, rounded and clipped to the image's depth. sigma is a fraction of the
// full range. Gray stays gray, and alpha and metadata are kept.
func AddNoise(p *Picture, sigma float64, seed uint64) (noisy *Picture, err error) {
	defer recoverInto(&err)
	if !(sigma >= 0) || math.IsInf(sigma, 0) {
		return nil, fmt.Errorf("sigma is %v: it must be finite and not negative", sigma)
	}
	src, l, err := p.stored()
	if err != nil {
		return nil, err
	}
	dst, top := newPixels(src.width, src.height, src.channels, src.depth), float64(src.top())
	rng := rand.New(rand.NewPCG(seed, 0))
	for y := range src.height {
		row := dst.row(y)
		copy(row, src.row(y))
		for x := range src.width {
			var noise float64
			for c := range min(src.channels, 3) {
				if c < l.colours() {
					noise = math.Round(min(sigma, 1e9) * top * rng.NormFloat64())
				}
				i := x*src.channels + c
				dst.set(row, i, int(min(max(float64(dst.at(row, i))+noise, 0), top)))
			}
		}
	}
	result := *p
	result.Image = dst.image
	return &result, nil
}
