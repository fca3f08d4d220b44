package denoise_test

import (
	"cmp"
	"errors"
	"image"
	"math"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

const pageSide = 48

// pagePix are the values of a page, row by row.
type pagePix = []float64

// noisyBall returns the slices of a ball, with noise of their own for each seed.
func noisyBall(depth int, sigma float64, seed uint64) (pages []pagePix) {
	v := ball(pageSide, pageSide, depth, even(0))
	rng := newRand(seed)
	for i := range v.Pix {
		v.Pix[i] += sigma * rng.NormFloat64()
	}
	return slices.Collect(slices.Chunk(v.Pix, pageSide*pageSide))
}

func filled(count int, value float64) []pagePix {
	return slices.Repeat([]pagePix{slices.Repeat([]float64{value}, pageSide*pageSide)}, count)
}

func stackOf(pages []pagePix, axes string, shape ...int) denoise.Stack {
	return denoise.Stack{
		Count:  len(pages),
		Layout: raster.Stack{Axes: axes, Shape: shape},
		Read: func(i int) (denoise.Page, error) {
			return denoise.Page{Raster: rasterOf(plane{Pix: pages[i], Width: pageSide, Height: pageSide})}, nil
		},
	}
}

func denoiseStack(t *testing.T, stack denoise.Stack, o *denoise.Options) ([]pagePix, *denoise.Pages) {
	t.Helper()
	pages, err := new(denoise.Denoiser).Pages(stack, o)
	if err != nil {
		t.Fatal(err)
	}
	var results []pagePix
	dst := raster.New(pageSide, pageSide, raster.Format{Type: raster.Float64, Bands: 1})
	for i := range stack.Count {
		if err := pages.Denoise(t.Context(), i, dst); err != nil {
			t.Fatal(err)
		}
		values := make(pagePix, pageSide*pageSide)
		for y := range pageSide {
			dst.Read(values[y*pageSide:][:pageSide], 0, 0, y)
		}
		results = append(results, values)
	}
	return results, pages
}

// gainOver is in dB.
func gainOver(noisy, result, clean []pagePix) float64 {
	want := slices.Concat(clean...)
	return 20 * math.Log10(rmsDistance(slices.Concat(noisy...), want)/rmsDistance(slices.Concat(result...), want))
}

func doubled(pages []pagePix) (twice []pagePix) {
	for _, page := range pages {
		twice = append(twice, page, page)
	}
	return twice
}

func TestSamplesThatSayNothingDecideNothing(t *testing.T) {
	t.Parallel()
	const depth = 12
	noisy, clean := noisyBall(depth, 0.1, 1), noisyBall(depth, 0, 1)
	alone, _ := denoiseStack(t, stackOf(noisy, "Z", depth), denoise.Recommended())
	usual := gainOver(noisy, alone, clean)
	fill := filled(1, -math.MaxFloat32)
	for name, c := range map[string]struct {
		stack denoise.Stack
		// The ball's slices are a step apart, from a page on.
		first, step int
	}{
		"padded after":       {stackOf(slices.Concat(noisy, filled(48, 0.3)), "Z", 60), 0, 1},
		"padded before":      {stackOf(slices.Concat(filled(48, 0.3), noisy), "Z", 60), 48, 1},
		"a filled slice":     {stackOf(slices.Concat(noisy, fill), "Z", depth+1), 0, 1},
		"a filled first one": {stackOf(slices.Concat(fill, noisy), "Z", depth+1), 1, 1},
		"doubled slices":     {stackOf(doubled(noisy), "Z", 2*depth), 0, 2},
		"blank volumes":      {stackOf(slices.Concat(filled(4*depth, 0), noisy), "TZ", 5, depth), 4 * depth, 1},
		"doubled volumes":    {stackOf(slices.Concat(noisy, noisy), "TZ", 2, depth), depth, 1},
	} {
		result, pages := denoiseStack(t, c.stack, denoise.Recommended())
		var ours []pagePix
		for z := range depth {
			ours = append(ours, result[c.first+z*c.step])
		}
		if gain := gainOver(noisy, ours, clean); gain < usual-2 || !pages.Result().Status.Converged() {
			t.Errorf("%s: %.1f dB gained, and %.1f without it: %+v", name, gain, usual, pages.Result())
		}
	}
}

func TestBlankAndMaskedFramesDecideNothing(t *testing.T) {
	t.Parallel()
	frame := func(sigma float64, seed uint64) []pagePix { return noisyBall(1, sigma, seed) }
	stack := stackOf(slices.Concat(filled(5, 0), frame(0.13, 1), frame(0.13, 2), frame(0.13, 3), frame(0.1, 4)), "T", 9)
	read := stack.Read
	stack.Read = func(i int) (denoise.Page, error) {
		page, err := read(i)
		if i < 8 {
			page.Mask = image.NewGray(image.Rect(0, 0, pageSide, pageSide))
		}
		return page, err
	}
	_, pages := denoiseStack(t, stack, denoise.Recommended())
	if sigma := pages.Result().Planes[0].Noise.Sigma; math.Abs(sigma/0.1-1) > 0.12 || pages.Recipes() != 1 {
		t.Errorf("σ is %.3g, in %d recipes", sigma, pages.Recipes())
	}
}

func TestAMaskDoesNotChangeTheStrengthOfAVolume(t *testing.T) {
	t.Parallel()
	const depth = 12
	stack := stackOf(noisyBall(depth, 0.1, 1), "Z", depth)
	_, whole := denoiseStack(t, stack, denoise.Recommended())
	o := denoise.Recommended()
	o.Mask = paint(pageSide, pageSide, func(x, y int) float64 { return 255 * (10 - math.Hypot(float64(x-24), float64(y-24))) })
	if _, masked := denoiseStack(t, stack, o); !slices.Equal(masked.Result().Lambda(), whole.Result().Lambda()) {
		t.Errorf("λ is %v, and %v without the mask", masked.Result().Lambda(), whole.Result().Lambda())
	}
}

func TestTimePointsShowThatAnatomyIsNoNoise(t *testing.T) {
	t.Parallel()
	const times, sigma = 5, 0.01
	for _, depth := range []int{1, 4} {
		anatomy := noisyBall(depth, 0.1, 1)
		rng := newRand(2)
		var noisy, clean []pagePix
		for range times {
			for _, page := range anatomy {
				measured := slices.Clone(page)
				for i := range measured {
					measured[i] += sigma * rng.NormFloat64()
				}
				noisy = append(noisy, measured)
				clean = append(clean, page)
			}
		}
		result, pages := denoiseStack(t, stackOf(noisy, "TZ", times, depth), denoise.Recommended())
		found := pages.Result().Planes[0].Noise.Sigma
		if gain := gainOver(noisy, result, clean); math.Abs(found/sigma-1) > 0.2 || gain < -0.5 || pages.Recipes() != 1 {
			t.Errorf("%d slices: σ is %.3g, and the gain %.1f dB, in %d recipes", depth, found, gain, pages.Recipes())
		}
	}
}

func TestVolumesOfDifferentScalesGetTheirOwnRecipes(t *testing.T) {
	t.Parallel()
	const depth = 8
	scaled := func(pages []pagePix, factor float64) []pagePix {
		for _, page := range pages {
			floats.Scale(factor, page)
		}
		return pages
	}
	for _, factors := range [][2]float64{{1, 1000}, {1000, 1}} {
		noisy := slices.Concat(scaled(noisyBall(depth, 0.1, 1), factors[0]), scaled(noisyBall(depth, 0.1, 2), factors[1]))
		result, _ := denoiseStack(t, stackOf(noisy, "TZ", 2, depth), denoise.Recommended())
		for i, factor := range factors {
			if gain := gainOver(noisy[i*depth:][:depth], result[i*depth:][:depth], scaled(noisyBall(depth, 0, 1), factor)); gain < 7 {
				t.Errorf("scales %v: volume %d gains %.1f dB", factors, i, gain)
			}
		}
	}
}

func TestASequenceFollowsRisingNoiseWithoutAJump(t *testing.T) {
	t.Parallel()
	const rise = 1.04
	var sequence denoise.Sequence
	var d denoise.Denoiser
	var lambdas []float64
	for i := range 30 {
		frame := rasterOf(level(0.5, 0.02*math.Pow(rise, float64(i)), uint64(i)))
		res, err := d.ChooseFrame(t.Context(), &sequence, frame, denoise.Recommended())
		if err != nil {
			t.Fatal(err)
		}
		lambdas = append(lambdas, res.Planes[0].Lambda)
		if step := lambdas[i] / lambdas[max(i-1, 0)]; step < 1 || step > rise*rise {
			t.Errorf("at frame %d λ moves by the factor %.3g", i, step)
		}
	}
	if followed := lambdas[29] / lambdas[0] / math.Pow(rise, 29); followed < 0.8 {
		t.Errorf("λ has followed only %.2g of the rise", followed)
	}
}

func TestARecipeThatDoesNothingStillReportsNoise(t *testing.T) {
	t.Parallel()
	_, blank := solve(t, level(0, 0, 1), *denoise.Recommended())
	_, replayed := solve(t, level(0.5, 0.05, 1), *blank.Options())
	if replayed.Sweeps != 0 || !strings.Contains(replayed.Noise, "white") {
		t.Errorf("%+v", replayed)
	}
}

func lowCounts(count int) []float64 {
	rng := newRand(4)
	values := make([]float64, count)
	for i := range values {
		values[i] = distuv.Poisson{Lambda: 0.1, Src: rng}.Rand()
	}
	return values
}

// checkSeams compares the total with the data's, and each layer's mean with the minimiser's.
// The pixels that are furthest off are left out: a speck of high counts that sinks slowly is no seam.
func checkSeams(t *testing.T, name string, data, cut, minimiser []float64, layer int) {
	t.Helper()
	const (
		mostLost    = 1e-5
		visibleSeam = 0.015
		speckWidth  = 4
	)
	lost := 1 - floats.Sum(cut)/floats.Sum(data)
	if math.Abs(lost) > mostLost {
		t.Errorf("%s: %.2g of the total is lost", name, lost)
	}
	excess := make([]float64, layer)
	for i := 0; i < len(data); i += layer {
		want := minimiser[i:][:layer]
		floats.SubTo(excess, cut[i:][:layer], want)
		slices.SortFunc(excess, func(a, b float64) int { return cmp.Compare(math.Abs(b), math.Abs(a)) })
		share := floats.Sum(excess[speckWidth:]) / floats.Sum(want)
		if math.Abs(share) > visibleSeam {
			t.Errorf("%s: the mean of layer %d is off by %.3f of the minimiser's", name, i/layer, share)
			return
		}
	}
}

func TestBandsOfLowCountsKeepTheTotalAndShowNoSeam(t *testing.T) {
	f := plane{Pix: lowCounts(300 * 1800), Width: 300, Height: 1800}
	for _, model := range []denoise.Model{denoise.Steered, denoise.TV} {
		t.Run(model.String(), func(t *testing.T) {
			denoise.UseBands(t) // A tolerance still takes the last solve whole.
			_, chosen := solve(t, f, denoise.Options{Model: model})
			closely := *chosen.Options()
			closely.Tolerance = new(chosen.ErrorBound / 30)
			minimiser, _ := solve(t, f, closely)
			bands := 0
			o := *chosen.Options()
			o.Progress = func(p denoise.Progress) { bands = p.Bands }
			cut, res := solve(t, f, o)
			if bands < 3 || !res.Status.Converged() {
				t.Errorf("in %d bands: %+v", bands, res.Outcome)
			}
			checkSeams(t, "bands", f.Pix, cut, minimiser, f.Width)
		})
	}
}

func TestSlabsOfLowCountsKeepTheTotalAndShowNoSeam(t *testing.T) {
	t.Parallel()
	const side, depth = 64, 120
	f := volume{Pix: lowCounts(side * side * depth), Width: side, Height: side, Depth: depth}
	o := denoise.Options{Lambda: []float64{0.3}}
	minimiser, _ := solveVolume(t, f, denoise.Options{Lambda: o.Lambda, Tolerance: new(5e-4)})
	_, _, err := streamed(t, f, denoise.Slices{End: depth, MaxMemory: 1}, o)
	tooSmall, ok := errors.AsType[*denoise.MemoryError](err)
	if !ok {
		t.Fatal(err)
	}
	// What a slice takes depends on the width of the CPU's vectors.
	for _, memory := range []int64{2 * tooSmall.Needed, 4 * tooSmall.Needed} {
		slabs := 0
		o.Progress = func(p denoise.Progress) { slabs = depth / p.Slices }
		cut, res, err := streamed(t, f, denoise.Slices{End: depth, MaxMemory: memory}, o)
		if err != nil || slabs < 2 || !res.Status.Converged() {
			t.Fatalf("in %d slabs: %+v (%v)", slabs, res.Outcome, err)
		}
		checkSeams(t, "slabs", f.Pix, cut, minimiser, side*side)
	}
}

func TestANeedleIsSolvedOnItsSide(t *testing.T) {
	t.Parallel()
	tall := noisySteps(2, 40000)
	wide := plane{Pix: make([]float64, len(tall.Pix)), Width: tall.Height, Height: tall.Width}
	for i, v := range tall.Pix {
		wide.Pix[i%2*wide.Width+i/2] = v
	}
	for _, model := range []denoise.Model{denoise.TV, denoise.Steered} {
		got, res := solve(t, tall, denoise.Options{Model: model})
		want, _ := solve(t, wide, *res.Options())
		for i, v := range got {
			if math.Abs(v-want[i%2*wide.Width+i/2]) > 1e-4 || res.Kernel == denoise.Float64 || res.Sweeps == 0 {
				t.Fatalf("%v: pixel %d differs from that of the wide picture: %+v", model, i, res.Outcome)
			}
		}
	}
}

func TestBadStacksNameTheirCause(t *testing.T) {
	t.Parallel()
	for cause, change := range map[string]func(s *denoise.Stack, o *denoise.Options){
		"no pages":          func(s *denoise.Stack, _ *denoise.Options) { s.Count = 0 },
		"make 3 pages":      func(s *denoise.Stack, _ *denoise.Options) { s.Count = 3 },
		"but 1 lengths":     func(s *denoise.Stack, _ *denoise.Options) { s.Layout.Axes = "TZ" },
		"no way to read":    func(s *denoise.Stack, _ *denoise.Options) { s.Read = nil },
		"not a part of 4":   func(s *denoise.Stack, _ *denoise.Options) { s.End = 5 },
		"spacing in z":      func(s *denoise.Stack, _ *denoise.Options) { s.Spacing = [3]float64{1, 1, -1} },
		"stacking is unkno": func(s *denoise.Stack, _ *denoise.Options) { s.Stacking = 7 },
		"no 3-D form": func(s *denoise.Stack, o *denoise.Options) {
			s.Stacking = denoise.StackVolume
			o.Model = denoise.L1
		},
	} {
		stack, o := stackOf(filled(4, 0), "Z", 4), denoise.Recommended()
		change(&stack, o)
		if _, err := new(denoise.Denoiser).Pages(stack, o); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
}
