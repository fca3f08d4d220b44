package denoise_test

import (
	"image"
	"math"
	"slices"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// level returns noise about one.
func level(mean, sigma float64, seed uint64) plane {
	rng := newRand(seed)
	return drawPlane(func(_, _ int) float64 { return mean + sigma*rng.NormFloat64() })
}

func rasterOf(p plane) *raster.Raster {
	r := raster.New(p.Width, p.Height, raster.Format{Type: raster.Float64, Bands: 1})
	eachSample(r, func(_, x, y int) { r.Set(0, x, y, p.Pix[y*p.Width+x]) })
	return r
}

func withHotPixels(p plane) plane {
	for i := 0; i < len(p.Pix); i += 97 {
		p.Pix[i] = 5
	}
	return p
}

func TestAStreamOwnsWhatItKeeps(t *testing.T) {
	t.Parallel()
	const side = 32
	buffer := raster.New(side, side, raster.Format{Type: raster.Float64, Bands: 1})
	read := func(z int) (*raster.Raster, error) {
		rng := newRand(uint64(z))
		eachSample(buffer, func(_, x, y int) { buffer.Set(0, x, y, float64(z)+0.05*rng.NormFloat64()) })
		return buffer, nil
	}
	mask := paint(side, side, func(x, _ int) float64 { return 255 * float64(x-8) })
	for name, o := range map[string]*denoise.Options{"default": nil, "plain": plainTV(), "masked": {Mask: mask}, "in float64": {Model: denoise.TV, Tolerance: new(1e-8)}} {
		stream, err := denoise.NewStream(t.Context(), denoise.Slices{Count: 8, Read: read}, o)
		dst := buffer.Clone()
		for z := 0; z < 8 && err == nil; z++ {
			if err = stream.Slice(t.Context(), z, dst); math.Abs(dst.At(0, 2, 2)-float64(z)) > 0.3 {
				t.Errorf("%s: slice %d holds %v", name, z, dst.At(0, 2, 2))
			}
		}
		if err != nil {
			t.Error(err)
		}
	}
}

func TestWhereTheMapIsZeroNothingChanges(t *testing.T) {
	t.Parallel()
	f, o := withHotPixels(level(0.5, 0.05, 1)), denoise.Recommended()
	o.NoiseMap = &denoise.Plane[float32]{Width: sceneSide, Height: sceneSide}
	for i := range f.Pix {
		o.NoiseMap.Pix = append(o.NoiseMap.Pix, 0.05*float32(i%sceneSide/(sceneSide/2)))
	}
	u, res := solve(t, f, *o)
	for i, sigma := range o.NoiseMap.Pix {
		if sigma == 0 && u[i] != f.Pix[i] || res.Impulses == 0 {
			t.Fatalf("pixel %d went from %v to %v, with %d impulses", i, f.Pix[i], u[i], res.Impulses)
		}
	}
}

func TestNoStrengthChangesNothingInAReplayEither(t *testing.T) {
	t.Parallel()
	f, o := withHotPixels(level(0.5, 0.05, 1)), denoise.Recommended()
	o.Strength = new(0.0)
	first, res := solve(t, f, *o)
	if again, _ := solve(t, f, *res.Options()); !slices.Equal(first, f.Pix) || !slices.Equal(again, f.Pix) {
		t.Error("the picture changed")
	}
}

func TestEachBandMayHaveItsLambda(t *testing.T) {
	t.Parallel()
	for _, bands := range []int{2, 4} {
		src, want := raster.New(8, 8, raster.Format{Type: raster.Float32, Bands: bands}), []float64{0.1, 0.2, 0.3, 0.4}
		var d denoise.Denoiser
		if res, err := d.Raster(t.Context(), src, src, &denoise.Options{Lambda: want[:bands]}); err != nil || !slices.Equal(res.Lambda(), want[:bands]) {
			t.Errorf("%d bands: %v (%v)", bands, res.Lambda(), err)
		}
		if _, err := d.Raster(t.Context(), src, src, &denoise.Options{Lambda: want[:3]}); err == nil {
			t.Errorf("%d bands took three values", bands)
		}
	}
}

func TestALampDoesNotChangeTheNoiseElsewhere(t *testing.T) {
	t.Parallel()
	for _, lamp := range []float64{0, 1e3, 1e5, 1e9} {
		f := level(0.5, 0.05, 1)
		for k := range 36 {
			f.Pix[(240+k/6)*sceneSide+240+k%6] += lamp * (1 + 0.01*float64(k))
		}
		u, res := solve(t, f, *denoise.Recommended())
		farHalf := u[:len(u)/2]
		if sigma := res.Planes[0].Noise.Sigma; math.Abs(sigma/0.05-1) > 0.15 || rmsDistance(farHalf, slices.Repeat([]float64{0.5}, len(farHalf))) > 0.012 {
			t.Errorf("a lamp of %g: σ is %v, with %+v", lamp, sigma, res.Outcome)
		}
	}
}

func TestFramesShareARecipeUnlessTheirNoiseDiffers(t *testing.T) {
	t.Parallel()
	var frames []*raster.Raster
	for i, sigma := range []float64{0, 0.01, 0.011, 0.05} {
		frames = append(frames, rasterOf(level(0.5, sigma, uint64(i))))
	}
	var sequence denoise.Sequence
	var lambdas []float64
	for _, frame := range frames {
		res, err := new(denoise.Denoiser).ChooseFrame(t.Context(), &sequence, frame, nil)
		if err != nil {
			t.Fatal(err)
		}
		lambdas = append(lambdas, res.Lambda()...)
	}
	if sequence.Recipes() != 3 || lambdas[1] == 0 || lambdas[1] != lambdas[2] {
		t.Errorf("%d recipes, with λ = %v", sequence.Recipes(), lambdas)
	}
}

func TestAnatomyThatLooksLikeNoiseIsSparedIfTheSlicesRepeatIt(t *testing.T) {
	t.Parallel()
	const depth, sigma = 6, 0.01
	anatomy, rng := level(0, 0.08, 2), newRand(3)
	clean, noisy := volume{Width: sceneSide, Height: sceneSide, Depth: depth}, volume{Width: sceneSide, Height: sceneSide, Depth: depth}
	for i := range depth * len(anatomy.Pix) {
		at := image.Pt(i%sceneSide, i/sceneSide%sceneSide)
		v := scene(at.X, at.Y) + anatomy.Pix[i%len(anatomy.Pix)]
		clean.Pix, noisy.Pix = append(clean.Pix, v), append(noisy.Pix, v+sigma*rng.NormFloat64())
	}
	u, res := solveVolume(t, noisy, denoise.Options{})
	if found := res.Planes[0].Noise.Sigma; math.Abs(found/sigma-1) > 0.2 || rmsDistance(u, clean.Pix) > sigma {
		t.Errorf("σ is %v, and the error %v", found, rmsDistance(u, clean.Pix))
	}
}
