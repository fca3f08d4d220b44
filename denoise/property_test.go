package denoise_test

import (
	"bytes"
	"fmt"
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

func eachSample(r *raster.Raster, visit func(band, x, y int)) {
	for i := range r.Width * r.Height * r.Bands {
		visit(i%r.Bands, i/r.Bands%r.Width, i/r.Bands/r.Width)
	}
}

// denoiseSlices takes one slice for a picture, and more for a volume.
func denoiseSlices(t *testing.T, src []*raster.Raster, o *denoise.Options) (dst []*raster.Raster, res denoise.Result) {
	t.Helper()
	for _, r := range src {
		dst = append(dst, raster.New(r.Width, r.Height, r.Format))
	}
	var err error
	if len(src) == 1 {
		if res, err = new(denoise.Denoiser).Raster(t.Context(), dst[0], src[0], o); err != nil {
			t.Fatal(err)
		}
		return dst, res
	}
	stream, err := denoise.NewStream(t.Context(), denoise.Slices{Count: len(src), Read: func(z int) (*raster.Raster, error) { return src[z], nil }}, o)
	for z := 0; z < len(src) && err == nil; z++ {
		err = stream.Slice(t.Context(), z, dst[z])
	}
	if err != nil {
		t.Fatal(err)
	}
	return dst, stream.Result()
}

func oneOf[T int | float64 | denoise.Model | denoise.Kernel](rng *rand.Rand, values ...T) T {
	return values[rng.IntN(len(values))]
}

// randomContent returns intensities from 0 to 1.
func randomContent(rng *rand.Rand) func(x, y int) float64 {
	sigma, edge := oneOf(rng, 0, 0.003, 0.05, 0.3), rng.IntN(60)
	strokes := func(x, y int) float64 { return 1 - float64(min(x%7/5, y%11/4)) }
	contents := []func(x, y int) float64{
		func(_, _ int) float64 { return 0.5 + sigma*rng.NormFloat64() },
		func(x, y int) float64 { return strokes(x, y) + sigma*rng.NormFloat64() },
		func(x, _ int) float64 { return float64(x)/80 + sigma*rng.NormFloat64() },
		func(x, y int) float64 {
			if x < edge {
				return strokes(x, y)
			}
			return 0.4 + sigma*rng.NormFloat64()
		},
		func(_, _ int) float64 { return math.Floor(rng.Float64()+0.02) + sigma*rng.NormFloat64() },
	}
	return contents[rng.IntN(len(contents))]
}

func randomOptions(rng *rand.Rand, size image.Point, isVolume bool) *denoise.Options {
	o := &denoise.Options{Color: denoise.Color(1 + rng.IntN(3)), Impulses: denoise.Impulses(1 + rng.IntN(3)), MaxSweeps: 30}
	// The kernels without vectors are ten times slower, so most calls take the default one.
	if rng.IntN(5) == 0 {
		o.Kernel = oneOf(rng, allKernels()...)
	}
	if !isVolume {
		o.Model = oneOf(rng, denoise.Steered, denoise.Steered, denoise.Steered, denoise.TV, denoise.Anisotropic, denoise.L1)
	}
	switch rng.IntN(8) {
	case 0:
		o.Lambda = []float64{oneOf(rng, 0, 1e-3, 0.1)}
	case 1:
		o.Sigma = new(oneOf(rng, 0, 0.05))
	case 2:
		o.Strength = new(oneOf(rng, 0, 0.5, 3))
	case 3:
		o.Epsilon = new(1e-6)
	}
	if rng.IntN(3) == 0 {
		edge := rng.IntN(size.X)
		o.Mask = paint(size.X, size.Y, func(x, _ int) float64 { return 100 * float64(x-edge) })
	}
	if rng.IntN(3) == 0 {
		o.NoData = []float64{oneOf(rng, 0.0, 100)}
	}
	return o
}

func randomSlices(rng *rand.Rand, size image.Point, count int, noData []float64) (src []*raster.Raster) {
	format := raster.Format{Type: raster.Type(rng.IntN(int(raster.Float64) + 1)), Bands: oneOf(rng, 1, 1, 2, 3, 3, 4)}
	format.RGB = format.Bands == 3
	white := 120.0
	if format.Type.IsUnsigned() {
		white = format.Type.White()
	}
	content, holes := randomContent(rng), oneOf(rng, 0.01, 0.3, 1)
	for range count {
		r := raster.New(size.X, size.Y, format)
		eachSample(r, func(band, x, y int) { r.Set(band, x, y, white*content(x, y)) })
		for i := 0; noData != nil && i < int(holes*float64(size.X*size.Y)); i++ {
			x, y := rng.IntN(size.X), rng.IntN(size.Y)
			for band := range r.Bands {
				r.Set(band, x, y, noData[0])
			}
		}
		src = append(src, r)
	}
	return src
}

func isHole(r *raster.Raster, band, x, y int, noData []float64) bool {
	for other := range r.Bands {
		if (r.RGB || other == band) && !slices.Contains(noData, r.At(other, x, y)) {
			return false
		}
	}
	return true
}

// A panic would come back as an error, which fails the test too.
func TestAnyCallRepeatsAndSparesWhatItMust(t *testing.T) {
	t.Parallel()
	for seed := range 400 {
		if !isDrawn(seed, 8) {
			continue
		}
		t.Run(fmt.Sprint(seed), func(t *testing.T) {
			rng := newRand(uint64(seed))
			size, count := image.Pt(oneOf(rng, 1, 2, 5, 17, 33, 70), oneOf(rng, 1, 3, 16, 31, 50)), oneOf(rng, 1, 1, 1, 1, 2, 5)
			o := randomOptions(rng, size, count > 1)
			src := randomSlices(rng, size, count, o.NoData)
			dst, res := denoiseSlices(t, src, o)
			again, _ := denoiseSlices(t, src, res.Options())
			for z, r := range dst {
				if !bytes.Equal(r.Pix, again[z].Pix) {
					t.Fatalf("the replay differs, for %d of %v in %+v with %+v", count, size, r.Format, o)
				}
				eachSample(r, func(band, x, y int) {
					before, after, wasHole := src[z].At(band, x, y), r.At(band, x, y), isHole(src[z], band, x, y, o.NoData)
					isMasked := o.Mask != nil && o.Mask.(*image.Gray).GrayAt(x, y).Y == 0
					if math.IsNaN(after) || (wasHole || isMasked) && after != before || isHole(r, band, x, y, o.NoData) != wasHole {
						t.Fatalf("band %d at (%d, %d) went from %v to %v, for %d of %v in %+v with %+v", band, x, y, before, after, count, size, r.Format, o)
					}
				})
			}
		})
	}
}
