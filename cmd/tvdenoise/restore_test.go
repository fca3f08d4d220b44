package main

import (
	"bytes"
	"encoding/json"
	"image"
	"math"
	"strings"
	"testing"

	"github.com/disintegration/imaging"
	"gonum.org/v1/gonum/floats"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

func box(x, y, _ int) float64 { return 60 + 120*oneIf(x >= 15 && x < 30 && y >= 10 && y < 25) }

// smeared is the box under the kernel that smear draws.
func smeared(x, y, z int) float64 {
	return 0.5*box(x, y, z) + 0.3*box(x-1, y, z) + 0.2*box(x-2, y-1, z)
}

func smear(x, y, _ int) float64 {
	return map[image.Point]float64{{2, 2}: 250, {3, 2}: 150, {4, 3}: 100}[image.Pt(x, y)]
}

// near checks the RMS difference between two files.
func (f folder) near(a, b string, most float64) {
	f.Helper()
	if apart := floats.Distance(f.values(a), f.values(b), 2) / math.Sqrt(float64(len(f.values(a)))); !(apart <= most) {
		f.Errorf("%s is %g from %s", a, apart, b)
	}
}

// replays checks that the replay in a run's JSON gives its output again, and returns the report.
func (f folder) replays(input, flags, output string) (report struct {
	Replay    string
	Filled    int
	Deblurred bool
}) {
	f.Helper()
	printed := f.run(input + " --json " + flags + " -o " + output)
	if err := json.Unmarshal([]byte(printed), &report); err != nil {
		f.Fatal(err, printed)
	}
	f.run(input + " " + report.Replay + " -o again-" + output)
	if !bytes.Equal(f.read(output), f.read("again-"+output)) {
		f.Errorf("%s gives another %s", report.Replay, output)
	}
	return report
}

func TestAKernelLiesOnAPictureAsBothAreShown(t *testing.T) {
	f := newFolder(t)
	kernel := newGrid(5, 5, 1, smear)
	f.write("clean.png", pngOf(newGrid(48, 40, 1, box).image(raster.Uint8)))
	f.write("in.png", pngOf(newGrid(48, 40, 1, noisy(1, smeared)).image(raster.Uint8), orientation(6)))
	f.write("shown.png", pngOf(imaging.Rotate270(kernel.image(raster.Uint8))))
	f.write("stored.npy", kernel.npy(raster.Float32))
	f.write("even.npy", newGrid(6, 4, 1, func(x, y, z int) float64 { return smear(x-1, y, z) }).npy(raster.Uint16))
	for _, name := range []string{"shown.png", "stored.npy", "even.npy"} {
		if !f.replays("in.png", "--depth same --blur "+name, name+".png").Deblurred {
			t.Errorf("%s: the report does not say so", name)
		}
		f.near(name+".png", "clean.png", 1.5)
	}
}

func TestABadBlurIsRefusedByName(t *testing.T) {
	f := newFolder(t)
	f.write("in.png", pngOf(newGrid(48, 40, 1, box).image(raster.Uint8)))
	f.write("empty.png", pngOf(newGrid(5, 5, 1, flat(0)).image(raster.Uint8)))
	f.write("negative.npy", newGrid(3, 3, 1, func(x, y, _ int) float64 { return float64(x - y) }).npy(raster.Float32))
	f.write("large.png", pngOf(newGrid(49, 3, 1, flat(9)).image(raster.Uint8)))
	f.write("deep.tif", newGrid(3, 3, 2, flat(9)).tiff())
	for flags, cause := range map[string]string{
		"empty.png":              "--blur: empty.png: the blur's kernel: it is empty",
		"negative.npy":           "--blur: negative.npy: the blur's kernel: its weight at (2, 0) is -1",
		"large.png":              "in.png: denoise: the blur's kernel reaches over 49×3 pixels",
		"deep.tif":               "deep.tif: it has 2 pages",
		"missing.png":            "--blur: missing.png: no such file",
		"0":                      "it must be above 0",
		"1 --model tv":           "needs a lambda",
		"large.png -o large.png": "would replace the mask or kernel",
	} {
		f.refuses("in.png --blur "+flags, cause)
	}
}

func TestFillTakesAMaskOrThePixelsWithNoData(t *testing.T) {
	f := newFolder(t)
	dust := func(x, y, z int) float64 { return oneIf((x+z)%16 < 2 && y%13 == 6) }
	volume := tag{id: 270, text: `{"shape": [5, 40, 48], "axes": "ZYX"}`}
	dusty := func(x, y, z int) float64 { return box(x, y, z) * (1 - dust(x, y, z)) }
	f.write("clean.tif", newGrid(48, 40, 5, box).tiff(volume))
	f.write("in.tif", newGrid(48, 40, 5, dusty).tiff(volume))
	f.write("dust.tif", newGrid(48, 40, 5, dust).tiff(volume))
	for name, flags := range map[string]string{"masked.tif": "--fill dust.tif", "holes.tif": "--fill nodata --nodata 0"} {
		if filled := f.replays("in.tif", flags, name).Filled; filled != 5*18 {
			t.Errorf("%s fills %d pixels", flags, filled)
		}
		f.near(name, "clean.tif", 1)
	}
	if printed := f.run("clean.tif --fill nodata"); !strings.Contains(printed, "--fill: warning: it had no effect") {
		t.Errorf("with nothing to fill it says %q", printed)
	}
	f.refuses("in.tif --fill dust.tif --model tv", "use the steered model, or take the slices as frames")
}
