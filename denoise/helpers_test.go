package denoise_test

import (
	"image"
	"math"
	"math/rand/v2"
	"slices"
	"testing"

	"gonum.org/v1/gonum/floats"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

type plane = denoise.Plane[float64]

// fastKernels are the float32 kernels that this machine can run.
func fastKernels() []denoise.Kernel {
	return slices.DeleteFunc([]denoise.Kernel{denoise.AVX512, denoise.AVX2, denoise.NEON, denoise.PureGo}, func(k denoise.Kernel) bool { return !k.Available() })
}

func allKernels() []denoise.Kernel { return append(fastKernels(), denoise.Float64) }

func newRand(seed uint64) *rand.Rand { return rand.New(rand.NewPCG(seed, 11)) }

// noisySteps is a pattern of squares with noise of σ = 0.1.
func noisySteps(width, height int) plane {
	rng, p := newRand(uint64(width*1000+height)), plane{Width: width, Height: height}
	for i := range width * height {
		p.Pix = append(p.Pix, 0.3+0.4*float64((i%width/9+i/width/7)%2)+0.1*rng.NormFloat64())
	}
	return p
}

func solve(t *testing.T, f plane, o denoise.Options) ([]float64, denoise.Result) {
	t.Helper()
	u := plane{Pix: make([]float64, f.Width*f.Height), Width: f.Width, Height: f.Height}
	res, err := denoise.Floats(t.Context(), u, f, &o)
	if err != nil {
		t.Fatal(err)
	}
	return u.Pix, res
}

func objective(t *testing.T, f plane, lambda, epsilon float64) *denoise.Objective {
	t.Helper()
	v, err := denoise.NewObjective(f, lambda, epsilon)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func rmsDistance(a, b []float64) float64 {
	return floats.Distance(a, b, 2) / math.Sqrt(float64(len(a)))
}

func open(t *testing.T, path string) image.Image {
	t.Helper()
	p, err := images.Open(path, nil)
	if err != nil {
		t.Fatal(err)
	}
	return p.Image
}

func sample(t *testing.T, name string) image.Image { return open(t, "../images/samples/"+name+".png") }

func run(t *testing.T, img image.Image, o *denoise.Options) (image.Image, denoise.Result) {
	t.Helper()
	out, res, err := denoise.Image(t.Context(), img, o)
	if err != nil {
		t.Fatal(err)
	}
	return out, res
}

func psnr(t *testing.T, a, b image.Image) float64 {
	t.Helper()
	v, err := images.PSNR(a, b)
	if err != nil {
		t.Fatal(err)
	}
	return v
}

func grayPlane(img *image.Gray) plane {
	p := plane{Width: img.Rect.Dx(), Height: img.Rect.Dy()}
	for _, v := range img.Pix {
		p.Pix = append(p.Pix, float64(v)/255)
	}
	return p
}

func level8(v float64) uint8 { return uint8(min(max(math.Round(v), 0), 255)) }

// paint rounds and clips levels to an 8-bit image.
func paint(width, height int, level func(x, y int) float64) *image.Gray {
	img := image.NewGray(image.Rect(0, 0, width, height))
	for i := range img.Pix {
		img.Pix[i] = level8(level(i%width, i/width))
	}
	return img
}

// plainTV is at its automatic strength, with none of the stages.
func plainTV() *denoise.Options {
	return &denoise.Options{Model: denoise.TV, Color: denoise.LumaChroma, Impulses: denoise.ImpulsesOff, SmoothsZeros: true}
}
