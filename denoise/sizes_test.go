package denoise_test

import (
	"bytes"
	"image"
	"image/color"
	"testing"

	"github.com/disintegration/imaging"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

func TestAFewSweepsComeNearTheMinimiser(t *testing.T) {
	t.Parallel()
	for _, part := range []image.Rectangle{image.Rect(30, 100, 160, 200), image.Rect(31, 101, 160, 200)} {
		clean, noisy := imaging.Crop(sample(t, "scene"), part), imaging.Crop(sample(t, "scene-noisy"), part)
		quick, res := run(t, noisy, denoise.Recommended())
		o := res.Options()
		o.Tolerance = new(0.0)
		o.MaxSweeps = 100
		minimiser, _ := run(t, noisy, o)
		loss := psnr(t, clean, minimiser) - psnr(t, clean, quick)
		if loss > 0.2 {
			t.Errorf("%v: %d sweeps lose %.2f dB", part, res.Planes[1].Sweeps, loss)
		}
	}
}

// noisyColours has noise in its left half only.
func noisyColours(width, height int) (r *raster.Raster, levels *denoise.Plane[float32]) {
	r = raster.New(width, height, raster.Format{Type: raster.Float32, Bands: 3, RGB: true})
	levels = &denoise.Plane[float32]{Pix: make([]float32, width*height), Width: width, Height: height}
	rng := newRand(1)
	eachSample(r, func(band, x, y int) {
		v := float64((x/3+y/5+band)%3) / 4
		if x < width/2 {
			v += 0.0625 * rng.NormFloat64()
			levels.Pix[y*width+x] = 0.0625
		}
		r.Set(band, x, y, v)
	})
	return r, levels
}

func TestChromaWithoutNoiseTakesNothingFromTheSmallerSizes(t *testing.T) {
	t.Parallel()
	src, levels := noisyColours(81, 47)
	o := denoise.Recommended()
	o.Color = denoise.LumaChroma
	o.NoiseMap = levels
	dst, _ := denoiseSlices(t, []*raster.Raster{src}, o)
	eachSample(src, func(band, x, y int) {
		change := dst[0].At(band, x, y) - src.At(band, x, y)
		if x > src.Width/2 && max(change, -change) > 1e-6 {
			t.Fatalf("band %d at (%d, %d) changes by %g", band, x, y, change)
		}
	})
}

func TestColourInBandsIsTheSameInPlace(t *testing.T) {
	denoise.UseBands(t)
	src, _ := noisyColours(40, 1301)
	o := denoise.Recommended()
	o.Color = denoise.LumaChroma
	bands := 0
	o.Progress = func(p denoise.Progress) { bands = p.Bands }
	apart, res := denoiseSlices(t, []*raster.Raster{src}, o)
	o.Threads = 3
	_, err := new(denoise.Denoiser).Raster(t.Context(), src, src, o)
	if err != nil || bands < 2 || !res.Status.Converged() || !bytes.Equal(src.Pix, apart[0].Pix) {
		t.Errorf("in %d bands it ends %v, or differs (%v)", bands, res.Status, err)
	}
}

func TestBlotchesOfColourGo(t *testing.T) {
	t.Parallel()
	const side, blotch = 256, 6
	rng := newRand(1)
	fields := [...]func(x, y int) float64{correlatedNoise(2), correlatedNoise(3)}
	small := raster.New(side/blotch+1, side/blotch+1, raster.Format{Type: raster.Uint8, Bands: 4, RGB: true, Alpha: true})
	eachSample(small, func(band, x, y int) {
		small.Set(band, x, y, [...]float64{128 + 4*fields[0](x, y), 128 - 2*fields[0](x, y) - 2*fields[1](x, y), 128 + 4*fields[1](x, y), 255}[band])
	})
	img, err := small.Image()
	if err != nil {
		t.Fatal(err)
	}
	noisy := imaging.Crop(imaging.Resize(img, small.Width*blotch/2, 0, imaging.CatmullRom), image.Rect(0, 0, side/2, side/2))
	for i, v := range noisy.Pix {
		if i%4 < 3 {
			noisy.Pix[i] = level8(float64(v) + 8*rng.NormFloat64())
		}
	}
	clean := imaging.New(side/2, side/2, color.Gray{Y: 128})
	out, _ := run(t, noisy, nil)
	// The blotches alone are at 37 dB.
	if got := psnr(t, clean, out); got < 42 {
		t.Errorf("the result has %.1f dB", got)
	}
}

// Sand looks just like coarse noise, so either it is spared, or the result is mild and says that it is unsure.
func TestSandIsSparedOrDoubted(t *testing.T) {
	t.Parallel()
	const mostLost = 1 // dB
	rng, blurred := newRand(6), correlatedNoise(7)
	sand := func(x, y int) float64 { return 128 + 9*blurred(x, y) + 7*blurred(x/2, y/2) + 6*blurred(x/4, y/4) }
	clean := paint(256, 256, sand)
	noisy := paint(256, 256, func(x, y int) float64 { return sand(x, y) + 5*rng.NormFloat64() })
	out, res := run(t, noisy, nil)
	before, after := psnr(t, clean, noisy), psnr(t, clean, out)
	if after < before-mostLost && !res.Unsure {
		t.Errorf("with no doubt, it goes from %.2f to %.2f dB: %+v", before, after, res.Planes[0].Noise)
	}
	// Without doubt, λ is about 0.65 times the noise.
	const mildShare = 0.45
	noise := res.Planes[0].Noise
	if res.Unsure && res.Planes[0].Lambda > mildShare*max(noise.Sigma, noise.Coarse) {
		t.Errorf("in doubt, λ is %.3g for %+v", res.Planes[0].Lambda, noise)
	}
}
