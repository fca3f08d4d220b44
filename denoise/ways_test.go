package denoise_test

import (
	"encoding/json"
	"image"
	"math"
	"reflect"
	"strings"
	"testing"

	"github.com/disintegration/imaging"
	"gonum.org/v1/gonum/stat"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// The command's tests send the same samples through every way. These are about what the ways share.

func TestZeroOptionsMeanWhatTheCommandMeans(t *testing.T) {
	t.Parallel()
	img := imaging.Crop(sample(t, "scene-noisy"), image.Rect(0, 0, 96, 80))
	plain := func(change func(o *denoise.Options)) *denoise.Options {
		o := plainTV()
		change(o)
		return o
	}
	for _, pair := range [][2]*denoise.Options{
		{nil, denoise.Recommended()},
		{{}, denoise.Recommended()},
		{{Lambda: []float64{0.1}}, plain(func(o *denoise.Options) { o.Lambda = []float64{0.1} })},
		{{Epsilon: new(1e-4)}, plain(func(o *denoise.Options) { o.Epsilon = new(1e-4) })},
		{{Tau: new(0.5)}, plain(func(o *denoise.Options) { o.Tau = new(0.5) })},
		{{Solver: denoise.ItohAbe}, plainTV()},
	} {
		got, res := run(t, img, pair[0])
		want, wantResult := run(t, img, pair[1])
		if !reflect.DeepEqual(got, want) || res.Options().Recipe.String() != wantResult.Options().Recipe.String() {
			t.Errorf("%+v gave %v, and not %v", pair[0], res.Options().Recipe, wantResult.Options().Recipe)
		}
	}
}

func TestARecipeAloneSaysAll(t *testing.T) {
	t.Parallel()
	f := withHotPixels(level(0.5, 0.05, 1))
	for _, o := range []denoise.Options{{}, {Grain: 0.4}, {Model: denoise.L1}, {Lambda: []float64{0.05}}, {Impulses: denoise.ImpulsesOff}} {
		want, res := solve(t, f, o)
		if got, again := solve(t, f, denoise.Options{Recipe: res.Options().Recipe}); !reflect.DeepEqual(got, want) || again.Model != res.Model {
			t.Errorf("%v gave another picture", res.Options().Recipe)
		}
	}
}

func TestOptionsGoThroughJSON(t *testing.T) {
	t.Parallel()
	img := imaging.Crop(sample(t, "scene-noisy"), image.Rect(0, 0, 64, 48))
	_, res := run(t, img, nil)
	mask := paint(64, 48, func(x, _ int) float64 { return 8 * float64(x-16) })
	for _, o := range []*denoise.Options{
		{}, res.Options(), {Mask: mask, NoData: []float64{0, math.NaN()}, NoiseFrom: image.Rect(2, 3, 30, 31), Progress: func(denoise.Progress) {}},
		{Model: denoise.Anisotropic, Color: denoise.Separate, Impulses: denoise.ImpulsesOn, Solver: denoise.Armijo, Kernel: denoise.Float64, Tolerance: new(0.0), MaxSweeps: 2},
	} {
		text, err := json.Marshal(o)
		again := new(denoise.Options)
		if err == nil {
			err = json.Unmarshal(text, again)
		}
		if err != nil {
			t.Fatalf("%s: %v", text, err)
		}
		want, _ := run(t, img, o)
		if got, _ := run(t, img, again); !reflect.DeepEqual(got, want) {
			t.Errorf("%.200s gave another picture", text)
		}
	}
	text, err := json.Marshal(denoise.Options{Model: denoise.L1, ChromaStrength: new(0.0), Kernel: denoise.PureGo})
	if err != nil || string(text) != `{"model":"l1","chroma_strength":0,"kernel":"go"}` {
		t.Errorf("wrote %s (%v)", text, err)
	}
	for text, cause := range map[string]string{`{"strenght":2}`: "strenght", `{"model":"best"}`: "choose from", `{"mask":{"width":2,"height":2}}`: "mask"} {
		if err := json.Unmarshal([]byte(text), new(denoise.Options)); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("%s: %v", text, err)
		}
	}
}

// slope is a scene whose brightness, and so its noise, grows tenfold along it.
func slope(x, y int) float64 {
	return 8 * math.Pow(10, float64(x)/512) * (1 + 0.3*math.Tanh(4*math.Sin(float64(x)/13)*math.Sin(float64(y)/9)))
}

