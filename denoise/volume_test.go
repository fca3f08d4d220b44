package denoise_test

import (
	"errors"
	"image"
	"math"
	"reflect"
	"slices"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

type volume = denoise.Volume[float64]

// ball is one in the middle of the volume, with noise that may depend on the slice.
func ball(width, height, depth int, sigma func(z int) float64) volume {
	v, rng := volume{Width: width, Height: height, Depth: depth}, newRand(7)
	for i := range width * height * depth {
		x, y, z := float64(i%width)/float64(width)-0.5, float64(i/width%height)/float64(height)-0.5, float64(i/width/height)/float64(depth)-0.5
		value := 0.3 + sigma(i/width/height)*rng.NormFloat64()
		if x*x+y*y+z*z < 0.12 {
			value += 0.4
		}
		v.Pix = append(v.Pix, value)
	}
	return v
}

func even(sigma float64) func(int) float64 { return func(int) float64 { return sigma } }

func solveVolume(t *testing.T, f volume, o denoise.Options) ([]float64, denoise.Result) {
	t.Helper()
	u := volume{Pix: make([]float64, f.Width*f.Height*f.Depth), Width: f.Width, Height: f.Height, Depth: f.Depth}
	res, err := denoise.FloatVolume(t.Context(), u, f, &o)
	if err != nil {
		t.Fatal(err)
	}
	return u.Pix, res
}

// volumeTerms is written from docs/method.md. Holes have the value −1.
func volumeTerms(f volume, lambda float64) (terms []term) {
	sizes, strides := [3]int{f.Width, f.Height, f.Depth}, [3]int{1, f.Width, f.Width * f.Height}
	for i, v := range f.Pix {
		m := term{pixels: []int{i, i, i, i}, weight: lambda, epsilon: math.Pow(lambda/25, 2)}
		for k, stride := range strides {
			if i/stride%sizes[k] < sizes[k]-1 && f.Pix[i+stride] != -1 {
				row := make([]float64, 4)
				row[0], row[1+k], m.pixels[1+k] = -1/f.Spacing[k], 1/f.Spacing[k], i+stride
				m.rows = append(m.rows, row)
			}
		}
		if v != -1 {
			terms = append(terms, m)
		}
	}
	return terms
}

func TestVolumeReachesAnIndependentMinimum(t *testing.T) {
	t.Parallel()
	for i, size := range [][3]int{{11, 9, 7}, {9, 8, 6}, {1, 1, 5}, {1, 4, 2}, {3, 1, 3}, {2, 2, 2}, {259, 2, 3}} {
		f := ball(size[0], size[1], size[2], even(0.1))
		if f.Spacing = [3]float64{1, 1, 1}; i == 1 {
			f.Spacing = [3]float64{1, 1.5, 3}
			for j := 0; j < len(f.Pix); j += 7 {
				f.Pix[j] = -1
			}
		}
		terms := volumeTerms(f, 0.06)
		minimum, minimiser := minimumOf(t, terms, f.Pix)
		slack := math.Sqrt(2e-9 * minimum / float64(len(f.Pix)))
		for _, k := range allKernels() {
			for _, tolerance := range []float64{1e-2, 1e-4, 1e-7} {
				u, res := solveVolume(t, f, denoise.Options{Lambda: []float64{0.06}, NoData: []float64{-1}, Kernel: k, Tolerance: &tolerance})
				energy, handedOver := energyOf(terms, f.Pix, u), res.Kernel != k && tolerance > 1e-5
				if !res.Status.Converged() || handedOver || res.ErrorBound > 1.01*tolerance || rmsDistance(u, minimiser) > res.ErrorBound+slack ||
					math.Abs(res.Energy/energy-1) > 2e-6 || tolerance == 1e-7 && math.Abs(energy/minimum-1) > 1e-8 {
					t.Errorf("%v, %v, tolerance %g: %+v, but the error is %g, V %g and its minimum %g", size, k, tolerance, res.Outcome, rmsDistance(u, minimiser), energy, minimum)
				}
			}
		}
	}
}

func TestVolumeSweepDissipates(t *testing.T) {
	t.Parallel()
	f := ball(9, 8, 7, even(0.1))
	f.Spacing = [3]float64{1, 1, 2}
	terms := volumeTerms(f, 0.06)
	for _, tau := range []float64{1e-2, 1, 100} {
		for _, k := range allKernels() {
			u, _ := solveVolume(t, f, denoise.Options{Lambda: []float64{0.06}, Kernel: k, Tau: &tau, Tolerance: new(0.0), MaxSweeps: 1})
			ratio := (energyOf(terms, f.Pix, f.Pix) - energyOf(terms, f.Pix, u)) / (math.Pow(floats.Distance(f.Pix, u, 2), 2) / tau)
			if k == denoise.Float64 && math.Abs(ratio-1) > 1e-7 || !(ratio > 0.8) {
				t.Errorf("%v, τ = %g: V fell by %v times Σδ²/τ", k, tau, ratio)
			}
		}
	}
}

func TestOneSliceOrEqualSlicesAreTheFlatResult(t *testing.T) {
	t.Parallel()
	flat := noisySteps(40, 30)
	want, res := solve(t, flat, *plainTV())
	if u, _ := solveVolume(t, volume{Pix: flat.Pix, Width: 40, Height: 30, Depth: 1}, *plainTV()); !slices.Equal(u, want) {
		t.Error("one slice differs")
	}
	u, deep := solveVolume(t, volume{Pix: slices.Repeat(flat.Pix, 3), Width: 40, Height: 30, Depth: 3}, denoise.Options{Lambda: res.Lambda()})
	if d := rmsDistance(u, slices.Repeat(want, 3)); d > res.ErrorBound+deep.ErrorBound {
		t.Errorf("equal slices are %g away", d)
	}
}

func TestVolumeIgnoresThreadsAndStrides(t *testing.T) {
	t.Parallel()
	f := ball(40, 36, 9, even(0.1))
	want, wantResult := solveVolume(t, f, denoise.Options{Model: denoise.TV, Threads: 1})
	padded := volume{Pix: make([]float64, 9*1700), Width: 40, Height: 36, Depth: 9, Stride: 43, SliceStride: 1700}
	for row := range 36 * 9 {
		copy(padded.Pix[row/36*1700+row%36*43:], f.Pix[40*row:][:40])
	}
	for _, threads := range []int{2, 7} {
		if u, res := solveVolume(t, padded, denoise.Options{Model: denoise.TV, Threads: threads}); !slices.Equal(u, want) || !reflect.DeepEqual(res, wantResult) {
			t.Errorf("%d threads differ", threads)
		}
	}
}

func TestVolumeStrengthFollowsDepthAndBeatsFlatTV(t *testing.T) {
	t.Parallel()
	const side, depth = 64, 40
	clean, f := ball(side, side, depth, even(0)), ball(side, side, depth, func(z int) float64 { return 0.05 + 0.005*float64(z) })
	u, res := solveVolume(t, f, *plainTV())
	evenly, _ := solveVolume(t, f, denoise.Options{Lambda: res.Lambda()})
	var apart []float64
	for slice := range slices.Chunk(f.Pix, side*side) {
		out, _ := solve(t, plane{Pix: slice, Width: side, Height: side}, *plainTV())
		apart = append(apart, out...)
	}
	if got := rmsDistance(u, clean.Pix); got > rmsDistance(evenly, clean.Pix) || got > rmsDistance(apart, clean.Pix) || !strings.Contains(res.Noise, "depth") {
		t.Errorf("errors: %g, evenly %g, apart %g; noise %q", got, rmsDistance(evenly, clean.Pix), rmsDistance(apart, clean.Pix), res.Noise)
	}
	recipe := new(denoise.Recipe)
	if err := recipe.UnmarshalText([]byte(res.Options().Recipe.String())); err != nil {
		t.Fatal(err)
	}
	if again, _ := solveVolume(t, f, denoise.Options{Recipe: recipe}); !slices.Equal(again, u) {
		t.Error("the recipe does not repeat the result")
	}
}

// streamed returns the slices that s asks for.
func streamed(t *testing.T, f volume, s denoise.Slices, o denoise.Options) (u []float64, res denoise.Result, err error) {
	format, size := raster.Format{Type: raster.Float64, Bands: 1}, f.Width*f.Height
	s.Count, s.Read = f.Depth, func(z int) (*raster.Raster, error) {
		r := raster.New(f.Width, f.Height, format)
		for y := range f.Height {
			r.Write(f.Pix[z*size+y*f.Width:][:f.Width], 0, 0, y)
		}
		return r, nil
	}
	stream, err := denoise.NewStream(t.Context(), s, &o)
	if err != nil {
		return nil, res, err
	}
	dst := raster.New(f.Width, f.Height, format)
	for z := s.First; z < s.End && err == nil; z++ {
		err = stream.Slice(t.Context(), z, dst)
		for i := range size {
			u = append(u, dst.At(0, i%f.Width, i/f.Width))
		}
	}
	return u, stream.Result(), err
}

func TestSlabsAndRangesLeaveNoSeam(t *testing.T) {
	t.Parallel()
	const side, depth, lambda = 24, 100, 0.07
	f, o := ball(side, side, depth, even(0.1)), denoise.Options{Lambda: []float64{lambda}}
	f.Spacing = [3]float64{1, 1, 1}
	exact, _ := solveVolume(t, f, denoise.Options{Lambda: o.Lambda, Tolerance: new(1e-5)})
	_, _, err := streamed(t, f, denoise.Slices{End: depth, MaxMemory: 1}, o)
	tooSmall, ok := errors.AsType[*denoise.MemoryError](err)
	if !ok {
		t.Fatal(err)
	}
	for _, s := range []denoise.Slices{
		{End: depth, MaxMemory: tooSmall.Needed}, {End: depth, MaxMemory: 3 * tooSmall.Needed},
		{First: 40, End: 55}, {First: 30, End: depth, MaxMemory: 3 * tooSmall.Needed},
	} {
		u, res, err := streamed(t, f, s, o)
		if err != nil {
			t.Fatal(err)
		}
		want := exact[s.First*side*side:][:len(u)]
		for z := 0; z < len(u); z += side * side {
			if d := rmsDistance(u[z:][:side*side], want[z:][:side*side]); d > lambda/40 {
				t.Errorf("%+v: slice %d is %g away", s, z/side/side, d)
			}
		}
		if s.First > 0 {
			continue
		}
		// The bound and the energy are those of the stitched result.
		terms := volumeTerms(f, lambda)
		if gradient := gradientOf(terms, f.Pix, u); res.ErrorBound < gradient || res.ErrorBound > 1.05*gradient || math.Abs(res.Energy/energyOf(terms, f.Pix, u)-1) > 2e-6 {
			t.Errorf("%+v: %+v, but the gradient is %g and V %g", s, res.Outcome, gradient, energyOf(terms, f.Pix, u))
		}
	}
}

// gradientOf returns its root mean square.
func gradientOf(terms []term, f, u []float64) float64 {
	pulled := slices.Clone(u)
	for _, m := range terms {
		square := m.epsilon
		for row := range m.rows {
			square += math.Pow(m.apply(u, row), 2)
		}
		for row := range m.rows {
			for k, i := range m.pixels {
				pulled[i] += m.weight * m.rows[row][k] * m.apply(u, row) / math.Sqrt(square)
			}
		}
	}
	return rmsDistance(pulled, f)
}

func TestBadVolumesNameTheirCause(t *testing.T) {
	t.Parallel()
	for cause, change := range map[string]func(v *volume, o *denoise.Options){
		"no 3-D form":     func(_ *volume, o *denoise.Options) { o.Model = denoise.L1 },
		"spacing in z":    func(v *volume, _ *denoise.Options) { v.Spacing = [3]float64{1, 1, -1} },
		"depth is 0":      func(v *volume, _ *denoise.Options) { v.Depth = 0 },
		"hold 9 slices":   func(v *volume, _ *denoise.Options) { v.Depth = 9 },
		"slice stride 3 ": func(v *volume, _ *denoise.Options) { v.SliceStride = 3 },
		"slice 2: ":       func(_ *volume, o *denoise.Options) { o.Mask = image.NewGray(image.Rect(0, 0, 3, 3)) },
	} {
		v, o := ball(4, 4, 3, even(0.1)), denoise.Options{}
		change(&v, &o)
		if _, err := denoise.FloatVolume(t.Context(), v, v, &o); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("want %q, got %v", cause, err)
		}
	}
}

func TestVolumeOfCountsKeepsItsTotalAndItsHoles(t *testing.T) {
	t.Parallel()
	const hole = -1
	f, rng := ball(32, 32, 8, even(0)), newRand(3)
	for i, rate := range f.Pix {
		if f.Pix[i] = (distuv.Poisson{Lambda: rate, Src: rng}).Rand(); i%32 < 4 {
			f.Pix[i] = hole
		}
	}
	for _, kernel := range allKernels() {
		u, _ := solveVolume(t, f, denoise.Options{Lambda: []float64{0.6}, NoData: []float64{hole}, Kernel: kernel})
		if lost := 1 - floats.Sum(u)/floats.Sum(f.Pix); math.Abs(lost) > 1e-5 || u[0] != hole {
			t.Errorf("%v: %.2g of the total is lost, and a hole is %v", kernel, lost, u[0])
		}
	}
}
