package denoise_test

import (
	"bytes"
	"context"
	"errors"
	"image"
	"image/color"
	"image/color/palette"
	"image/draw"
	"math"
	"reflect"
	"runtime"
	"slices"
	"strings"
	"sync"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise"
)

func converted[T draw.Image](dst T, src image.Image) T {
	draw.Draw(dst, dst.Bounds(), src, dst.Bounds().Min, draw.Src)
	return dst
}

func TestEveryImageType(t *testing.T) {
	t.Parallel()
	r, scene := image.Rect(41, 90, 110, 141), sample(t, "scene-noisy")
	translucent, ycc := converted(image.NewNRGBA(r), scene), image.NewYCbCr(r, image.YCbCrSubsampleRatio420)
	for i := 3; i < len(translucent.Pix); i += 4 {
		translucent.Pix[i] = uint8(i)
	}
	copy(ycc.Y, translucent.Pix)
	copy(ycc.Cb, translucent.Pix)
	for _, c := range []struct{ src, like image.Image }{
		{converted(image.NewGray(r), scene), &image.Gray{}}, {converted(image.NewGray16(r), scene), &image.Gray16{}},
		{converted(image.NewRGBA(r), scene), &image.RGBA{}}, {converted(image.NewRGBA64(r), scene), &image.RGBA64{}},
		{translucent, &image.NRGBA{}}, {converted(image.NewNRGBA64(r), translucent), &image.NRGBA64{}},
		{converted(image.NewRGBA(r), translucent), &image.NRGBA64{}}, {converted(image.NewPaletted(r, palette.Plan9), scene), &image.NRGBA{}},
		{converted(image.NewCMYK(r), scene), &image.RGBA{}}, {ycc, &image.RGBA{}},
	} {
		want := converted(image.NewRGBA(r), c.src)
		out, res := run(t, c.src, &denoise.Options{Lambda: []float64{0}})
		if reflect.TypeOf(out) != reflect.TypeOf(c.like) || out.Bounds() != r || res.Sweeps != 0 || !bytes.Equal(converted(image.NewRGBA(r), out).Pix, want.Pix) {
			t.Errorf("%T with λ = 0 gave a different %T", c.src, out)
		}
		out, _ = run(t, c.src, &denoise.Options{Lambda: []float64{0.1}})
		got := converted(image.NewRGBA(r), out)
		if bytes.Equal(got.Pix, want.Pix) || !bytes.Equal(converted(image.NewRGBA(r), c.src).Pix, want.Pix) {
			t.Errorf("%T: nothing changed, or the input did", c.src)
		}
		if !bytes.Equal(converted(image.NewAlpha16(r), out).Pix, converted(image.NewAlpha16(r), c.src).Pix) {
			t.Errorf("%T: alpha changed", c.src)
		}
	}
}

func TestImageIsTheRoundedPlane(t *testing.T) {
	t.Parallel()
	img, o := sample(t, "phantom-noisy").(*image.Gray).SubImage(image.Rect(9, 7, 80, 60)), denoise.Options{Lambda: []float64{0.08}, Tolerance: new(1e-5)}
	out, res := run(t, img, &o)
	want, wantResult := solve(t, grayPlane(converted(image.NewGray(img.Bounds()), img)), o)
	for i, v := range out.(*image.Gray).Pix {
		if math.Abs(float64(v)-255*want[i]) > 0.53 {
			t.Fatalf("pixel %d is %d, want %g", i, v, 255*want[i])
		}
	}
	if math.Abs(res.Energy/wantResult.Energy-1) > 1e-6 {
		t.Errorf("energy %g, want %g", res.Energy, wantResult.Energy)
	}
}

