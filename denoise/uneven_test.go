package denoise_test

import (
	"image"
	"math"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tvdenoise/tvdenoise/denoise"
)

const sceneSide = 256

// scene is discs and a bar on a slope, from 0.05 to 0.95.
func scene(x, y int) float64 {
	v := 0.05 + 0.5*float64(x)/sceneSide
	for _, disc := range [][3]float64{{60, 70, 35}, {170, 160, 50}, {70, 200, 20}} {
		if math.Hypot(float64(x)-disc[0], float64(y)-disc[1]) < disc[2] {
			v += 0.4
		}
	}
	return v
}

func drawPlane(value func(x, y int) float64) plane {
	p := plane{Width: sceneSide, Height: sceneSide}
	for i := range sceneSide * sceneSide {
		p.Pix = append(p.Pix, value(i%sceneSide, i/sceneSide))
	}
	return p
}

// gain is in decibels, over the pixels that are inside.
func gain(clean, noisy, denoised []float64, inside func(x, y int) bool) float64 {
	var before, after float64
	for i, v := range clean {
		if inside(i%sceneSide, i/sceneSide) {
			before, after = before+math.Pow(noisy[i]-v, 2), after+math.Pow(denoised[i]-v, 2)
		}
	}
	return 10 * math.Log10(before/after)
}

func everywhere(_, _ int) bool { return true }

func TestEachKindOfUnevenNoise(t *testing.T) {
	t.Parallel()
	rng := newRand(1)
	counts := func(mean float64) float64 { return distuv.Poisson{Lambda: mean, Src: rng}.Rand() }
	inset := func(x, y int) bool { return y >= 64 && y < 192 }
	for _, c := range []struct {
		name  string
		noisy func(x, y int, clean float64) float64
		words string
	}{
		{"counts with gain and offset", func(_, _ int, v float64) float64 { return (counts(40*v-1) + 1) / 40 }, "brightness"},
		{"mostly zero counts", func(_, _ int, v float64) float64 { return counts(v) }, ""},
		{"speckle", func(_, _ int, v float64) float64 { return v * distuv.Gamma{Alpha: 4, Beta: 4, Src: rng}.Rand() }, "brightness"},
		{"faint letterbox", func(x, y int, v float64) float64 {
			if inset(x, y) {
				return v + 0.08*rng.NormFloat64()
			}
			return v + 0.004*rng.NormFloat64()
		}, "place"},
		{"shading correction", func(_, y int, v float64) float64 { return v + (0.01+0.1*float64(y)/sceneSide)*rng.NormFloat64() }, "place"},
	} {
		clean, noisy := drawPlane(scene), drawPlane(func(x, y int) float64 { return c.noisy(x, y, scene(x, y)) })
		u, res := solve(t, noisy, *denoise.Recommended())
		total := floats.Sum(u) / floats.Sum(noisy.Pix)
		if got := gain(clean.Pix, noisy.Pix, u, everywhere); got < 10 || !strings.Contains(res.Noise, c.words) || math.Abs(total-1) > 1e-3 {
			t.Errorf("%s: %.1f dB gained, noise %q, and the total is %.4f of what it was", c.name, got, res.Noise, total)
		}
	}
}

func TestPartsWithoutNoiseStay(t *testing.T) {
	t.Parallel()
	rng := newRand(2)
	inset := image.Rect(64, 64, 224, 192)
	picture := func(sigma float64) *image.Gray {
		return paint(sceneSide, sceneSide, func(x, y int) float64 {
			if image.Pt(x, y).In(inset) {
				return 30 + 200*scene(x, y) + sigma*rng.NormFloat64()
			}
			return float64(240 - 200*min(x%9/8, y%16/8)) // Strokes, as of text.
		})
	}
	clean, noisy := picture(0), picture(15)
	out, _ := run(t, noisy, denoise.Recommended())
	for i, v := range out.(*image.Gray).Pix {
		// The map is by blocks, so it fades out over one and a half of them.
		at, change := image.Pt(i%sceneSide, i/sceneSide), math.Abs(float64(v)-float64(noisy.Pix[i]))
		if change > 0 && !at.In(inset.Inset(-24)) || change > 4 && !at.In(inset.Inset(-4)) {
			t.Fatalf("the drawing changed at %v", at)
		}
	}
	if got := psnr(t, clean, out) - psnr(t, clean, noisy); got < 8 {
		t.Errorf("%.1f dB gained", got)
	}
}

