package raster_test

import (
	"image"
	"image/color"
	"math"
	"slices"
	"testing"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

func TestWritingRoundsAndClamps(t *testing.T) {
	for sampleType, want := range map[raster.Type][]float64{
		raster.Uint8: {0, 0, 2, 255}, raster.Uint16: {0, 0, 2, 65535}, raster.Uint32: {0, 0, 2, math.MaxUint32},
		raster.Int8: {-128, -1, 2, 127}, raster.Int16: {-32768, -1, 2, 32767}, raster.Int32: {math.MinInt32, -1, 2, math.MaxInt32},
		raster.Float32: {-0x1p40, -0.75, 1.75, 0x1p40}, raster.Float64: {-0x1p40, -0.75, 1.75, 0x1p40},
	} {
		for _, little := range []bool{false, true} {
			r, got := raster.New(4, 2, raster.Format{Type: sampleType, Bands: 3}), make([]float64, 4)
			r.LittleEndian = little
			r.Write([]float64{-0x1p40, -0.75, 1.75, 0x1p40}, 1, 0, 1)
			if r.Read(got, 1, 0, 1); !slices.Equal(got, want) || r.At(0, 3, 1) != 0 || r.At(1, 3, 0) != 0 {
				t.Errorf("%v holds %v, want %v", sampleType, got, want)
			}
		}
	}
}

func TestConvertKeepsIntensitiesOrCounts(t *testing.T) {
	r := raster.New(1, 1, raster.Format{Type: raster.Uint8, Bands: 2, Alpha: true})
	copy(r.Pix, []byte{3, 255})
	for to, want := range map[raster.Type][2]float64{raster.Uint16: {3 * 257, 65535}, raster.Float32: {3, 1}} {
		if c := r.Convert(to); [2]float64{c.At(0, 0, 0), c.At(1, 0, 0)} != want {
			t.Errorf("as %v it is %v", to, c.Pix)
		}
	}
}

func TestImagesComeBackWithTheirColours(t *testing.T) {
	bounds, colour := image.Rect(3, 4, 6, 6), color.NRGBA{R: 200, G: 100, B: 50, A: 128}
	for _, img := range []interface {
		image.Image
		Set(x, y int, c color.Color)
	}{image.NewGray(bounds), image.NewGray16(bounds), image.NewNRGBA(bounds), image.NewRGBA64(bounds), image.NewPaletted(bounds, color.Palette{color.Black, colour})} {
		img.Set(5, 5, colour)
		r, _, err := raster.FromImage(img)
		if err != nil {
			t.Fatal(err)
		}
		back, err := r.Image()
		if err != nil || color.NRGBAModel.Convert(back.At(2, 1)) != color.NRGBAModel.Convert(img.At(5, 5)) {
			t.Errorf("%T: %v became %v (%v)", img, img.At(5, 5), back.At(2, 1), err)
		}
	}
}

func TestStepFindsAnAxis(t *testing.T) {
	s := raster.Stack{Axes: "TZC", Shape: []int{4, 3, 2}}
	for axis, want := range map[byte][2]int{'T': {6, 4}, 'Z': {2, 3}, 'C': {1, 2}, 'Q': {1, 1}} {
		if step, length := s.Step(axis); [2]int{step, length} != want {
			t.Errorf("%c: step %d, length %d", axis, step, length)
		}
	}
}