func TestColourModes(t *testing.T) {
	t.Parallel()
	r := image.Rect(50, 100, 110, 140)
	img := converted(image.NewRGBA(r), sample(t, "scene-noisy"))
	const a, b, c = math.Sqrt2 / 2, 0.5773502691896258, 0.4082482904638631 // 1/√2, 1/√3, 1/√6
	for mode, basis := range map[denoise.Color][3][3]float64{
		denoise.Separate:   {{1, 0, 0}, {0, 1, 0}, {0, 0, 1}},
		denoise.LumaChroma: {{b, b, b}, {a, 0, -a}, {c, -2 * c, c}},
	} {
		o := denoise.Options{Lambda: []float64{0.05}, Tolerance: new(1e-5), Color: mode}
		out, _ := run(t, img, &o)
		want := make([]float64, len(img.Pix))
		for k, axis := range basis {
			f := plane{Width: r.Dx(), Height: r.Dy()}
			for p := range slices.Chunk(img.Pix, 4) {
				f.Pix = append(f.Pix, (axis[0]*float64(p[0])+axis[1]*float64(p[1])+axis[2]*float64(p[2]))/255)
			}
			if k > 0 && mode == denoise.LumaChroma {
				o.Lambda = []float64{0.125}
			}
			u, _ := solve(t, f, o)
			for i := range 3 * len(u) {
				want[i/3*4+i%3] += 255 * axis[i%3] * u[i/3]
			}
		}
		for i, v := range out.(*image.RGBA).Pix {
			if i%4 < 3 && math.Abs(float64(v)-min(max(want[i], 0), 255)) > 0.55 {
				t.Fatalf("%v: sample %d is %d, want %g", mode, i, v, want[i])
			}
		}
	}
}

func TestGrayStoredAsRGB(t *testing.T) {
	t.Parallel()
	gray := sample(t, "phantom-noisy")
	want, _ := run(t, gray, nil)
	got, res := run(t, converted(image.NewNRGBA(gray.Bounds()), gray), nil)
	if !math.IsInf(psnr(t, got, want), 1) || len(res.Planes) != 1 {
		t.Errorf("%g dB from the gray file's result, with %d planes", psnr(t, got, want), len(res.Planes))
	}
}

func TestHiddenColourDoesNotBleed(t *testing.T) {
	t.Parallel()
	scene := sample(t, "scene-noisy")
	visible := func(x, y int) bool { return math.Hypot(float64(x-160), float64(y-120)) < 70 }
	var results []*image.NRGBA
	for _, hidden := range []color.NRGBA{{}, {R: 255, B: 200}} {
		img := converted(image.NewNRGBA(scene.Bounds()), scene)
		for i := range 320 * 240 {
			if !visible(i%320, i/320) {
				img.SetNRGBA(i%320, i/320, hidden)
			}
		}
		out, res := run(t, img, nil)
		results = append(results, out.(*image.NRGBA))
		if sigma := res.Planes[0].Noise.Sigma; math.Abs(sigma-0.1) > 0.01 || out.At(0, 0) != hidden {
			t.Errorf("σ = %g, and the hidden colour %v became %v", sigma, hidden, out.At(0, 0))
		}
	}
	for i := range 320 * 240 {
		if x, y := i%320, i/320; visible(x, y) && results[0].At(x, y) != results[1].At(x, y) {
			t.Fatalf("pixel (%d, %d) depends on the hidden colour", x, y)
		}
	}
	if _, res := run(t, image.NewNRGBA(image.Rect(0, 0, 40, 40)), nil); res.Sweeps != 0 {
		t.Errorf("an invisible image took %d sweeps", res.Sweeps)
	}
}

func TestDenoiserReusesItsMemory(t *testing.T) {
	var d denoise.Denoiser
	for _, name := range []string{"phantom-noisy", "scene-noisy", "phantom-noisy"} {
		img := sample(t, name)
		want, _ := run(t, img, plainTV())
		dst, _, err := d.Image(t.Context(), nil, img, plainTV())
		if err != nil {
			t.Fatal(err)
		}
		planeBytes := uint64(4 * img.Bounds().Dx() * img.Bounds().Dy())
		oneThread := plainTV()
		oneThread.Threads = 1
		var before, after runtime.MemStats
		runtime.ReadMemStats(&before)
		again, _, err := d.Image(t.Context(), dst, img, oneThread)
		runtime.ReadMemStats(&after)
		if n := after.TotalAlloc - before.TotalAlloc; err != nil || again != dst || !reflect.DeepEqual(dst, want) || n > planeBytes*2/3 {
			t.Errorf("%s: error %v, %d bytes allocated, same result: %v", name, err, n, reflect.DeepEqual(dst, want))
		}
		if _, _, err := d.Image(t.Context(), img, img, plainTV()); err != nil || !reflect.DeepEqual(img, want) {
			t.Errorf("%s: in place differs (%v)", name, err)
		}
	}
}

func TestConcurrentCalls(t *testing.T) {
	t.Parallel()
	img, o := sample(t, "scene-noisy").(*image.RGBA).SubImage(image.Rect(0, 0, 64, 48)), &denoise.Options{}
	want, _ := run(t, img, o)
	var wg sync.WaitGroup
	for range 4 {
		wg.Go(func() {
			if got, _, err := denoise.Image(t.Context(), img, o); err != nil || !reflect.DeepEqual(got, want) {
				t.Errorf("a concurrent call differs (%v)", err)
			}
		})
	}
	wg.Wait()
}

