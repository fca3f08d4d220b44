package main

import (
	"fmt"
	"math"
	"testing"

	"gonum.org/v1/gonum/stat"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

func disc(x, y, _ int) float64 { return oneIf(math.Hypot(float64(x-48), float64(y-44)) < 28) }

// scanWithin has noise in a part, and zeros around it.
func scanWithin(part func(x, y, z int) float64) func(x, y, z int) float64 {
	subject := noisy(60, flat(700))
	return func(x, y, z int) float64 { return part(x, y, z) * subject(x, y, z) }
}

func TestABackgroundOfZerosStays(t *testing.T) {
	f := newFolder(t)
	for name, part := range map[string]func(x, y, z int) float64{
		"strays": func(x, y, z int) float64 { return max(disc(x, y, z), oneIf(y == 6 && x%8 == 7)) },
		"border": func(x, y, _ int) float64 { return oneIf(min(x, y, 95-x, 79-y) > 1) },
		"gap":    func(x, _, _ int) float64 { return oneIf(x != 50) },
	} {
		f.write(name+".npy", newGrid(96, 80, 1, scanWithin(part)).npy(raster.Uint16))
		f.run(name + ".npy")
		f.changesOnly(name+".npy", name+"-denoised.npy", newGrid(96, 80, 1, part))
	}
	f.write("scaled.nii", newGrid(96, 80, 5, scanWithin(disc)).nifti(identity))
	f.run("scaled.nii")
	f.changesOnly("scaled.nii", "scaled-denoised.nii", newGrid(96, 80, 5, disc))
}

func TestAFillDoesNotHideTheNoise(t *testing.T) {
	f := newFolder(t)
	const width, filled, sigma = 128, 20, 0.04
	for _, fill := range []float64{-9999, 1e3, 65535, 1e6, 1e8} {
		scene := noisy(sigma, func(_, y, _ int) float64 { return 0.3 + 0.4*oneIf(y < 30) })
		f.write("in.npy", newGrid(width, 96, 1, func(x, y, z int) float64 {
			if x < filled {
				return fill
			}
			return scene(x, y, z)
		}).npy(raster.Float32))
		out := fmt.Sprint(fill, ".npy")
		f.run("in.npy --output=" + out)
		row := f.values(out)[60*width:][:width]
		left := stat.StdDev(row[filled:], nil)
		if row[filled-1] != fill || left > sigma/4 {
			t.Errorf("a fill of %g became %g, and beside it noise of %.3f is left", fill, row[filled-1], left)
		}
	}
}

func TestAHugeStrengthSmooths(t *testing.T) {
	f := newFolder(t)
	f.write("in.npy", newGrid(32, 24, 3, noisy(10, flat(100))).npy(raster.Float32))
	for _, flags := range []string{"--strength 1e10", "--strength 1e30", "--lambda 1e12", "--lambda 1e12 --stack volume --kernel float64"} {
		f.run("in.npy -o out.npy " + flags)
		left := stat.StdDev(f.values("out.npy"), nil)
		if left > 1.5 {
			t.Errorf("%s leaves noise of %.2f", flags, left)
		}
	}
}
