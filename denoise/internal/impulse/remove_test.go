package impulse

import (
	"math"
	"math/rand/v2"
	"testing"

	"gonum.org/v1/gonum/stat/distuv"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/sketch"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// remove returns the number replaced, and the worst distance from 100 that is left.
func remove(t *testing.T, forced bool, value func(x, y int, rng *rand.Rand) float64) (count int, worst float64) {
	t.Helper()
	const side = 240
	p := sketch.Gray(t, side, raster.Uint8, value)
	found, err := Remove(t.Context(), p, Search{IsSure: forced, TakesSpecks: forced, Threads: 2})
	if err != nil {
		t.Fatal(err)
	}
	for i := range side * side {
		worst = max(worst, math.Abs(p.Clean.At(0, i%side, i/side)-100))
	}
	return found.Replaced, worst
}

// spots repeats a shape 144 times over noise.
func spots(sigma float64, shape func(dx, dy int) float64) func(x, y int, rng *rand.Rand) float64 {
	return func(x, y int, rng *rand.Rand) float64 { return 100 + shape(x%20-9, y%20-9) + sigma*rng.NormFloat64() }
}

func block(side int, height float64) func(dx, dy int) float64 {
	return func(dx, dy int) float64 {
		if min(dx, dy) >= 0 && max(dx, dy) < side {
			return height
		}
		return 0
	}
}

func TestHotAndDeadPixelsGo(t *testing.T) {
	for _, height := range []float64{120, -100} {
		if count, worst := remove(t, false, spots(3, block(1, height))); count < 144 || count > 150 || worst > 18 {
			t.Errorf("%d replaced, and %v left", count, worst)
		}
	}
}

func TestWhatIsPartOfThePictureStays(t *testing.T) {
	for name, value := range map[string]func(x, y int, rng *rand.Rand) float64{
		"noise":       spots(20, block(0, 0)),
		"stars":       spots(3, func(dx, dy int) float64 { return 150 * math.Exp(-float64(dx*dx+dy*dy)/(2*0.8*0.8)) }),
		"pixel art":   spots(0, block(1, 120)),
		"punctuation": spots(3, block(2, -90)),
	} {
		if count, _ := remove(t, false, value); count != 0 {
			t.Errorf("%s: %d replaced", name, count)
		}
	}
}

func TestForcedClearsSpecks(t *testing.T) {
	if count, worst := remove(t, true, spots(0, block(2, -90))); count != 4*144 || worst != 0 {
		t.Errorf("%d replaced, and %v left", count, worst)
	}
}

func TestStarsNarrowerThanAPixelStay(t *testing.T) {
	stars := spots(1, func(dx, dy int) float64 { return 150 * math.Exp(-float64(dx*dx+dy*dy)/(2*0.4*0.4)) })
	found, err := Remove(t.Context(), sketch.Gray(t, 240, raster.Uint8, stars), Search{Threads: 2})
	if err != nil || found.Replaced != 0 || found.Kept < 100 {
		t.Errorf("%+v (%v)", found, err)
	}
}

func TestPhotonsStay(t *testing.T) {
	for _, readNoise := range []float64{0, 1} {
		photons := func(x, _ int, rng *rand.Rand) float64 {
			mean := 0.003 + 0.4*float64(x/160)
			return 20 + 40*distuv.Poisson{Lambda: mean, Src: rng}.Rand() + readNoise*rng.NormFloat64()
		}
		if count, _ := remove(t, false, photons); count != 0 {
			t.Errorf("read noise %v: %d replaced", readNoise, count)
		}
	}
}

func TestForcedSparesDotsAsWideAsTheStrokes(t *testing.T) {
	// Each letter is an i of strokes two pixels wide, with a speck beside it.
	isSpeck := func(x, y int) bool { return x%12 == 8 && y%24 == 10 }
	isInk := func(x, y int) bool { return x%12/2 == 1 && (y%24/2 == 1 || y%24 >= 7 && y%24 < 19) }
	const side = 240
	p := sketch.Gray(t, side, raster.Uint8, func(x, y int, rng *rand.Rand) float64 {
		if isSpeck(x, y) || isInk(x, y) {
			return 30 + 2*rng.NormFloat64()
		}
		return 220 + 2*rng.NormFloat64()
	})
	if _, err := Remove(t.Context(), p, Search{IsSure: true, TakesSpecks: true, Threads: 2}); err != nil {
		t.Fatal(err)
	}
	for i := range side * side {
		if x, y := i%side, i/side; (p.Clean.At(0, x, y) < 128) != isInk(x, y) {
			t.Fatalf("(%d, %d) is %v", x, y, p.Clean.At(0, x, y))
		}
	}
}

func TestDenseSaltAndPepperIsNotTakenForDitherOrPrint(t *testing.T) {
	value := func(x, y int, rng *rand.Rand) float64 {
		if rng.Float64() < 0.2 {
			return 255 * float64(rng.IntN(2))
		}
		return 100 + 4*rng.NormFloat64()
	}
	for _, forced := range []bool{false, true} {
		if count, _ := remove(t, forced, value); float64(count) < 0.95*0.2*240*240 {
			t.Errorf("forced %v: %d replaced", forced, count)
		}
	}
}

func TestForcedClearsTheMarginOfPrintOnePixelWide(t *testing.T) {
	const side, margin = 240, 120
	isSpeck := func(x, y int) bool { return x > margin+10 && x%20 == 5 && y%20 == 5 }
	isInk := func(x, y int) bool { return x < margin && x%4 == 1 && (y%12 == 1 || y%12 >= 3 && y%12 < 9) }
	p := sketch.Gray(t, side, raster.Uint8, func(x, y int, _ *rand.Rand) float64 {
		if isSpeck(x, y) || isInk(x, y) {
			return 0
		}
		return 255
	})
	if _, err := Remove(t.Context(), p, Search{IsSure: true, TakesSpecks: true, Threads: 2}); err != nil {
		t.Fatal(err)
	}
	for i := range side * side {
		if x, y := i%side, i/side; (p.Clean.At(0, x, y) < 128) != isInk(x, y) {
			t.Fatalf("(%d, %d) is %v", x, y, p.Clean.At(0, x, y))
		}
	}
}

func TestForcedSparesFullStopsUnderUnevenLight(t *testing.T) {
	const side = 240
	isInk := func(x, y int) bool {
		return x%16/2 == 1 && y%24 >= 7 && y%24 < 19 || x%16/2 == 3 && y%24 >= 17 && y%24 < 19
	}
	light := func(x int) float64 { return 120 + 130*float64(x)/side }
	p := sketch.Gray(t, side, raster.Uint8, func(x, y int, rng *rand.Rand) float64 {
		if isInk(x, y) {
			return 10 + 2*rng.NormFloat64()
		}
		return light(x) + 2*rng.NormFloat64()
	})
	found, err := Remove(t.Context(), p, Search{IsSure: true, TakesSpecks: true, Threads: 2})
	if err != nil || found.Replaced > 0 {
		t.Errorf("%d replaced (%v)", found.Replaced, err)
	}
}

// Among hot pixels are small marks, whose middle is sharp in red alone.
func TestNoColourIsInvented(t *testing.T) {
	const side = 240
	r := raster.New(side, side, raster.Format{Type: raster.Uint8, Bands: 3, RGB: true})
	rng := rand.New(rand.NewPCG(1, 2))
	isHot := func(x, y int) bool { return x%20 == 5 && y%20 == 5 }
	isMark := func(x, y int) bool { return x%60/2 == 7 && y%60/2 == 7 }
	for i := range side * side {
		x, y := i%side, i/side
		colour := [3]float64{100, 100, 100}
		switch {
		case isHot(x, y):
			colour = [3]float64{240, 140, 100}
		case isMark(x, y) && x%2+y%2 == 0:
			colour = [3]float64{230, 20, 20}
		case isMark(x, y):
			colour = [3]float64{105, 20, 20}
		}
		for band, v := range colour {
			r.Set(band, x, y, v+3*rng.NormFloat64())
		}
	}
	p, err := planar.NewPicture(t.Context(), r, planar.Blanks{})
	if err != nil {
		t.Fatal(err)
	}
	if _, err := Remove(t.Context(), p, Search{Threads: 2}); err != nil {
		t.Fatal(err)
	}
	for i := range 3 * side * side {
		band, x, y := i%3, i/3%side, i/3/side
		v := p.Clean.At(band, x, y)
		if isMark(x, y) && v != r.At(band, x, y) || isHot(x, y) && math.Abs(v-100) > 15 {
			t.Fatalf("band %d at (%d, %d) is %v", band, x, y, v)
		}
	}
}
