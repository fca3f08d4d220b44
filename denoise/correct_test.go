package denoise_test

import (
	"image"
	"math"
	"slices"
	"testing"

	"github.com/disintegration/imaging"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

func TestThePlainestPartsShowTheNoiseBesideTexture(t *testing.T) {
	t.Parallel()
	const sigma, side = 6, 256
	rng := newRand(1)
	img := paint(side, side, func(x, y int) float64 {
		v := 60 + 0.5*float64(y) + sigma*rng.NormFloat64()
		if x > side/3 {
			v += 40 * (rng.Float64() - 0.5)
		}
		return v
	})
	o := denoise.Recommended()
	o.NoiseFromPlainest = true
	_, res := run(t, img, o)
	found := 255 * res.Planes[0].Noise.Sigma
	if math.Abs(found/sigma-1) > 0.15 {
		t.Errorf("σ is %.2f", found)
	}
}

// lumaAndColour returns the RMS change of the channels' mean, and of red less blue.
func lumaAndColour(before, after image.Image) (luma, colour float64) {
	a, b := imaging.Clone(before).Pix, imaging.Clone(after).Pix
	for i := 0; i < len(a); i += 4 {
		change := func(channel int) float64 { return float64(b[i+channel]) - float64(a[i+channel]) }
		luma = math.Hypot(luma, (change(0)+change(1)+change(2))/3)
		colour = math.Hypot(colour, change(0)-change(2))
	}
	root := math.Sqrt(float64(len(a) / 4))
	return luma / root, colour / root
}

func TestLumaAndColourHaveTheirOwnStrengths(t *testing.T) {
	t.Parallel()
	// Rounding and clipping move the other one a little.
	const untouched = 1.5
	noisy := imaging.Crop(sample(t, "scene-noisy"), image.Rect(170, 110, 290, 230))
	changes := func(luma, chroma float64) (float64, float64) {
		o := denoise.Recommended()
		o.Strength = &luma
		o.ChromaStrength = &chroma
		out, _ := run(t, noisy, o)
		return lumaAndColour(noisy, out)
	}
	usualLuma, usualColour := changes(1, 1)
	luma, colour := changes(0, 1)
	if luma > untouched || colour < 0.9*usualColour {
		t.Errorf("with 0,1 luma changes by %.1f, and colour by %.1f of %.1f", luma, colour, usualColour)
	}
	luma, colour = changes(1, 0)
	if colour > 2*untouched || luma < 0.9*usualLuma {
		t.Errorf("with 1,0 luma changes by %.1f of %.1f, and colour by %.1f", luma, usualLuma, colour)
	}
}

func TestOnlyABackgroundOfZerosIsKept(t *testing.T) {
	t.Parallel()
	const side = 96
	o := denoise.Recommended()
	o.KeepsZeros = true
	rng := newRand(2)
	isBackground := func(x, y int) bool { return math.Hypot(float64(x-side/2), float64(y-side/2)) > side/3 }
	scan := paint(side, side, func(x, y int) float64 {
		if isBackground(x, y) {
			return 0
		}
		return 120 + 15*rng.NormFloat64()
	})
	out, _ := run(t, scan, o)
	var inside []float64
	for i, v := range out.(*image.Gray).Pix {
		if isBackground(i%side, i/side) != (v == 0) {
			t.Fatalf("pixel %d goes from %d to %d", i, scan.Pix[i], v)
		}
		if v != 0 {
			inside = append(inside, float64(v))
		}
	}
	left := rmsDistance(inside, slices.Repeat([]float64{120}, len(inside)))
	if left > 3 {
		t.Errorf("an error of %.1f is left of 15", left)
	}

	clipped := paint(side, side, func(_, _ int) float64 { return 10 + 20*rng.NormFloat64() })
	kept, _ := run(t, clipped, o)
	usual, _ := run(t, clipped, denoise.Recommended())
	if !slices.Equal(kept.(*image.Gray).Pix, usual.(*image.Gray).Pix) {
		t.Error("the zeros of clipped noise are taken for background")
	}
}

func mosaicPage(sigma float64) (page pagePix) {
	rng := newRand(3)
	for i := range pageSide * pageSide {
		site := i%2 + i/pageSide%2
		page = append(page, 0.4+0.03*float64(site)+sigma*rng.NormFloat64())
	}
	return page
}

func TestAMosaicKeepsItsColoursApart(t *testing.T) {
	t.Parallel()
	noisy, clean := []pagePix{mosaicPage(0.05)}, []pagePix{mosaicPage(0)}
	stack := stackOf(noisy, "")
	stack.IsMosaic = true
	result, _ := denoiseStack(t, stack, denoise.Recommended())
	// Smoothing it as gray would leave the colours' own deviation of 0.021, a gain of 7.5 dB.
	gain := gainOver(noisy, result, clean)
	if gain < 13 {
		t.Errorf("the gain is %.1f dB", gain)
	}
}

func TestAPreviewIsAPartOfTheResult(t *testing.T) {
	t.Parallel()
	const depth, index, strength = 6, 3, 0.5
	part := image.Rect(5, 7, 40, 30)
	for name, c := range map[string]struct {
		axes     string
		isMosaic bool
	}{"frames": {axes: "T"}, "mosaics": {axes: "T", isMosaic: true}, "a volume": {axes: "Z"}} {
		stack := stackOf(noisyBall(depth, 0.1, 1), c.axes, depth)
		stack.IsMosaic = c.isMosaic
		weaker := denoise.Recommended()
		weaker.Strength = new(strength)
		whole, _ := denoiseStack(t, stack, weaker)

		pages, err := new(denoise.Denoiser).Pages(stack, denoise.Recommended())
		if err != nil {
			t.Fatal(err)
		}
		preview, err := pages.Preview(t.Context(), index)
		if err != nil {
			t.Fatal(err)
		}
		got, err := preview.Part(t.Context(), part, strength, strength)
		if err != nil {
			t.Fatal(err)
		}
		want := rasterOf(plane{Pix: whole[index], Width: pageSide, Height: pageSide}).Crop(part)
		distance := rmsDistance(valuesOf(got), valuesOf(want))
		if distance > 0.003 {
			t.Errorf("%s: it is %.4f from the whole result", name, distance)
		}
		_, err = preview.Part(t.Context(), part.Add(image.Pt(20, 0)), 1, 1)
		if err == nil {
			t.Errorf("%s: a part beyond the edge is not refused", name)
		}
	}
}

func valuesOf(r *raster.Raster) []float64 {
	values := make([]float64, r.Width*r.Height)
	for y := range r.Height {
		r.Read(values[y*r.Width:][:r.Width], 0, 0, y)
	}
	return values
}
