package images

import (
	"errors"
	"fmt"
	"image"
	"math"
)

// pair is two images of one size, read channel by channel as intensities in
// [0, 1]. Gray counts as three equal channels beside colour.
type pair struct {
	a, b     pixels
	channels int
}

func newPair(a, b image.Image) (pair, error) {
	if a == nil || b == nil || a.Bounds().Empty() {
		return pair{}, errors.New("an image is nil or empty")
	}
	p := pair{a: pixelsOf(a, false), b: pixelsOf(b, false)}
	if p.a.width != p.b.width || p.a.height != p.b.height {
		return p, fmt.Errorf("the sizes differ: %d×%d and %d×%d", p.a.width, p.a.height, p.b.width, p.b.height)
	}
	p.channels = min(max(p.a.channels, p.b.channels), 3)
	return p, nil
}

func (p pixels) intensity(x, y, channel int) float64 {
	return float64(p.at(p.pix[y*p.stride:], x*p.channels+channel%p.channels)) / float64(p.top())
}

// PSNR returns the peak signal-to-noise ratio in decibels, over the colour
// channels; alpha is ignored. It is +Inf for equal images.
func PSNR(reference, img image.Image) (psnr float64, err error) {
	defer recoverInto(&err)
	p, err := newPair(reference, img)
	if err != nil {
		return 0, err
	}
	var sum float64
	for y := range p.a.height {
		for x := range p.a.width {
			for c := range p.channels {
				d := p.a.intensity(x, y, c) - p.b.intensity(x, y, c)
				sum += d * d
			}
		}
	}
	return -10 * math.Log10(sum/float64(p.a.width*p.a.height*p.channels)), nil
}

const ssimWindow = 7

// moments are the sums of a, b, a² + b² and ab over a window.
type moments [4]float64

func (m *moments) add(n moments, sign float64) {
	for i := range m {
		m[i] += sign * n[i]
	}
}

func (p pair) moments(x, y, channel int) moments {
	a, b := p.a.intensity(x, y, channel), p.b.intensity(x, y, channel)
	return moments{a, b, a*a + b*b, a * b}
}

func (m moments) similarity() float64 {
	const n, c1, c2 = ssimWindow * ssimWindow, 0.01 * 0.01, 0.03 * 0.03
	a, b := m[0]/n, m[1]/n
	variances, covariance := (m[2]-n*(a*a+b*b))/(n-1), (m[3]-n*a*b)/(n-1)
	return (2*a*b + c1) * (2*covariance + c2) / ((a*a + b*b + c1) * (variances + c2))
}

// SSIM returns the mean structural similarity, averaged over the colour
// channels; alpha is ignored. Its settings are the defaults of scikit-image
// with data_range=1: a uniform 7×7 window, sample covariances, K₁ = 0.01 and
// K₂ = 0.03. Images smaller than the window are an error.
func SSIM(reference, img image.Image) (ssim float64, err error) {
	defer recoverInto(&err)
	p, err := newPair(reference, img)
	if err != nil {
		return 0, err
	}
	width, height := p.a.width, p.a.height
	if min(width, height) < ssimWindow {
		return 0, fmt.Errorf("SSIM needs at least 7×7 pixels, not %d×%d", width, height)
	}
	var sum float64
	columns := make([]moments, width)
	for c := range p.channels {
		clear(columns)
		for y := range height {
			var window moments
			for x := range columns {
				columns[x].add(p.moments(x, y, c), 1)
				if y >= ssimWindow {
					columns[x].add(p.moments(x, y-ssimWindow, c), -1)
				}
				window.add(columns[x], 1)
				if x >= ssimWindow {
					window.add(columns[x-ssimWindow], -1)
				}
				if min(x, y) >= ssimWindow-1 {
					sum += window.similarity()
				}
			}
		}
	}
	return sum / float64((width-ssimWindow+1)*(height-ssimWindow+1)*p.channels), nil
}
