// Package sketch makes pictures for tests.
package sketch

import (
	"math/rand/v2"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Gray returns a square picture of rounded and clipped values.
func Gray(t testing.TB, side int, sampleType raster.Type, value func(x, y int, rng *rand.Rand) float64) *planar.Picture {
	t.Helper()
	r, rng := raster.New(side, side, raster.Format{Type: sampleType, Bands: 1}), rand.New(rand.NewPCG(1, 2))
	for i := range side * side {
		r.Set(0, i%side, i/side, value(i%side, i/side, rng))
	}
	p, err := planar.NewPicture(t.Context(), r, nil)
	if err != nil {
		t.Fatal(err)
	}
	return p
}
