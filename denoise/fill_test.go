package denoise_test

import (
	"bytes"
	"image"
	"image/color"
	"math"
	"slices"
	"testing"

	"github.com/disintegration/imaging"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/dg"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// scratched has a slanting scratch, a speck in a corner and one far from both.
func scratched(width, height int) *image.Gray {
	return paint(width, height, func(x, y int) float64 {
		inScratch := x < width/2 && math.Abs(float64(2*y-x-height/2)) < 3
		if inScratch || x < 2 && y < 3 || math.Hypot(float64(x-width+8), float64(y-height/2)) < 2.5 {
			return 255
		}
		return 0
	})
}

// spoilt returns a picture with a colour wherever a mask is white.
func spoilt(img image.Image, mask *image.Gray, c color.NRGBA) *image.NRGBA {
	spoilt := imaging.Clone(img)
	for i, level := range mask.Pix {
		if level > 0 {
			spoilt.SetNRGBA(i%mask.Stride, i/mask.Stride, c)
		}
	}
	return spoilt
}

var (
	black   = color.NRGBA{A: 255}
	magenta = color.NRGBA{R: 255, B: 255, A: 255}
)

func TestFillingACleanPictureChangesNothingElse(t *testing.T) {
	t.Parallel()
	clean := imaging.Crop(sample(t, "scene"), image.Rect(150, 20, 300, 130))
	mask := scratched(150, 110)
	for _, c := range []color.NRGBA{black, magenta} {
		filled, res := run(t, spoilt(clean, mask, c), &denoise.Options{Fill: mask})
		if !bytes.Equal(spoilt(filled, mask, c).Pix, spoilt(clean, mask, c).Pix) {
			t.Errorf("%v: a known pixel has changed", c)
		}
		marked := bytes.Count(mask.Pix, []byte{255})
		if score := psnr(t, clean, filled); score < 40 || res.Filled != marked || !res.IsClean {
			t.Errorf("%v: %.1f dB, with %d of %d filled and noise %s", c, score, res.Filled, marked, res.Noise)
		}
	}
}

func TestWhatIsMarkedHasNoSayAndEveryWayFillsAlike(t *testing.T) {
	t.Parallel()
	part := image.Rect(150, 20, 300, 130)
	clean, noisy := imaging.Crop(sample(t, "scene"), part), imaging.Crop(sample(t, "scene-noisy"), part)
	mask := scratched(150, 110)
	want, res := run(t, spoilt(noisy, mask, magenta), &denoise.Options{Fill: mask, Threads: 1})
	unspoilt, _ := run(t, noisy, nil)
	if loss := psnr(t, clean, unspoilt) - psnr(t, clean, want); loss > 1 {
		t.Errorf("the holes cost %.2f dB", loss)
	}
	for name, o := range map[string]*denoise.Options{"threads": {Fill: mask, Threads: 3}, "replay": res.Options()} {
		got, _ := run(t, spoilt(noisy, mask, black), o)
		if !bytes.Equal(imaging.Clone(got).Pix, imaging.Clone(want).Pix) {
			t.Errorf("%s: another colour under the mask gives another picture", name)
		}
	}
}

func TestOnlyTheHolesThatAreAskedForAreFilled(t *testing.T) {
	t.Parallel()
	const width, height, marked, missing = 40, 30, 10*40 + 10, 20*40 + 30
	ramp := func(i int) float64 { return 1e-6 * float64(500+3*(i%width)-2*(i/width)) }
	f := plane{Pix: make([]float64, width*height), Width: width, Height: height}
	for i := range f.Pix {
		f.Pix[i] = ramp(i)
	}
	f.Pix[marked] = 1e9
	f.Pix[missing] = math.NaN()
	mask := image.NewGray(image.Rect(0, 0, width, height))
	mask.Pix[marked] = 128
	mask.Pix[0] = 127
	for _, fillsNoData := range []bool{false, true} {
		u, res := solve(t, f, denoise.Options{Fill: mask, FillsNoData: fillsNoData})
		for i, v := range u {
			slack := 0.0
			if i == marked || i == missing {
				slack = 2e-7
			}
			if isLeft := i == missing && !fillsNoData; isLeft != math.IsNaN(v) || math.Abs(v-ramp(i)) > slack {
				t.Fatalf("with no data filled (%v), pixel %d is %g and not %g; %d were filled", fillsNoData, i, v, ramp(i), res.Filled)
			}
		}
	}
}

func TestADeadPixelOfAMosaicIsFilledFromItsOwnColour(t *testing.T) {
	t.Parallel()
	const side = 32
	src := raster.New(side, side, raster.Format{Type: raster.Uint16, Bands: 1})
	eachSample(src, func(_, x, y int) { src.Set(0, x, y, float64(1000*(1+x%2+2*(y%2))+x/2)) })
	want := src.Clone()
	mask := image.NewGray(image.Rect(0, 0, side, side))
	for _, at := range []image.Point{{9, 10}, {20, 21}} {
		src.Set(0, at.X, at.Y, 0)
		mask.SetGray(at.X, at.Y, color.Gray{Y: 255})
	}
	read := func(int) (denoise.Page, error) { return denoise.Page{Raster: src, Fill: mask}, nil }
	pages, err := new(denoise.Denoiser).Pages(denoise.Stack{Count: 1, Read: read, IsMosaic: true}, nil)
	if err == nil {
		err = pages.Denoise(t.Context(), 0, src)
	}
	if err != nil || !bytes.Equal(src.Pix, want.Pix) {
		t.Errorf("they are %g and %g (%v)", src.At(0, 9, 10), src.At(0, 20, 21), err)
	}
}

// withData is ½‖A·u − f‖² plus a penalty, for a quasi-Newton method that knows nothing of the product's loop.
type withData struct {
	penalty *denoise.Objective
	// Each term is a row of A with its f.
	terms []dataRow
}

type dataRow struct {
	pixels  []int
	weights []float64
	f       float64
}

func (r dataRow) misfit(u []float64) float64 {
	sum := -r.f
	for n, i := range r.pixels {
		sum += r.weights[n] * u[i]
	}
	return sum
}

func (e withData) Func(u []float64) float64 {
	sum := e.penalty.Func(u)
	for _, row := range e.terms {
		sum += row.misfit(u) * row.misfit(u) / 2
	}
	return sum
}

func (e withData) Grad(grad, u []float64) {
	e.penalty.Grad(grad, u)
	for _, row := range e.terms {
		for n, i := range row.pixels {
			grad[i] += row.weights[n] * row.misfit(u)
		}
	}
}

// minimiser is over pictures of a size.
func minimiser(t *testing.T, size image.Point, lambda, epsilon float64, terms []dataRow) []float64 {
	t.Helper()
	start := plane{Pix: slices.Repeat([]float64{0.5}, size.X*size.Y), Width: size.X, Height: size.Y}
	energy := withData{penalty: objective(t, start, lambda, epsilon).Penalty(), terms: terms}
	res, err := dg.Minimize(t.Context(), energy, start.Pix, &dg.Settings{MaxIterations: 20000}, dg.QuasiNewton{})
	if err != nil || !res.Status.Converged() {
		t.Fatal(res.Status, err)
	}
	return res.X
}

func TestPlainTVFillsWithTheMinimiserOfItsEnergy(t *testing.T) {
	t.Parallel()
	const width, height = 24, 18
	f, mask := noisySteps(width, height), scratched(width, height)
	var known []dataRow
	for i, v := range f.Pix {
		if mask.Pix[i] == 0 {
			known = append(known, dataRow{pixels: []int{i}, weights: []float64{1}, f: v})
		}
	}
	for _, lambda := range []float64{0.02, 0.2} {
		want := minimiser(t, image.Pt(width, height), lambda, (lambda/25)*(lambda/25), known)
		for tolerance, most := range map[float64]float64{lambda / 40: lambda / 20, 1e-5: 3e-5} {
			u, res := solve(t, f, denoise.Options{Lambda: []float64{lambda}, Fill: mask, Tolerance: &tolerance})
			if apart := rmsDistance(u, want); apart > most || !res.Status.Converged() {
				t.Errorf("λ = %g, tolerance %g: %g from the minimiser, %v", lambda, tolerance, apart, res.Status)
			}
		}
	}
}