func TestClippedPaperIsNoisyToo(t *testing.T) {
	t.Parallel()
	rng := newRand(3)
	page := func(sigma float64) *image.Gray {
		return paint(sceneSide, sceneSide, func(x, y int) float64 { return 255 - 200*float64(min(x%24/20, y%32/16)) + sigma*rng.NormFloat64() })
	}
	clean, noisy := page(0), page(15)
	if out, res := run(t, noisy, denoise.Recommended()); psnr(t, clean, out) < psnr(t, clean, noisy)+2 {
		t.Errorf("from %.1f to %.1f dB, with noise %q", psnr(t, clean, noisy), psnr(t, clean, out), res.Noise)
	}
}

func TestNoiseCanBeToldByARegionOrAMap(t *testing.T) {
	t.Parallel()
	rng := newRand(4)
	left := func(x, _ int) bool { return x < sceneSide/2 }
	sigmas := denoise.Plane[float32]{Width: sceneSide, Height: sceneSide}
	clean := drawPlane(scene)
	noisy := drawPlane(func(x, y int) float64 {
		if sigmas.Pix = append(sigmas.Pix, 0); left(x, y) {
			sigmas.Pix[len(sigmas.Pix)-1] = 0.1
			return scene(x, y) + 0.1*rng.NormFloat64()
		}
		return scene(x, y) + 0.02*rng.NormFloat64()
	})
	_, res := solve(t, noisy, denoise.Options{Model: denoise.Steered, NoiseFrom: image.Rect(150, 0, 250, 80)})
	if sigma := res.Planes[0].Noise.Sigma; math.Abs(sigma/0.02-1) > 0.1 {
		t.Errorf("the region's σ is %v", sigma)
	}
	u, _ := solve(t, noisy, denoise.Options{Model: denoise.Steered, NoiseMap: &sigmas})
	for i := range u {
		if sigmas.Pix[i] == 0 && math.Abs(u[i]-noisy.Pix[i]) > 1e-7 {
			t.Fatalf("pixel %d has no noise, and went from %v to %v", i, noisy.Pix[i], u[i])
		}
	}
	if got := gain(clean.Pix, noisy.Pix, u, left); got < 12 {
		t.Errorf("%.1f dB gained", got)
	}
}

func TestStainsDoNotLeak(t *testing.T) {
	t.Parallel()
	rng, img := newRand(5), image.NewNRGBA(image.Rect(0, 0, sceneSide, sceneSide))
	for i := range sceneSide * sceneSide {
		x, y := i%sceneSide, i/sceneSide
		red, green := 40+150*float64(x/20%2), 40+150*float64(y/28%2)
		copy(img.Pix[4*i:], []uint8{level8(red + 15*rng.NormFloat64()), level8(green + 15*rng.NormFloat64()), 0, 255})
	}
	out, res := run(t, img, denoise.Recommended())
	for i := range sceneSide * sceneSide {
		if blue := out.(*image.NRGBA).Pix[4*i+2]; blue != 0 {
			t.Fatalf("%d levels reached blue, by way of %s", blue, res.Planes[0].Name)
		}
	}
}

func TestImpulsesAreReplacedAndCounted(t *testing.T) {
	t.Parallel()
	for _, share := range []float64{0.002, 0.08} {
		rng, count := newRand(6), 0
		clean := paint(sceneSide, sceneSide, func(x, y int) float64 { return 50 + 150*scene(x, y) })
		noisy := paint(sceneSide, sceneSide, func(x, y int) float64 {
			if rng.Float64() < share {
				count++
				return float64(255 * rng.IntN(2))
			}
			return float64(clean.GrayAt(x, y).Y) + 3*rng.NormFloat64()
		})
		out, res := run(t, noisy, denoise.Recommended())
		if got := psnr(t, clean, out); got < 36 || math.Abs(float64(res.Impulses)/float64(count)-1) > 0.15 {
			t.Errorf("%.1f dB, with %d of %d replaced", got, res.Impulses, count)
		}
	}
}

func TestAMapThatSilencesEveryPixelChangesNothing(t *testing.T) {
	t.Parallel()
	recipe := new(denoise.Recipe)
	if err := recipe.UnmarshalText([]byte("v1,planes=gray,lambda=0.1:shape=1/4/2,blur=1,scale=0.1,roughness=0.3,columns=1,grid=0")); err != nil {
		t.Fatal(err)
	}
	img := sample(t, "phantom-noisy")
	if out, res := run(t, img, &denoise.Options{Model: denoise.Steered, Recipe: recipe}); !math.IsInf(psnr(t, img, out), 1) || !res.Status.Converged() {
		t.Errorf("%.1f dB from the input, with %+v", psnr(t, img, out), res.Outcome)
	}
}