func TestCancellation(t *testing.T) {
	t.Parallel()
	for _, k := range allKernels() {
		ctx, cancel := context.WithCancel(t.Context())
		calls := 0
		_, _, err := denoise.Image(ctx, image.NewGray(image.Rect(0, 0, 50, 50)), &denoise.Options{
			Lambda: []float64{0.1}, Kernel: k, Tolerance: new(0.0), Progress: func(denoise.Progress) { calls++; cancel() },
		})
		if !errors.Is(err, context.Canceled) || calls != 1 {
			t.Errorf("%v: error %v after %d reports", k, err, calls)
		}
		cancel()
	}
}

func TestStrideIsRespected(t *testing.T) {
	t.Parallel()
	const guard = 77
	f := noisySteps(5, 4)
	want, _ := solve(t, f, denoise.Options{Lambda: []float64{0.1}})
	wide := denoise.Plane[float32]{Pix: slices.Repeat([]float32{guard}, 3*8+5), Width: 5, Height: 4, Stride: 8}
	for i, v := range f.Pix {
		wide.Pix[i/5*8+i%5] = float32(v)
	}
	if _, err := new(denoise.Denoiser).Float32(t.Context(), wide, wide, &denoise.Options{Lambda: []float64{0.1}}); err != nil {
		t.Fatal(err)
	}
	for i, v := range wide.Pix {
		if i%8 >= 5 && v != guard || i%8 < 5 && math.Abs(float64(v)-want[i/8*5+i%8]) > 1e-3 {
			t.Errorf("sample %d is %v", i, v)
		}
	}
}

func TestBadInputNamesItsCause(t *testing.T) {
	t.Parallel()
	check := func(want string, _ denoise.Result, err error) {
		t.Helper()
		if err == nil || !strings.Contains(err.Error(), want) {
			t.Errorf("want an error with %q, got %v", want, err)
		}
	}
	for want, o := range map[string]denoise.Options{
		"lambda is -1": {Lambda: []float64{-1}}, "lambda is NaN": {Lambda: []float64{math.NaN()}}, "lambda is +Inf": {Lambda: []float64{math.Inf(1)}},
		"has 2 values": {Lambda: []float64{1, 1}}, "epsilon is -1": {Epsilon: new(-1.0)}, "tau is -2": {Tau: new(-2.0)},
		"grain is 2": {Grain: 2}, "model is unknown(9)": {Model: 9}, "both kept": {KeepsZeros: true, SmoothsZeros: true},
		"sigma is -1": {Sigma: new(-1.0)}, "threads": {Threads: -1}, "not available": {Kernel: 99}, "too large": {Lambda: []float64{1e300}},
		"smaller tau": {Lambda: []float64{0.1}, Solver: denoise.CoordinateDescent, Tau: new(5.0)},
		"panic: boom": {Lambda: []float64{0.1}, Progress: func(denoise.Progress) { panic("boom") }},
	} {
		res, err := denoise.Floats(t.Context(), noisySteps(4, 4), noisySteps(4, 4), &o)
		check(want, res, err)
	}
	for want, src := range map[string]plane{
		"empty": {}, "do not hold": {Pix: []float64{0}, Width: 2, Height: 1}, "stride 1": {Pix: []float64{0, 0}, Width: 2, Height: 1, Stride: 1},
		"source is 3×3": noisySteps(3, 3),
	} {
		res, err := denoise.Floats(t.Context(), noisySteps(2, 1), src, nil)
		check(want, res, err)
	}
	square := image.Rect(0, 0, 4, 4)
	for want, c := range map[string][2]image.Image{
		"nil": {}, "empty": {nil, &image.Gray{}}, "do not hold": {nil, &image.Gray{Rect: square, Stride: 4}}, "is nil": {nil, (*image.Gray)(nil)},
		"palette is empty": {nil, image.NewPaletted(square, nil)}, "no real bounds": {nil, image.White}, "a nil *image.Gray": {(*image.Gray)(nil), image.NewGray(square)},
		"has size": {&image.Gray{}, image.NewGray(square)}, "is *image.RGBA": {image.NewRGBA(square), image.NewGray(square)},
	} {
		_, res, err := new(denoise.Denoiser).Image(t.Context(), c[0], c[1], nil)
		check(want, res, err)
	}
}
