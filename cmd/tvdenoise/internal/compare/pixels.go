package compare

import (
	"image"
	"image/color"
	"math"
	"slices"
	"strconv"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

// channelsOf returns red, green and blue, or just one of them if they are equal.
func channelsOf(img image.Image) []denoise.Plane[float64] {
	b := img.Bounds()
	channels := slices.Repeat([]denoise.Plane[float64]{{Width: b.Dx(), Height: b.Dy()}}, 3)
	for y := b.Min.Y; y < b.Max.Y; y++ {
		for x := b.Min.X; x < b.Max.X; x++ {
			c := img.At(x, y)
			switch straight := c.(type) { // RGBA would multiply by alpha.
			case color.NRGBA:
				straight.A = math.MaxUint8
				c = straight
			case color.NRGBA64:
				straight.A = math.MaxUint16
				c = straight
			}
			r, g, b, _ := c.RGBA()
			for i, v := range [3]uint32{r, g, b} {
				channels[i].Pix = append(channels[i].Pix, float64(v)/math.MaxUint16)
			}
		}
	}
	if slices.Equal(channels[0].Pix, channels[1].Pix) && slices.Equal(channels[0].Pix, channels[2].Pix) {
		return channels[:1]
	}
	return channels
}

// imageOf rounds and clamps one or three channels to 16 bits.
func imageOf(channels [][]float64, size image.Point) image.Image {
	level := func(c, i int) uint16 { return uint16(math.Round(math.MaxUint16 * min(max(channels[c][i], 0), 1))) }
	if len(channels) == 1 {
		gray := image.NewGray16(image.Rectangle{Max: size})
		for i := range channels[0] {
			gray.SetGray16(i%size.X, i/size.X, color.Gray16{Y: level(0, i)})
		}
		return gray
	}
	rgb := image.NewRGBA64(image.Rectangle{Max: size})
	for i := range channels[0] {
		rgb.SetRGBA64(i%size.X, i/size.X, color.RGBA64{R: level(0, i), G: level(1, i), B: level(2, i), A: math.MaxUint16})
	}
	return rgb
}

// Quality is an image's likeness to a reference, in a form that JSON can hold.
type Quality struct {
	// PSNR is nil for equal images, and SSIM for images under 7×7.
	PSNR *float64 `json:"psnr"`
	SSIM *float64 `json:"ssim"`
}

// NewQuality leaves out what JSON cannot hold.
func NewQuality(measured images.Quality) (q Quality) {
	if !math.IsInf(measured.PSNR, 0) {
		q.PSNR = &measured.PSNR
	}
	if !math.IsNaN(measured.SSIM) {
		q.SSIM = &measured.SSIM
	}
	return q
}

// Measure fails only if the sizes differ.
func Measure(reference, img image.Image) (Quality, error) {
	psnr, err := images.PSNR(reference, img)
	if err != nil {
		return Quality{}, err
	}
	ssim, err := images.SSIM(reference, img)
	if err != nil {
		ssim = math.NaN()
	}
	return NewQuality(images.Quality{PSNR: psnr, SSIM: ssim}), nil
}

// Format gives PSNR so many decimals, and SSIM two more.
func (q Quality) Format(decimals int) (psnr, ssim string) {
	psnr, ssim = "inf", "n/a"
	if q.PSNR != nil {
		psnr = strconv.FormatFloat(*q.PSNR, 'f', decimals, 64)
	}
	if q.SSIM != nil {
		ssim = strconv.FormatFloat(*q.SSIM, 'f', decimals+2, 64)
	}
	return psnr, ssim
}
