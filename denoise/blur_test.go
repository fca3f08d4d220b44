package denoise_test

import (
	"errors"
	"image"
	"math"
	"slices"
	"strings"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// hook is a kernel that no turn or reflection maps to itself. Its point is at (2, 1).
var hook = &denoise.Plane[float32]{Pix: []float32{
	0, 1, 3, 0, 0,
	0, 0, 4, 2, 2,
	0, 0, 0, 0, 4,
}, Width: 5, Height: 3}

// eachSource visits the pixels whose light the hook takes to one.
func eachSource(at image.Point, visit func(from image.Point, weight float64)) {
	for i, weight := range hook.Pix {
		if weight > 0 {
			visit(at.Sub(image.Pt(i%hook.Width-2, i/hook.Width-1)), float64(weight)/16)
		}
	}
}

// hooked returns a part of a picture, as it is and as it is seen with some noise.
func hooked(img image.Image, part image.Rectangle, sigma float64) (clean, seen *raster.Raster) {
	src, _, _ := raster.FromImage(img)
	format := raster.Format{Type: raster.Float32, Bands: src.Colors(), RGB: src.RGB}
	clean, seen = raster.New(part.Dx(), part.Dy(), format), raster.New(part.Dx(), part.Dy(), format)
	rng := newRand(5)
	eachSample(seen, func(band, x, y int) {
		at := part.Min.Add(image.Pt(x, y))
		sum := sigma * rng.NormFloat64()
		eachSource(at, func(from image.Point, weight float64) { sum += weight * src.At(band, from.X, from.Y) / 255 })
		seen.Set(band, x, y, sum)
		clean.Set(band, x, y, src.At(band, at.X, at.Y)/255)
	})
	return clean, seen
}

// errorWithin is the RMS difference at the pixels that count.
func errorWithin(a, b *raster.Raster, counts func(image.Point) bool) float64 {
	var squares, count float64
	eachSample(a, func(band, x, y int) {
		if counts(image.Pt(x, y)) {
			squares += math.Pow(a.At(band, x, y)-b.At(band, x, y), 2)
			count++
		}
	})
	return math.Sqrt(squares / count)
}

func anywhere(image.Point) bool { return true }

func denoised(t *testing.T, src *raster.Raster, o *denoise.Options) (*raster.Raster, denoise.Result) {
	t.Helper()
	dst := src.Clone()
	res, err := new(denoise.Denoiser).Raster(t.Context(), dst, dst, o)
	if err != nil {
		t.Fatal(err)
	}
	return dst, res
}

func TestABlurIsUndoneInColourAndUpToTheBorder(t *testing.T) {
	t.Parallel()
	part := image.Rect(40, 100, 150, 190)
	atBorder := func(p image.Point) bool { return !p.In(image.Rectangle{Max: part.Size()}.Inset(5)) }
	for _, sigma := range []float64{0, 0.01} {
		clean, seen := hooked(sample(t, "scene"), part, sigma)
		got, res := denoised(t, seen, &denoise.Options{Blur: hook, Threads: 1})
		for name, counts := range map[string]func(image.Point) bool{"anywhere": anywhere, "at the border": atBorder} {
			if left := errorWithin(got, clean, counts) / errorWithin(seen, clean, counts); left > 0.35 {
				t.Errorf("σ = %g: %s, %.2f of the error is left", sigma, name, left)
			}
		}
		again := res.Options()
		again.Threads = 3
		if replayed, _ := denoised(t, seen, again); !slices.Equal(replayed.Pix, got.Pix) {
			t.Errorf("σ = %g: its recipe on three threads gives another picture", sigma)
		}
	}
}

func TestWhatIsFilledOrHasNoDataIsNotSharpened(t *testing.T) {
	t.Parallel()
	clean, seen := hooked(sample(t, "scene"), image.Rect(40, 100, 120, 170), 0.01)
	mask := scratched(seen.Width, seen.Height)
	before := errorWithin(seen, clean, anywhere)
	eachSample(seen, func(band, x, y int) {
		if mask.GrayAt(x, y).Y > 0 {
			seen.Set(band, x, y, math.NaN())
		}
	})
	for _, fills := range []bool{false, true} {
		got, _ := denoised(t, seen, &denoise.Options{Blur: hook, FillsNoData: fills})
		hasData := func(p image.Point) bool { return fills || mask.GrayAt(p.X, p.Y).Y == 0 }
		if left := errorWithin(got, clean, hasData) / before; !(left < 0.6) || math.IsNaN(got.At(0, 0, 0)) == fills {
			t.Errorf("filling %v: %.2f of the error is left, and a hole has %g", fills, left, got.At(0, 0, 0))
		}
	}
}

func TestPartsOfABlurredPictureMeetUnseen(t *testing.T) {
	t.Parallel()
	const width, height = 1300, 32
	scene := sample(t, "phantom").(*image.Gray)
	wide := paint(width+8, height+8, func(x, y int) float64 { return float64(scene.GrayAt(40+x%170, 100+y).Y) })
	clean, seen := hooked(wide, image.Rect(4, 4, 4+width, 4+height), 0.01)
	read := func(int) (denoise.Page, error) { return denoise.Page{Raster: seen}, nil }
	o := &denoise.Options{Blur: hook}
	whole, _ := denoised(t, seen, o)
	pages, err := new(denoise.Denoiser).Pages(denoise.Stack{Count: 1, Read: read}, o)
	if err != nil {
		t.Fatal(err)
	}
	preview, err := pages.Preview(t.Context(), 0)
	if err != nil {
		t.Fatal(err)
	}
	seam := image.Rect(width/2-8, 0, width/2+8, height)
	across, err := preview.Part(t.Context(), seam, 1, 1)
	if err != nil {
		t.Fatal(err)
	}
	apart, wrong := errorWithin(across, whole.Crop(seam), anywhere), errorWithin(whole, clean, anywhere)
	if apart > 0.2*wrong {
		t.Errorf("at the seam it is %g from a part that has none, and %g from the truth all over", apart, wrong)
	}
}

func TestPlainTVUndoesABlurWithTheMinimiserOfItsEnergy(t *testing.T) {
	t.Parallel()
	const width, height, lambda = 20, 16, 0.01
	f := noisySteps(width, height)
	// The picture goes on as far as the kernel reaches.
	domain := image.Rect(-2, -1, width+1, height+1)
	index := func(p image.Point) int { return (p.Y-domain.Min.Y)*domain.Dx() + p.X - domain.Min.X }
	var rows []dataRow
	for i, v := range f.Pix {
		row := dataRow{f: v}
		eachSource(image.Pt(i%width, i/width), func(from image.Point, weight float64) {
			row.pixels = append(row.pixels, index(from))
			row.weights = append(row.weights, weight)
		})
		rows = append(rows, row)
	}
	all := minimiser(t, domain.Size(), lambda, (lambda/2.5)*(lambda/2.5), rows)
	var want []float64
	for i := range f.Pix {
		want = append(want, all[index(image.Pt(i%width, i/width))])
	}
	for tolerance, most := range map[float64]float64{lambda / 4: lambda / 2, 1e-5: 3e-5} {
		u, res := solve(t, f, denoise.Options{Lambda: []float64{lambda}, Blur: hook, Tolerance: &tolerance})
		if apart := rmsDistance(u, want); apart > most || !res.Status.Converged() {
			t.Errorf("tolerance %g: %g from the minimiser, %v", tolerance, apart, res.Status)
		}
	}
}

// stepFunc is a data term.
type stepFunc func(channel int, v, f plane, weight float64) error

func (s stepFunc) Step(channel int, v, f plane, weight float64) error {
	return s(channel, v, f, weight)
}

func TestTheUsualDataTermOfOnesOwnGivesTheUsualResult(t *testing.T) {
	t.Parallel()
	_, src := hooked(sample(t, "scene"), image.Rect(40, 100, 70, 120), 0.05)
	usual := stepFunc(func(channel int, v, f plane, weight float64) error {
		for i := range v.Pix {
			if math.Abs(f.Pix[i]-src.At(channel, i%f.Width, i/f.Width)) > 1e-6 {
				return errors.New("f is not the input")
			}
			v.Pix[i] = (f.Pix[i] + weight*v.Pix[i]) / (1 + weight)
		}
		return nil
	})
	for _, planes := range []denoise.Color{denoise.LumaChroma, denoise.Separate} {
		o := &denoise.Options{Lambda: []float64{0.03}, Epsilon: new(1e-3), Tolerance: new(1e-4), Color: planes}
		want, _ := denoised(t, src, o)
		o.DataTerm = usual
		got, _ := denoised(t, src, o)
		if apart := errorWithin(got, want, anywhere); apart > 2e-4 {
			t.Errorf("%v: they are %g apart", planes, apart)
		}
	}
}

func TestBadRestoringIsRefusedByName(t *testing.T) {
	t.Parallel()
	kernel := func(weights ...float32) *denoise.Plane[float32] {
		return &denoise.Plane[float32]{Pix: weights, Width: len(weights), Height: 1}
	}
	failing := func(fail func(v plane) error) stepFunc {
		return func(_ int, v, _ plane, _ float64) error { return fail(v) }
	}
	f := noisySteps(12, 10)
	for cause, o := range map[string]denoise.Options{
		"kernel: the plane is empty":      {Blur: kernel()},
		"all its weights are 0":           {Blur: kernel(0, 0)},
		"weight at (1, 0) is -1":          {Blur: kernel(3, -1)},
		"weight at (0, 0) is NaN":         {Blur: kernel(float32(math.NaN()))},
		"13×1 pixels, which is more than": {Blur: kernel(slices.Repeat([]float32{1}, 13)...)},
		"needs a lambda":                  {Blur: hook, Model: denoise.TV},
		"default solver":                  {Blur: hook, Lambda: []float64{0.1}, Tau: new(1.0)},
		"l1 model":                        {FillsNoData: true, Model: denoise.L1},
		"one or the other":                {Blur: hook, DataTerm: failing(nil)},
		"mask to fill is 3×3":             {Fill: scratched(3, 3)},
		"the data term: no step":          {DataTerm: failing(func(plane) error { return errors.New("no step") })},
		"the data term gives NaN":         {DataTerm: failing(func(v plane) error { v.Pix[7] = math.NaN(); return nil })},
		"panic: slipped":                  {DataTerm: failing(func(plane) error { panic("slipped") })},
	} {
		dst := plane{Pix: make([]float64, len(f.Pix)), Width: f.Width, Height: f.Height}
		if _, err := denoise.Floats(t.Context(), dst, f, &o); err == nil || !strings.Contains(err.Error(), cause) {
			t.Errorf("the error is %v, and should say %q", err, cause)
		}
	}
}
