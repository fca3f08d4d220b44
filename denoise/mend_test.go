package denoise_test

import (
	"bytes"
	"image"
	"image/color"
	"image/jpeg"
	"math"
	"testing"

	"github.com/disintegration/imaging"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

// repeats checks that a result's options, by way of the recipe's text, give the picture again.
func repeats(t *testing.T, input, want image.Image, res denoise.Result, coefficients *images.Picture) {
	t.Helper()
	o := &denoise.Options{Recipe: new(denoise.Recipe)}
	if err := o.Recipe.UnmarshalText([]byte(res.Options().Recipe.String())); err != nil {
		t.Fatal(err)
	}
	if coefficients != nil {
		o.Coefficients = coefficients.Coefficients
	}
	if again, _ := run(t, input, o); !math.IsInf(psnr(t, want, again), 1) {
		t.Errorf("%v gives another picture", o.Recipe)
	}
}

func compressed(t *testing.T, img image.Image, quality int) *images.Picture {
	t.Helper()
	var file bytes.Buffer
	if err := jpeg.Encode(&file, img, &jpeg.Options{Quality: quality}); err != nil {
		t.Fatal(err)
	}
	picture, err := images.Read(&file, nil)
	if err != nil {
		t.Fatal(err)
	}
	return picture
}

func TestAJPEGLosesItsBlocksUnlessTheyAreInvisible(t *testing.T) {
	t.Parallel()
	clean := imaging.Crop(sample(t, "scene"), image.Rect(20, 60, 181, 190))
	for _, c := range []struct {
		quality     int
		mode        denoise.Switch
		isDeblocked bool
	}{
		{quality: 20, isDeblocked: true},
		{quality: 75, isDeblocked: true},
		{quality: 20, mode: denoise.SwitchOff},
		{quality: 95},
		{quality: 92, mode: denoise.SwitchOn, isDeblocked: true},
	} {
		picture := compressed(t, clean, c.quality)
		out, res := run(t, picture.Image, &denoise.Options{JPEG: c.mode, Coefficients: picture.Coefficients})
		gain := psnr(t, clean, out) - psnr(t, clean, picture.Image)
		if res.IsDeblocked != c.isDeblocked || c.isDeblocked && gain < 0.8 || gain < 0 {
			t.Errorf("%+v: a gain of %.2f dB, deblocked: %t", c, gain, res.IsDeblocked)
		}
		repeats(t, picture.Image, out, res, picture)
	}
}

func hills(x, y int) float64 {
	return 120 + 40*math.Sin(float64(x+y)/23) + 35*math.Copysign(1, math.Hypot(float64(x-90), float64(y-70))-50)
}

func TestStripesAreRemovedAlongEitherAxis(t *testing.T) {
	t.Parallel()
	const side = 192
	clean := paint(side, side, hills)
	rng := newRand(3)
	offsets := make([]float64, side)
	for i := range offsets {
		offsets[i] = 8 * rng.NormFloat64()
	}
	for _, inColumns := range []bool{true, false} {
		striped := paint(side, side, func(x, y int) float64 {
			line := y
			if inColumns {
				line = x
			}
			return hills(x, y) + offsets[line] + 2*rng.NormFloat64()
		})
		out, res := run(t, striped, nil)
		gain := psnr(t, clean, out) - psnr(t, clean, striped)
		if gain < 10 || res.StripedColumns != inColumns || res.StripedRows == inColumns {
			t.Errorf("in columns: %t: a gain of %.1f dB, columns: %t, rows: %t", inColumns, gain, res.StripedColumns, res.StripedRows)
		}
		repeats(t, striped, out, res, nil)
		if _, res := run(t, striped, &denoise.Options{Stripes: denoise.SwitchOff}); res.StripedColumns || res.StripedRows {
			t.Error("they were removed though that is off")
		}
	}
}

// lineErrors returns the largest mean error of a column, and the RMS error, in the rows above one.
func lineErrors(got image.Image, want func(x, y int) float64, end int) (worst, rms float64) {
	gray := got.(*image.Gray)
	for x := range gray.Rect.Dx() {
		var mean float64
		for y := range end {
			apart := float64(gray.GrayAt(x, y).Y) - want(x, y)
			mean += apart / float64(end)
			rms += apart * apart / float64(end*gray.Rect.Dx())
		}
		worst = max(worst, math.Abs(mean))
	}
	return worst, math.Sqrt(rms)
}

func TestAStraightPoleIsNotDrawnIntoTheSky(t *testing.T) {
	t.Parallel()
	const side, horizon = 192, 70
	rng := newRand(4)
	offsets := make([]float64, side)
	for i := range offsets {
		offsets[i] = 5 * rng.NormFloat64()
	}
	scene := func(x, y int) float64 {
		switch {
		case y < horizon:
			return 170
		case x >= 90 && x < 94:
			return 220 - 20*float64(x-90)
		}
		return 120
	}
	out, res := run(t, paint(side, side, func(x, y int) float64 { return scene(x, y) + offsets[x] + rng.NormFloat64() }), nil)
	if worst, _ := lineErrors(out, scene, horizon); worst > 5 || !res.StripedColumns {
		t.Errorf("a column of the sky is %.1f levels off; stripes: %t", worst, res.StripedColumns)
	}
}

func TestEachColumnLosesItsGain(t *testing.T) {
	t.Parallel()
	const side = 192
	rng := newRand(6)
	var offsets, gains [side]float64
	for i := range side {
		offsets[i] = 6 * rng.NormFloat64()
		gains[i] = 0.06 * rng.NormFloat64()
	}
	scene := func(x, y int) float64 { return 125 + 70*math.Sin(float64(y)/14+float64(x)/90) }
	striped := paint(side, side, func(x, y int) float64 {
		return scene(x, y) + gains[x]*(scene(x, y)-125) + offsets[x] + rng.NormFloat64()
	})
	out, _ := run(t, striped, &denoise.Options{Stripes: denoise.SwitchOn, Strength: new(0.0)})
	// The gains alone would leave 3 levels, and the noise is 1.
	if _, rms := lineErrors(out, scene, side); rms > 2 {
		t.Errorf("%.2f levels are left", rms)
	}
}

func TestRulesAndBarsAreNoStripes(t *testing.T) {
	t.Parallel()
	const side = 192
	rng := newRand(4)
	bars := make([]float64, side)
	for i := range bars {
		bars[i] = float64(rng.IntN(2))
	}
	for name, value := range map[string]func(x, y int) float64{
		"a bar code":  func(x, _ int) float64 { return 20 + 210*bars[x/2] },
		"ruled paper": func(_, y int) float64 { return 230 - 40*float64(1-min(y%14, 1)) },
		"a table":     func(x, y int) float64 { return 30 + 210*float64(min(x%40, y%18, 1)) },
		"planks":      func(x, _ int) float64 { return 120 + 15*bars[x/24] - 50*float64(1-min(x%24, 1)) },
	} {
		clean := paint(side, side, value)
		for _, sigma := range []float64{0, 3} {
			noisy := paint(side, side, func(x, y int) float64 { return value(x, y) + sigma*rng.NormFloat64() })
			out, res := run(t, noisy, nil)
			if res.StripedColumns || res.StripedRows || psnr(t, clean, out) < min(psnr(t, clean, noisy), 50) {
				t.Errorf("%s with noise %g: %.1f dB, columns: %t, rows: %t", name, sigma, psnr(t, clean, out), res.StripedColumns, res.StripedRows)
			}
		}
	}
}

// dotted has spots like those of a hot photosite after demosaicing, in the given channels.
func dotted(clean image.Image, channelsOf func(dot int) []int) *image.NRGBA {
	img := imaging.Clone(clean)
	rng := newRand(5)
	for i := range img.Pix {
		if i%4 < 3 {
			img.Pix[i] = uint8(float64(img.Pix[i]) + 1.5*rng.NormFloat64() + 0.5)
		}
	}
	for dot := range 49 {
		centre := image.Pt(12+24*(dot%7)+rng.IntN(9), 12+24*(dot/7)+rng.IntN(9))
		for i, share := range []float64{0.25, 0.5, 0.25, 0.5, 1, 0.5, 0.25, 0.5, 0.25} {
			for _, channel := range channelsOf(dot) {
				img.Pix[img.PixOffset(centre.X+i%3-1, centre.Y+i/3-1)+channel] += uint8(140 * share)
			}
		}
	}
	return img
}

func TestDotsOfOneColourGoAndStarsStay(t *testing.T) {
	t.Parallel()
	sky := imaging.New(192, 192, color.NRGBA{R: 40, G: 50, B: 70, A: 255})
	hot := dotted(sky, func(dot int) []int { return []int{dot % 3} })
	out, res := run(t, hot, nil)
	if res.Dots != 49 || psnr(t, sky, out) < 45 {
		t.Errorf("%d dots were filled, which leaves %.1f dB", res.Dots, psnr(t, sky, out))
	}
	repeats(t, hot, out, res, nil)

	stars := dotted(sky, func(int) []int { return []int{0, 1, 2} })
	out, res = run(t, stars, nil)
	if res.Dots != 0 || psnr(t, stars, out) < 42 {
		t.Errorf("%d stars were filled, which leaves %.1f dB", res.Dots, psnr(t, stars, out))
	}
	out, _ = run(t, stars, &denoise.Options{Impulses: denoise.SwitchOn})
	if psnr(t, sky, out) < 45 {
		t.Errorf("when asked, it leaves %.1f dB", psnr(t, sky, out))
	}
}
