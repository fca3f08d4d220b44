package compare

import (
	"cmp"
	"fmt"
	"math"
	"slices"
	"strconv"

	"gonum.org/v1/gonum/floats"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// channelsOf returns the intensities of red, green and blue, or of just one if they are equal.
func channelsOf(page *images.Page) ([]denoise.Plane[float64], error) {
	r := page.Raster
	channels := make([]denoise.Plane[float64], r.Colors())
	for band := range channels {
		values := make([]float64, r.Width*r.Height)
		for y := range r.Height {
			r.Read(values[y*r.Width:][:r.Width], band, 0, y)
		}
		for i, v := range values {
			if !(math.Abs(v) <= math.MaxFloat64) || slices.Contains(page.NoData, v) {
				return nil, fmt.Errorf("the pixel at %d,%d holds no data, and the solvers are compared only on whole pictures", i%r.Width, i/r.Width)
			}
			values[i] /= r.Type.White()
		}
		channels[band] = denoise.Plane[float64]{Pix: values, Width: r.Width, Height: r.Height}
	}
	if r.RGB && slices.Equal(channels[0].Pix, channels[1].Pix) && slices.Equal(channels[0].Pix, channels[2].Pix) {
		return channels[:1], nil
	}
	return channels, nil
}

// pageOf returns some channels as 16 bits if the input has a white, and otherwise as floats.
func pageOf(channels [][]float64, input *raster.Raster) *images.Page {
	format := raster.Format{Type: raster.Float64, Bands: len(channels), RGB: input.RGB && len(channels) > 1}
	if input.Type.IsUnsigned() {
		format.Type = raster.Uint16
	}
	r := raster.New(input.Width, input.Height, format)
	row := make([]float64, r.Width)
	for band, values := range channels {
		for y := range r.Height {
			r.Write(floats.ScaleTo(row, format.Type.White(), values[y*r.Width:][:r.Width]), band, 0, y)
		}
	}
	return &images.Page{Raster: r}
}

// errorScale has the limits of what can be stored, and the range that PSNR is taken over.
type errorScale struct{ lowest, highest, span float64 }

// scaleOf takes a clean page, which may be nil, and its channels.
func scaleOf(clean *images.Page, channels []denoise.Plane[float64]) errorScale {
	if clean == nil || clean.Raster.Type.IsUnsigned() {
		return errorScale{highest: 1, span: 1}
	}
	lowest, highest := math.Inf(1), math.Inf(-1)
	for _, channel := range channels {
		lowest = min(lowest, slices.Min(channel.Pix))
		highest = max(highest, slices.Max(channel.Pix))
	}
	return errorScale{lowest: math.Inf(-1), highest: math.Inf(1), span: cmp.Or(highest-lowest, 1)}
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

func measure(reference, page *images.Page) (*Quality, error) {
	measured, err := images.MeasurePages(reference, page)
	return new(NewQuality(measured)), err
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
