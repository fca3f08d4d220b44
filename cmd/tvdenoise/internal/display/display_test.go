package display

import (
	"bytes"
	"image"
	"testing"

	"github.com/disintegration/imaging"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

func TestAShownPartIsItsStoredPixelsTurned(t *testing.T) {
	stored := image.NewNRGBA(image.Rect(0, 0, 7, 5))
	for i := range stored.Pix {
		stored.Pix[i] = uint8(i)
	}
	shown := image.Rect(1, 0, 3, 4)
	for orientation := 1; orientation <= 8; orientation++ {
		f := Frame{Orientation: orientation, Stored: stored.Rect.Size()}
		part := f.ToStored(shown)
		whole := f.Turn(stored)
		if !bytes.Equal(f.Turn(imaging.Crop(stored, part)).Pix, imaging.Crop(whole, shown).Pix) || f.ToShown(part) != shown || whole.Rect.Size() != f.Size() {
			t.Errorf("orientation %d: %v is stored at %v", orientation, shown, part)
		}
	}
}

func TestOnlyDeepOrFaintDataIsStretched(t *testing.T) {
	for _, c := range []struct {
		sampleType raster.Type
		high       float64
		want       Range
	}{
		{raster.Uint8, 200, Range{Black: 0, White: 255}},
		{raster.Uint8, 20, Range{Black: 10, White: 20}},
		{raster.Uint16, 4095, Range{Black: 10, White: 4095}},
		{raster.Float32, 11, Range{Black: 10, White: 11}},
	} {
		r := raster.New(3, 1, raster.Format{Type: c.sampleType, Bands: 1})
		r.Write([]float64{10, c.high, 0}, 0, 0, 0)
		got := ToneOf(r, []float64{0}).Range
		if got != c.want {
			t.Errorf("%v up to %g is shown in %v", c.sampleType, c.high, got)
		}
	}
}

func TestWhatIsFaintShowsBesideWhatIsBright(t *testing.T) {
	r := raster.New(100, 1, raster.Format{Type: raster.Uint16, Bands: 1})
	for x := range r.Width {
		r.Set(0, x, 0, float64(300+x%20+60000*(x/95)))
	}
	shown := Samples(r, ToneOf(r, nil))
	darkest, middle, bead := shown.NRGBAAt(0, 0).R, shown.NRGBAAt(10, 0).R, shown.NRGBAAt(99, 0).R
	if darkest != 0 || middle < 40 || middle > 70 || bead < 250 {
		t.Errorf("they are shown as %d, %d and %d", darkest, middle, bead)
	}
}
