package main

import (
	"bytes"
	"math"
	"math/rand/v2"
	"strings"
	"testing"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// photons has so many of them in a pixel, on average.
func photons(mean float64, depth int) grid {
	rng := rand.New(rand.NewPCG(1, 2))
	return newGrid(96, 80, depth, func(x, _, _ int) float64 {
		return distuv.Poisson{Lambda: mean * (1 + 0.8*math.Sin(float64(x)/15)), Src: rng}.Rand()
	})
}

func TestAResultOfFewStepsGetsAFinerDepth(t *testing.T) {
	f := newFolder(t)
	sparse, few := photons(0.1, 1), photons(3, 4)
	f.write("a.npy", sparse.npy(raster.Uint16))
	f.write("b.png", pngOf(sparse.image(raster.Uint8)))
	f.write("c.png", pngOf(sparse.image(raster.Uint16)))
	f.write("d.tif", sparse.tiff())
	f.write("e.npy", few.npy(raster.Uint8))
	for _, c := range []struct {
		line, output string
		counts       grid
		stored       raster.Type
		scale        float64
	}{
		{"a.npy", "a-denoised.npy", sparse, raster.Float32, 1},
		{"b.png", "b-denoised.png", sparse, raster.Uint16, 257},
		{"c.png", "c-denoised.tif", sparse, raster.Float32, 1},
		{"d.tif", "d-denoised.tif", sparse, raster.Float32, 1},
		{"e.npy --stack volume", "e-denoised.npy", few, raster.Float32, 1},
	} {
		printed := f.run(c.line)
		total := floats.Sum(f.values(c.output)) / c.scale / floats.Sum(c.counts.values)
		isSaid := strings.Contains(printed, c.output) && strings.Contains(printed, "written as "+c.stored.String())
		if f.format(c.output).Type != c.stored || math.Abs(total-1) > 0.005 || !isSaid || strings.Contains(printed, "warning") {
			t.Errorf("%s: %.3f of the total is left: %s", c.line, total, printed)
		}
	}
	f.refuses("d.tif", "d-denoised.tif exists")
	if printed := f.run("d.tif --skip-existing"); !strings.Contains(printed, "skipped") {
		t.Error(printed)
	}
}

func TestDepthSameForcesItAndSaysWhatIsLost(t *testing.T) {
	f := newFolder(t)
	f.write("in.npy", photons(0.1, 1).npy(raster.Uint16))
	printed := f.run("in.npy -o out.npy --depth same")
	if f.format("out.npy").Type != raster.Uint16 || !strings.Contains(printed, "changes the total") {
		t.Error(printed)
	}
}

func TestOrdinaryAndUnchangedPicturesKeepTheirDepth(t *testing.T) {
	f := newFolder(t)
	f.write("ordinary.png", pngOf(photons(100, 1).image(raster.Uint8)))
	f.write("labels.npy", newGrid(64, 64, 1, func(x, y, _ int) float64 { return float64(x/20 + y/30) }).npy(raster.Uint8))
	f.write("idle.npy", photons(0.1, 1).npy(raster.Uint8))
	f.run("ordinary.png labels.npy")
	f.run("idle.npy --strength 0")
	if f.format("ordinary-denoised.png").Type != raster.Uint8 {
		t.Error("an ordinary picture changed its depth")
	}
	for _, name := range []string{"labels", "idle"} {
		if !bytes.Equal(f.read(name+".npy"), f.read(name+"-denoised.npy")) {
			t.Errorf("%s changed", name)
		}
	}
}
