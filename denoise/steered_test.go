package denoise_test

import (
	"encoding/json"
	"image"
	"math"
	"reflect"
	"slices"
	"testing"

	"github.com/disintegration/imaging"
	"gonum.org/v1/gonum/floats"

	"github.com/tvdenoise/tvdenoise/denoise"
)

func TestSteeredBeatsPlainTVAndSharesItsScale(t *testing.T) {
	t.Parallel()
	for _, name := range []string{"phantom", "scene"} {
		clean, noisy := sample(t, name), sample(t, name+"-noisy")
		steered, res := run(t, noisy, denoise.Recommended())
		plain, plainResult := run(t, noisy, plainTV())
		a, b, ratio := psnr(t, clean, steered), psnr(t, clean, plain), res.Lambda()[0]/plainResult.Lambda()[0]
		if a < b+2 || ratio < 0.5 || ratio > 2 || res.Model != denoise.Steered {
			t.Errorf("%s: steered %.2f dB, plain %.2f dB, and λ is %.2f times plain TV's", name, a, b, ratio)
		}
	}
}

func TestSteeredKeepsTheSumAndIgnoresTheScale(t *testing.T) {
	t.Parallel()
	f := grayPlane(sample(t, "phantom-noisy").(*image.Gray))
	want, _ := solve(t, f, denoise.Options{Model: denoise.Steered, Tolerance: new(2e-4)})
	if change := floats.Sum(want)/floats.Sum(f.Pix) - 1; math.Abs(change) > 1e-5 {
		t.Errorf("the sum changed by %g", change)
	}
	want, _ = solve(t, f, *denoise.Recommended())
	for _, c := range [][2]float64{{1e-150, 0}, {1e150, 0}, {65535, -4e4}, {3, 1e6}} {
		moved := plane{Pix: slices.Clone(f.Pix), Width: f.Width, Height: f.Height}
		floats.Scale(c[0], moved.Pix)
		floats.AddConst(c[1], moved.Pix)
		u, _ := solve(t, moved, *denoise.Recommended())
		floats.AddConst(-c[1], u)
		floats.Scale(1/c[0], u)
		if !(rmsDistance(u, want) < 1e-3) {
			t.Errorf("scale and offset %v: %g away", c, rmsDistance(u, want))
		}
	}
}

func TestTurningTheInputTurnsTheOutput(t *testing.T) {
	t.Parallel()
	img := imaging.Crop(sample(t, "scene-noisy"), image.Rect(0, 0, 201, 150))
	const mostApart = 2.0 / 255 // The noise is 25.
	want, _ := run(t, img, denoise.Recommended())
	for i, turn := range []func(image.Image) *image.NRGBA{imaging.FlipH, imaging.FlipV, imaging.Rotate90, imaging.Transpose} {
		got, _ := run(t, turn(img), denoise.Recommended())
		if distance := math.Pow(10, -psnr(t, turn(want), got)/20); distance > mostApart {
			t.Errorf("turn %d: %g away", i, distance)
		}
	}
}

func TestResultOptionsRepeatAnyResult(t *testing.T) {
	t.Parallel()
	img := sample(t, "scene-noisy")
	for _, o := range []denoise.Options{
		{}, *plainTV(), {Grain: 0.3}, {Lambda: []float64{0.05}}, {Model: denoise.Steered}, {Model: denoise.Steered, Color: denoise.Separate, Strength: new(1.3)},
		{Model: denoise.Steered, Lambda: []float64{0.05}, Epsilon: new(1e-4), MaxSweeps: 3}, {Model: denoise.Steered, Sigma: new(0.05)},
	} {
		want, res := run(t, img, &o)
		again := res.Options()
		text, err := json.Marshal(again.Recipe)
		if again.Recipe = nil; err != nil || json.Unmarshal(text, &again.Recipe) != nil {
			t.Fatalf("%s cannot be read back (%v)", text, err)
		}
		if got, _ := run(t, img, again); !reflect.DeepEqual(got, want) {
			t.Errorf("%+v: %s gave another image", o, text)
		}
	}
}

