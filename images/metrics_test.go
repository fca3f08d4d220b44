package images

import (
	"encoding/binary"
	"image"
	"math"
	"strings"
	"testing"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

func openSample(t *testing.T, name string) *Picture {
	t.Helper()
	p, err := Open("samples/"+name+".png", nil)
	if err != nil {
		t.Fatal(err)
	}
	return p
}

func TestMetricsAgreeWithScikitImage(t *testing.T) {
	// From scikit-image 0.19, with data_range=1 and channel_axis=-1 for colour.
	for name, want := range map[string][2]float64{"phantom": {20.0792309183, 0.2218826604}, "scene": {20.0715422361, 0.2113061947}} {
		clean, noisy := openSample(t, name).Image, openSample(t, name+"-noisy").Image
		psnr, _ := PSNR(clean, noisy)
		ssim, _ := SSIM(clean, noisy)
		if math.Abs(psnr-want[0]) > 1e-8 || math.Abs(ssim-want[1]) > 1e-8 {
			t.Errorf("%s: PSNR %v and SSIM %v, want %v", name, psnr, ssim, want)
		}
	}
}

func TestMetricsAtTheEdges(t *testing.T) {
	small, other := image.NewGray(image.Rect(0, 0, 6, 9)), image.NewGray16(image.Rect(1, 1, 7, 10))
	if psnr, err := PSNR(small, other); err != nil || !math.IsInf(psnr, 1) {
		t.Errorf("equal images: %v, %v", psnr, err)
	}
	_, errSmall := SSIM(small, other)
	_, errSize := PSNR(small, image.NewGray(image.Rect(0, 0, 9, 6)))
	if errSmall == nil || errSize == nil {
		t.Error(errSmall, errSize)
	}
}

func TestAddNoise(t *testing.T) {
	flat := randomImage(200, 200, 4, 2)
	for i := range flat.Pix {
		flat.Pix[i] = 0x80
	}
	p := &Picture{Image: flat.image, Gray: true}
	a, errA := AddNoise(p, 0.1, 5)
	b, errB := AddNoise(p, 0.1, 5)
	c, errC := AddNoise(p, 0.1, 6)
	if errA != nil || errB != nil || errC != nil || pix(a.Image) != pix(b.Image) || pix(a.Image) == pix(c.Image) {
		t.Fatal("the seed does not decide the noise", errA, errB, errC)
	}
	noisy, alphaKept := raster.View(a.Image), true
	for i := range 200 * 200 {
		alphaKept = alphaKept && noisy.At(3, i%200, i/200) == 0x8080
	}
	if psnr, _ := PSNR(p.Image, a.Image); math.Abs(psnr-20) > 0.1 || !codec.IsGray(noisy) || !alphaKept {
		t.Errorf("%.2f dB, gray %v, alpha kept %v", psnr, codec.IsGray(noisy), alphaKept)
	}
}

func TestMeasureUsesTheRangeAndSkipsHoles(t *testing.T) {
	floats := func(values ...float32) tiffPage {
		data, _ := binary.Append(nil, be, values)
		return tiffPage{uint32(len(values)), 1, []string{string(data)}, ifd.Fields{shorts(ifd.BitsPerSample, 32), shorts(ifd.SampleFormat, formatFloat)}}
	}
	nan := float32(math.NaN())
	reference := openBytes(t, tiffPages(bigEndian, floats(-50, nan, 0), floats(150, 3)))
	q, err := Measure(reference, openBytes(t, tiffPages(bigEndian, floats(-48, 7, 2), floats(148, nan))))
	if want := 20 * math.Log10(200/2); err != nil || math.Abs(q.PSNR-want) > 1e-9 || !math.IsNaN(q.SSIM) {
		t.Errorf("%+v, %v, want %v dB", q, err, want)
	}
	// Floats written from integers are in the same stored units.
	if q, err := Measure(openBytes(t, grayTIFF()), openBytes(t, tiffPages(bigEndian, floats(0x10, 0x20)))); err != nil || !math.IsInf(q.PSNR, 1) {
		t.Errorf("%+v, %v", q, err)
	}
	if _, err := Measure(reference, openBytes(t, grayTIFF())); err == nil || !strings.Contains(err.Error(), "2 and 1") {
		t.Error(err)
	}
}
