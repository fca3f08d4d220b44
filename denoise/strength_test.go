package denoise_test

import (
	"bytes"
	"image"
	"image/color"
	"image/jpeg"
	"math"
	"reflect"
	"strings"
	"testing"

	"golang.org/x/image/font"
	"golang.org/x/image/font/gofont/goregular"
	"golang.org/x/image/font/opentype"
	"golang.org/x/image/math/fixed"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

func estimate(t *testing.T, img image.Image) denoise.Noise {
	t.Helper()
	planes, err := denoise.EstimateNoise(t.Context(), img, nil)
	if err != nil {
		t.Fatal(err)
	}
	return planes[0]
}

// The noise is what the picture holds of it, which is less where it is clipped.
func TestEstimateIsNotFooled(t *testing.T) {
	t.Parallel()
	for _, sigma := range []float64{2, 5, 25} {
		for name, c := range map[string]struct {
			clean          func(x, y int) float64
			isNoisy        func(x, y int) bool
			least, allowed float64
		}{
			"flat":                {func(x, y int) float64 { return 128 }, everywhere, 2, 0.1},
			"on the floor":        {func(x, y int) float64 { return 0.3 * sigma }, everywhere, 2, 0.12},
			"wide flat border":    {func(x, y int) float64 { return float64(90 + 40*min(x/150, y/150, 1)) }, func(x, y int) bool { return min(x, y) >= 150 }, 2, 0.12},
			"mostly fine texture": {func(x, y int) float64 { return 128 + float64(min(x/60, 1))*40*math.Sin(0.05*float64(x*y)) }, everywhere, 5, 0.3},
			"clipped ends":        {func(x, y int) float64 { return 2.5*float64(x) - 200 }, func(x, _ int) bool { return x >= 80 && x < 182 }, 5, 0.25},
		} {
			rng := newRand(1)
			var errors []float64
			noisy := paint(256, 256, func(x, y int) float64 {
				if !c.isNoisy(x, y) {
					return c.clean(x, y)
				}
				v := c.clean(x, y) + sigma*rng.NormFloat64()
				errors = append(errors, float64(level8(v))-c.clean(x, y))
				return v
			})
			// Noise that is fainter than the least may be missed, or off by a level.
			n := estimate(t, noisy)
			isRight := math.Abs(255*n.Sigma/stat.StdDev(errors, nil)-1) < c.allowed || sigma < c.least && 255*n.Sigma < sigma+1
			if !isRight || n.Coarse > 1.25*n.Sigma {
				t.Errorf("%s, σ = %g: estimated %.3g, coarse %.3g", name, sigma, 255*n.Sigma, 255*n.Coarse)
			}
		}
		rng := newRand(1)
		if n := estimate(t, paint(3, 900, func(x, y int) float64 { return 128 + sigma*rng.NormFloat64() })); math.Abs(255*n.Sigma/sigma-1) > 0.15 {
			t.Errorf("narrow, σ = %g: estimated %.3g", sigma, 255*n.Sigma)
		}
	}
}

func TestEstimateFollowsNoiseThatGrowsWithBrightness(t *testing.T) {
	t.Parallel()
	rng := newRand(2)
	// σ runs from 3 to 12, and is 8.7 in the middle.
	img := paint(400, 400, func(x, y int) float64 {
		level := 12 + 0.45*float64(x)
		return level + math.Sqrt(0.75*level)*rng.NormFloat64()
	})
	if sigma := 255 * estimate(t, img).Sigma; sigma < 6.5 || sigma > 11 {
		t.Errorf("estimated %.3g", sigma)
	}
}

// correlatedNoise has unit variance. It is white noise blurred by (1, 2, 1) both ways.
func correlatedNoise(seed uint64) func(x, y int) float64 {
	rng, white := newRand(seed), make([]float64, 260*260)
	for i := range white {
		white[i] = rng.NormFloat64()
	}
	return func(x, y int) (sum float64) {
		for k, weight := range []float64{1, 2, 1, 2, 4, 2, 1, 2, 1} {
			sum += weight * white[(y+k/3)*260+x+k%3] / 6
		}
		return sum
	}
}

func TestAutomaticLambdaIsNearlyTheBest(t *testing.T) {
	t.Parallel()
	clean, rng, blurred := sample(t, "phantom").(*image.Gray), newRand(3), correlatedNoise(4)
	for name, noise := range map[string]func(x, y int) float64{
		"σ = 5":      func(x, y int) float64 { return 5 * rng.NormFloat64() },
		"σ = 50":     func(x, y int) float64 { return 50 * rng.NormFloat64() },
		"correlated": func(x, y int) float64 { return 15 * blurred(x, y) },
	} {
		rng = newRand(3) // Whatever the order of the map.
		noisy := paint(256, 256, func(x, y int) float64 { return float64(clean.GrayAt(x, y).Y) + noise(x, y) })
		out, res := run(t, noisy, plainTV())
		for _, factor := range []float64{0.5, 0.8, 1.25, 2} {
			other, _ := run(t, noisy, &denoise.Options{Lambda: []float64{factor * res.Planes[0].Lambda}})
			if gain := psnr(t, clean, other) - psnr(t, clean, out); gain > 0.3 {
				t.Errorf("%s: %g times the automatic λ is %.2f dB better", name, factor, gain)
			}
		}
		if n := res.Planes[0].Noise; (n.Coarse > 1.5*n.Sigma) != (name == "correlated") {
			t.Errorf("%s: estimated %+v", name, n)
		}
	}
}

// sparseRate is that of the photons in a dark scan with a few bright parts.
func sparseRate(x, y int) float64 {
	return 0.03 + 6*max(math.Sin(float64(x)/11)*math.Sin(float64(y)/7)-0.6, 0)
}

func sparseCounts(gain float64) *image.Gray {
	rng := newRand(5)
	return paint(256, 256, func(x, y int) float64 { return gain * distuv.Poisson{Lambda: sparseRate(x, y), Src: rng}.Rand() })
}

func TestAutomaticLambdaSuitsSparseCounts(t *testing.T) {
	t.Parallel()
	const gain = 25
	clean, noisy := paint(256, 256, func(x, y int) float64 { return gain * sparseRate(x, y) }), sparseCounts(gain)
	out, res := run(t, noisy, plainTV())
	for _, factor := range []float64{0.7, 1.2, 1.5} {
		other, _ := run(t, noisy, &denoise.Options{Lambda: []float64{factor * res.Planes[0].Lambda}})
		if lead := psnr(t, clean, other) - psnr(t, clean, out); lead > 0.5 {
			t.Errorf("%g times the automatic λ is %.2f dB better", factor, lead)
		}
	}
}

func TestRoundingKeepsTheTotalOfADimPicture(t *testing.T) {
	t.Parallel()
	for _, gain := range []float64{14, 25} { // The ground would round down, and then up.
		noisy := sparseCounts(gain)
		out, _ := run(t, noisy, denoise.Recommended())
		if ratio := stat.Mean(grayPlane(out.(*image.Gray)).Pix, nil) / stat.Mean(grayPlane(noisy).Pix, nil); math.Abs(ratio-1) > 1e-3 {
			t.Errorf("gain %v: the total is %.4f of what it was", gain, ratio)
		}
	}
}

func TestLumaChromaBeatsSeparateChannels(t *testing.T) {
	t.Parallel()
	clean, noisy := sample(t, "scene"), sample(t, "scene-noisy")
	joint, _ := run(t, noisy, plainTV())
	separate, _ := run(t, noisy, &denoise.Options{Model: denoise.TV, Color: denoise.Separate})
	if a, b := psnr(t, clean, joint), psnr(t, clean, separate); a < b || b < psnr(t, clean, noisy)+10 {
		t.Errorf("luma-chroma %.2f dB, separate %.2f dB", a, b)
	}
}

func TestColourBlotchesFromJPEGAreSmoothed(t *testing.T) {
	t.Parallel()
	var file bytes.Buffer
	if err := jpeg.Encode(&file, sample(t, "scene-noisy"), nil); err != nil {
		t.Fatal(err)
	}
	p, err := images.Read(&file, nil)
	if err != nil {
		t.Fatal(err)
	}
	auto, res := run(t, p.Image, plainTV())
	lumaOnly, _ := run(t, p.Image, &denoise.Options{Lambda: []float64{res.Planes[0].Lambda, 0, 0}})
	if gain := psnr(t, sample(t, "scene"), auto) - psnr(t, sample(t, "scene"), lumaOnly); gain < 0.5 {
		t.Errorf("treating chroma gained %.2f dB: %+v", gain, res.Planes)
	}
}

func TestChoiceCanBePassedBackOrScaled(t *testing.T) {
	t.Parallel()
	img := sample(t, "scene-noisy")
	want, res := run(t, img, plainTV())
	if got, _ := run(t, img, &denoise.Options{Lambda: res.Lambda()}); !reflect.DeepEqual(got, want) {
		t.Error("passing λ back gave another image")
	}
	_, doubled := run(t, img, &denoise.Options{Model: denoise.TV, Strength: new(2.0)})
	_, told := run(t, img, &denoise.Options{Model: denoise.TV, Sigma: new(0.03)})
	for i, p := range res.Planes {
		if math.Abs(doubled.Planes[i].Lambda/p.Lambda-2) > 0.02 || told.Planes[i].Noise.Sigma != 0.03 || told.Planes[i].Lambda > p.Lambda/2 {
			t.Errorf("%+v; with strength 2 %+v; with σ = 0.03 %+v", p, doubled.Planes[i], told.Planes[i])
		}
	}
}

func TestDimDataIsTreatedAlike(t *testing.T) {
	t.Parallel()
	noisy := sample(t, "phantom-noisy").(*image.Gray)
	want, _ := run(t, noisy, plainTV())
	for _, c := range []struct{ gain, offset uint16 }{{257, 0}, {16, 0}, {16, 50000}, {1, 30000}} {
		deep := image.NewGray16(noisy.Rect)
		for i, v := range noisy.Pix {
			deep.SetGray16(i%256, i/256, color.Gray16{Y: uint16(v)*c.gain + c.offset})
		}
		out, res := run(t, deep, plainTV())
		back := paint(256, 256, func(x, y int) float64 {
			return float64(out.(*image.Gray16).Gray16At(x, y).Y-c.offset) / float64(c.gain)
		})
		if psnr(t, want, back) < 55 || res.Kernel == denoise.Float64 {
			t.Errorf("%+v: %.1f dB from the full-range result, %+v", c, psnr(t, want, back), res.Outcome)
		}
	}
}

func TestNoiseFreeGraphicsAreUnchanged(t *testing.T) {
	t.Parallel()
	typeface, err := opentype.Parse(goregular.TTF)
	if err != nil {
		t.Fatal(err)
	}
	pictures := []image.Image{
		sample(t, "phantom"), sample(t, "scene"),
		paint(200, 200, func(x, y int) float64 { return 0.7*float64(x) + 0.31*float64(y) }),
		paint(200, 200, func(x, y int) float64 { return float64((x + y) % 2 * 255) }),
	}
	for _, size := range []int{7, 10, 16, 40} {
		face, err := opentype.NewFace(typeface, &opentype.FaceOptions{Size: float64(size), DPI: 72})
		if err != nil {
			t.Fatal(err)
		}
		for _, inks := range [][2]color.Color{{color.White, color.Black}, {color.RGBA{R: 20, G: 60, B: 110, A: 255}, color.RGBA{R: 240, G: 200, B: 90, A: 255}}} {
			page := converted(image.NewRGBA(image.Rect(0, 0, 300, 200)), image.NewUniform(inks[0]))
			for y := size; y < 200; y += size * 6 / 5 {
				pen := font.Drawer{Dst: page, Src: image.NewUniform(inks[1]), Face: face, Dot: fixed.P(-y, y)}
				pen.DrawString(strings.Repeat("Dense text must keep every pixel, 0123456789. ", 5))
			}
			pictures = append(pictures, page)
		}
	}
	for i, img := range pictures {
		for _, o := range []*denoise.Options{plainTV(), nil} {
			if out, res := run(t, img, o); !math.IsInf(psnr(t, img, out), 1) {
				t.Errorf("picture %d changed: %+v", i, res.Planes)
			}
		}
	}
}

// Their spectra are like those of coarse noise, and their levels lie as far apart as sparse counts.
func TestDenseDrawingsInFlatColoursAreUnchanged(t *testing.T) {
	t.Parallel()
	const side = 160
	inked := newRand(1).Perm(side * side)
	drawings := map[string]func(x, y, pitch int) bool{
		"chequers": func(x, y, pitch int) bool { return (x/pitch+y/pitch)%2 == 0 },
		"code":     func(x, y, pitch int) bool { return inked[y/pitch*side+x/pitch]%2 == 0 },
		"bands":    func(x, y, pitch int) bool { return (x+y/2)/pitch%2 == 0 },
		"dots": func(x, y, pitch int) bool {
			return math.Hypot(float64(x%(2*pitch)-pitch), float64(y%(2*pitch)-pitch)) < 0.6*float64(pitch)
		},
	}
	for name, isInked := range drawings {
		for _, pitch := range []int{6, 8, 10, 16} {
			for _, grays := range [][2]float64{{255, 204}, {220, 40}} {
				img := paint(side, side, func(x, y int) float64 {
					if isInked(x, y, pitch) {
						return grays[1]
					}
					return grays[0]
				})
				out, res := run(t, img, nil)
				if score := psnr(t, img, out); !math.IsInf(score, 1) {
					t.Errorf("%s of %d pixels in %v: %.1f dB, with noise %s", name, pitch, grays, score, res.Noise)
				}
			}
		}
	}
}