func TestOneBitOfColourChangesNothingVisible(t *testing.T) {
	t.Parallel()
	gray := converted(image.NewNRGBA(image.Rect(0, 0, 256, 256)), sample(t, "phantom-noisy"))
	tinted := imaging.Clone(gray)
	tinted.Pix[4*1000] ^= 1
	for _, model := range []denoise.Model{denoise.TV, denoise.Steered} {
		_, fromGray := run(t, gray, &denoise.Options{Model: model})
		_, fromTinted := run(t, tinted, &denoise.Options{Model: model})
		for name, o := range map[string]*denoise.Options{
			"automatic": {Model: model}, "sigma": {Model: model, Sigma: new(0.1)}, "gray's replay": fromGray.Options(), "tinted's replay": fromTinted.Options(),
		} {
			a, _ := run(t, gray, o)
			b, _ := run(t, tinted, o)
			if psnr(t, a, b) < 50 {
				t.Errorf("%v, %s: %.1f dB apart", model, name, psnr(t, a, b))
			}
		}
	}
}

func TestSharedNoiseSparesChroma(t *testing.T) {
	t.Parallel()
	clean, rng := converted(image.NewNRGBA(image.Rect(0, 0, 320, 240)), sample(t, "scene")), newRand(5)
	noisy := imaging.Clone(clean)
	for p := range slices.Chunk(noisy.Pix, 4) {
		grain := 12 * rng.NormFloat64()
		for c := range 3 {
			p[c] = level8(float64(p[c]) + grain)
		}
	}
	for _, sigma := range []*float64{nil, new(12.0 / 255)} {
		_, res := run(t, noisy, &denoise.Options{Model: denoise.Steered, Sigma: sigma})
		luma, chroma := 255*res.Planes[0].Noise.Sigma, 255*res.Planes[1].Noise.Sigma
		if math.Abs(luma/(12*math.Sqrt(3))-1) > 0.1 || chroma > luma/5 {
			t.Errorf("luma %.1f, chroma %.1f", luma, chroma)
		}
	}
}

func TestEnlargedNoiseIsSeen(t *testing.T) {
	t.Parallel()
	for _, factor := range []int{2, 4} {
		enlarge := func(name string) image.Image {
			return imaging.Resize(imaging.Crop(sample(t, name), image.Rect(20, 60, 160, 170)), 140*factor, 0, imaging.CatmullRom)
		}
		clean, noisy := enlarge("scene"), enlarge("scene-noisy")
		for o, gain := range map[*denoise.Options]float64{plainTV(): 2, denoise.Recommended(): 5} {
			if out, res := run(t, noisy, o); psnr(t, clean, out) < psnr(t, clean, noisy)+gain {
				t.Errorf("%d times, %v: from %.1f to %.1f dB", factor, res.Model, psnr(t, clean, noisy), psnr(t, clean, out))
			}
		}
	}
}

// Removing all that looks like noise would cost it 10 dB.
func TestAWeaveAllOverIsMostlySpared(t *testing.T) {
	t.Parallel()
	const mostLost = 1 // dB
	rng, blurred := newRand(6), correlatedNoise(7)
	fabric := func(x, y int) float64 {
		return 128 + 30*math.Sin(1.9*float64(x))*math.Sin(1.3*float64(y)) + 8*blurred(x/2, y/2)
	}
	clean := paint(256, 256, fabric)
	noisy := paint(256, 256, func(x, y int) float64 { return fabric(x, y) + 5*rng.NormFloat64() })
	out, res := run(t, noisy, denoise.Recommended())
	before, after := psnr(t, clean, noisy), psnr(t, clean, out)
	if after < before-mostLost {
		t.Errorf("from %.2f to %.2f dB, %+v", before, after, res.Planes[0].Noise)
	}
}
