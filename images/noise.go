package images

import (
	"fmt"
	"math"
	"math/rand/v2"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
)

// AddNoise returns a copy of p with white Gaussian noise added to each colour
// channel, rounded and clipped to the image's depth. sigma is a fraction of the
// full range. Gray stays gray, and alpha and metadata are kept.
func AddNoise(p *Picture, sigma float64, seed uint64) (noisy *Picture, err error) {
	defer codec.RecoverInto(&err)
	page, err := p.page()
	if err != nil {
		return nil, err
	}
	page.Raster = page.Raster.Clone()
	if err := page.AddNoise(sigma, rand.New(rand.NewPCG(seed, 0))); err != nil {
		return nil, err
	}
	return page.Picture()
}

// AddNoise is like the function [AddNoise], in place. For signed and floating-point
// samples sigma is in their own units. Samples that mean "no data" are kept.
func (p *Page) AddNoise(sigma float64, rng *rand.Rand) (err error) {
	defer codec.RecoverInto(&err)
	if !(sigma >= 0) || math.IsInf(sigma, 0) {
		return fmt.Errorf("sigma is %v: it must be finite and not negative", sigma)
	}
	r, drawn := p.Raster, p.stored().Colors()
	rows := newRows(r)
	noise := make([]float64, r.Width*drawn)
	missing := p.missing()
	for y := range r.Height {
		for i := range noise {
			noise[i] = sigma * r.Type.White() * rng.NormFloat64()
			if !r.Type.IsFloat() {
				noise[i] = math.Round(noise[i])
			}
		}
		rows.read(r, y)
		for x := range r.Width {
			if missing.pixel(rows, x) {
				continue
			}
			for band, values := range rows {
				if !missing.sample(values[x]) {
					values[x] += noise[x*drawn+band%drawn]
				}
			}
		}
		for band, values := range rows {
			r.Write(values, band, 0, y)
		}
	}
	return nil
}
