// Package sketch makes pictures for tests, and reads the trainer's examples.
package sketch

import (
	"math"
	"math/rand/v2"
	"os"
	"testing"

	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Sized returns a gray picture of rounded and clipped values.
func Sized(t testing.TB, width, height int, sampleType raster.Type, value func(x, y int, rng *rand.Rand) float64) *planar.Picture {
	t.Helper()
	r := raster.New(width, height, raster.Format{Type: sampleType, Bands: 1})
	rng := rand.New(rand.NewPCG(1, 2))
	for i := range width * height {
		r.Set(0, i%width, i/width, value(i%width, i/width, rng))
	}
	return picture(t, r)
}

// Gray is like Sized for a square.
func Gray(t testing.TB, side int, sampleType raster.Type, value func(x, y int, rng *rand.Rand) float64) *planar.Picture {
	t.Helper()
	return Sized(t, side, side, sampleType, value)
}

func picture(t testing.TB, r *raster.Raster) *planar.Picture {
	t.Helper()
	p, err := planar.NewPicture(t.Context(), r, planar.Blanks{})
	if err != nil {
		t.Fatal(err)
	}
	if r.RGB {
		p.Basis = planar.LumaChroma
	}
	return p
}

// Merged returns a picture with its corrections, as floats.
func Merged(t testing.TB, p *planar.Picture) *raster.Raster {
	t.Helper()
	dst := p.Original.Convert(raster.Float64)
	for family := range p.Families() {
		err := p.Merge(t.Context(), &parallel.Rows{Threads: 1}, dst, 0, family, make([]planar.RowReader, p.Basis.FamilySize()), planar.Finish{})
		if err != nil {
			t.Fatal(err)
		}
	}
	return dst
}

// Trace returns what the trainer made of an example in testdata.
func Trace(t testing.TB, name string) network.File {
	t.Helper()
	data, err := os.ReadFile("testdata/" + name + ".bin")
	if err != nil {
		t.Fatal(err)
	}
	return network.Parse(data)
}

// Example is like Trace, and also returns the picture.
func Example(t testing.TB, name string) (*planar.Picture, network.File) {
	t.Helper()
	file := Trace(t, name)
	bands := file["picture"].Shape[0]
	height := file["picture"].Shape[1]
	width := file["picture"].Shape[2]
	r := raster.New(width, height, raster.Format{Type: raster.Uint8, Bands: bands, RGB: bands > 1})
	for i, v := range file["picture"].Values {
		r.Set(i/(width*height), i%width, i/width%height, float64(v))
	}
	return picture(t, r), file
}

// Agree requires the values of an array, within a share of 1 plus their size.
func Agree(t testing.TB, name string, want network.Array, tolerance float64, at func(c, x, y int) float32) {
	t.Helper()
	height, width := want.Shape[1], want.Shape[2]
	for i, v := range want.Values[:want.Shape[0]*height*width] {
		c, x, y := i/(width*height), i%width, i/width%height
		got := at(c, x, y)
		if !(math.Abs(float64(got-v)) <= tolerance*(1+math.Abs(float64(v)))) {
			t.Errorf("%s: channel %d at (%d, %d) is %g, but the trainer has %g", name, c, x, y, got, v)
			return
		}
	}
}

// SumsRounding is that of a network's sums in float32.
const SumsRounding = 1e-3

// AgreeTensor is like Agree.
func AgreeTensor(t testing.TB, want network.File, name string, tolerance float64, got network.Tensor) {
	t.Helper()
	Agree(t, name, want[name], tolerance, func(c, x, y int) float32 { return got.Row(y).Channel(c)[x] })
}
