package denoise_test

import (
	"image"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise"
)

func TestMaskBlendsInProportion(t *testing.T) {
	t.Parallel()
	eachModel(t, func(t *testing.T, o denoise.Options) {
		f := noisySteps(48, 40)
		whole, res := solve(t, f, o)
		o = *res.Options()
		mask := paint(48, 40, func(x, _ int) float64 { return []float64{0, 51, 255}[x/16] })
		o.Mask = mask
		u, _ := solve(t, f, o)
		for i, level := range mask.Pix {
			want := f.Pix[i] + float64(level)/255*(whole[i]-f.Pix[i])
			if level == 0 && u[i] != f.Pix[i] || math.Abs(u[i]-want) > 1e-6 {
				t.Fatalf("pixel %d under %d is %v, want %v", i, level, u[i], want)
			}
		}
		o.Mask = image.NewGray(image.Rect(0, 0, 40, 48))
		if _, err := denoise.Floats(t.Context(), f, f, &o); err == nil || !strings.Contains(err.Error(), "the mask is 40×48 but the picture is 48×40") {
			t.Error(err)
		}
	})
}

// withHoles has a block of them, and scattered ones.
func withHoles(f plane, value float64) (holed plane, isHole func(i int) bool) {
	isHole = func(i int) bool { return i%23 == 0 || image.Pt(i%f.Width, i/f.Width).In(image.Rect(10, 8, 22, 19)) }
	f.Pix = slices.Clone(f.Pix)
	for i := range f.Pix {
		if isHole(i) {
			f.Pix[i] = value
		}
	}
	return f, isHole
}

func TestHolesAreNeitherChangedNorUsed(t *testing.T) {
	t.Parallel()
	eachModel(t, func(t *testing.T, o denoise.Options) {
		var first []float64
		for _, value := range []float64{-9999, 0, math.NaN()} {
			f, isHole := withHoles(noisySteps(48, 40), value)
			o.NoData = []float64{value}
			u, _ := solve(t, f, o)
			if first == nil {
				first = u
			}
			for i, v := range u {
				if isHole(i) && math.Float64bits(v) != math.Float64bits(value) || !isHole(i) && v != first[i] {
					t.Fatalf("with holes of %v, pixel %d is %v", value, i, v)
				}
			}
		}
	})
}

func TestKernelsAgreeAroundHoles(t *testing.T) {
	t.Parallel()
	eachQuadraticModel(t, func(t *testing.T, o denoise.Options) {
		f, _ := withHoles(noisySteps(77, 31), -1)
		o.NoData, o.Kernel, o.Tolerance = []float64{-1}, denoise.Float64, new(1e-3)
		want, exact := solve(t, f, o)
		for _, o.Kernel = range fastKernels() {
			if u, res := solve(t, f, o); res.Kernel != o.Kernel || rmsDistance(u, want) > res.ErrorBound+exact.ErrorBound {
				t.Errorf("%v (%v): %v away, with a bound of %v", o.Kernel, res.Kernel, rmsDistance(u, want), res.ErrorBound)
			}
		}
	})
}

func TestAWallOfHolesPartsTwoProblems(t *testing.T) {
	t.Parallel()
	left, o := noisySteps(20, 16), denoise.Options{Lambda: []float64{0.1}, Tolerance: new(1e-5)}
	want, _ := solve(t, left, o)
	joined := plane{Width: 25, Height: 16}
	for row := range slices.Chunk(left.Pix, 20) {
		joined.Pix = append(append(joined.Pix, row...), -1, 3, 3, 3, 3)
	}
	o.NoData = []float64{-1}
	u, _ := solve(t, joined, o)
	for y := range 16 {
		if d := rmsDistance(u[25*y:][:20], want[20*y:][:20]); d > 1e-4 {
			t.Fatalf("row %d is %v away", y, d)
		}
	}
}

func TestAFillValueDoesNotWreckThePlane(t *testing.T) {
	t.Parallel()
	check := func(fill float64, u []float64, err error) {
		t.Helper()
		for i, want := range []float64{5, 5, 5, 9, 9, 9, 9} {
			if err != nil || math.Abs(u[i+1]-want) > 0.15 || math.Abs(u[0]/fill-1) > 1e-6 {
				t.Fatalf("beside %g: %v, %v", fill, u, err)
			}
		}
	}
	o := &denoise.Options{Lambda: []float64{0.1}}
	for _, fill := range []float64{-math.MaxFloat32, 1e20, 9.97e36} {
		double := plane{Pix: []float64{fill, 5, 5, 5, 9, 9, 9, 9}, Width: 8, Height: 1}
		_, err := denoise.Floats(t.Context(), double, double, o)
		check(fill, double.Pix, err)

		single := denoise.Plane[float32]{Pix: []float32{float32(fill), 5, 5, 5, 9, 9, 9, 9}, Width: 8, Height: 1}
		_, err = denoise.Floats(t.Context(), single, single, o)
		for i, v := range single.Pix {
			double.Pix[i] = float64(v)
		}
		check(fill, double.Pix, err)
	}
}