// countsOf returns the photons in a part of that scene, and their rates.
func countsOf(part image.Rectangle, seed uint64) (counts, rates plane) {
	rng := newRand(seed)
	counts = plane{Width: part.Dx(), Height: part.Dy()}
	rates = counts
	for i := range part.Dx() * part.Dy() {
		rate := slope(part.Min.X+i%part.Dx(), part.Min.Y+i/part.Dx())
		rates.Pix = append(rates.Pix, rate)
		counts.Pix = append(counts.Pix, distuv.Poisson{Lambda: rate, Src: rng}.Rand())
	}
	return counts, rates
}

func TestATileWithTheWholesRecipeMatchesTheWhole(t *testing.T) {
	t.Parallel()
	const side, margin = 128, 32
	counts, _ := countsOf(image.Rect(0, 0, 512, side), 1)
	noisy := rasterOf(counts)
	whole := noisy.Clone()
	var d denoise.Denoiser
	res, err := d.Raster(t.Context(), whole, noisy, nil)
	if err != nil {
		t.Fatal(err)
	}
	for left := 0; left < noisy.Width; left += side {
		part := image.Rect(left, 0, left+side, side)
		around := part.Inset(-margin).Intersect(image.Rectangle{Max: noisy.Size()})
		tile := noisy.Crop(around).Clone()
		if _, err := d.Raster(t.Context(), tile, tile, res.Options()); err != nil {
			t.Fatal(err)
		}
		want := valuesOf(whole.Crop(part))
		removed := rmsDistance(want, valuesOf(noisy.Crop(part)))
		if apart := rmsDistance(want, valuesOf(tile.Crop(part.Sub(around.Min)))); apart > 0.03*removed {
			t.Errorf("the tile at %d is %.3g from the whole, which removed %.3g", left, apart, removed)
		}
	}
}

func TestASequenceThatPansLosesNothingToItsFramesAlone(t *testing.T) {
	t.Parallel()
	const mostLost = 0.3 // dB
	var sequence denoise.Sequence
	for i := range 7 {
		counts, rates := countsOf(image.Rect(0, 0, 128, 128).Add(image.Pt(64*i, 0)), uint64(i))
		alone, _ := solve(t, counts, denoise.Options{})
		frame := rasterOf(counts)
		if _, err := sequence.Raster(t.Context(), frame, frame, nil); err != nil {
			t.Fatal(err)
		}
		if lost := 20 * math.Log10(rmsDistance(valuesOf(frame), rates.Pix)/rmsDistance(alone, rates.Pix)); lost > mostLost {
			t.Errorf("frame %d loses %.2f dB", i, lost)
		}
	}
}

func TestASequenceOfAStillSceneKeepsOneRecipe(t *testing.T) {
	t.Parallel()
	var sequence denoise.Sequence
	var removed []float64
	for seed := range uint64(8) {
		counts, _ := countsOf(image.Rect(0, 0, 256, 96), seed)
		frame := rasterOf(counts)
		if _, err := sequence.Raster(t.Context(), frame, frame, nil); err != nil {
			t.Fatal(err)
		}
		removed = append(removed, rmsDistance(valuesOf(frame), counts.Pix))
	}
	if mean, deviation := stat.MeanStdDev(removed, nil); sequence.Recipes() != 1 || deviation > 0.01*mean {
		t.Errorf("%d recipes removed %.4g", sequence.Recipes(), removed)
	}
}

func TestGrainGivesBackItsShareOfLumaAlone(t *testing.T) {
	t.Parallel()
	const grain = 0.3
	noisy, _, err := raster.FromImage(sample(t, "scene-noisy"))
	if err != nil {
		t.Fatal(err)
	}
	noisy = noisy.Convert(raster.Float32)
	smooth, grainy := noisy.Clone(), noisy.Clone()
	for dst, o := range map[*raster.Raster]*denoise.Options{smooth: nil, grainy: {Grain: grain}} {
		if _, err := new(denoise.Denoiser).Raster(t.Context(), dst, noisy, o); err != nil {
			t.Fatal(err)
		}
	}
	eachSample(noisy.Crop(image.Rect(0, 0, 320, 20)), func(band, x, y int) {
		var removed float64
		for c := range 3 {
			removed += (noisy.At(c, x, y) - smooth.At(c, x, y)) / 3
		}
		if back := grainy.At(band, x, y) - smooth.At(band, x, y); band < 3 && math.Abs(back-grain*removed) > 1e-3 {
			t.Fatalf("band %d at (%d, %d) got back %g of %g", band, x, y, back, removed)
		}
	})
}
