package noise

import (
	"context"
	"image"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// Told returns white noise whose σ in each channel is the given intensity. found
// is the last Estimate, which says how far the channels share it. What they share
// is all in luma, which then has up to √3·σ.
func (e *Estimator) Told(sigma float64, planes []planar.Plane, found Estimate) (est Estimate) {
	// Chroma that measures this much of luma is taken to have as much.
	const independent = 0.7
	// In a picture without noise, chroma this much fainter than luma is only a trace.
	const trace = 0.1
	content := e.Content(make([]Spectrum, len(planes)))
	size := func(k int) float64 {
		if found.Spectra[0].Sigma() == 0 {
			return content.Contrast[k] * planes[k].Unit
		}
		return max(found.Spectra[k].Middle(), found.Spectra[k].Blotches()) * planes[k].Unit
	}
	full := independent * size(0)
	if found.Spectra[0].Sigma() == 0 {
		full = trace * size(0)
	}
	shares, total := [MaxPlanes]float64{1, 1, 1}, 0.0
	for k := range planes {
		if size(k) < full {
			shares[k] = size(k) / full
		}
		total += shares[k] * shares[k]
	}
	for k := range planes {
		est.Spectra[k] = White(sigma * shares[k] * math.Sqrt(float64(len(planes))/total) / planes[k].Unit)
	}
	return est
}

// EstimateIn is like Estimate, but measures only within a rectangle that is known
// to hold little but noise, and takes that noise to be everywhere.
func (e *Estimator) EstimateIn(ctx context.Context, threads int, planes []planar.Plane, region image.Rectangle) (Estimate, error) {
	crops := make([]planar.Plane, len(planes))
	for k, p := range planes {
		crops[k] = p.Crop(region)
	}
	e.vouched = true
	est, err := e.Estimate(ctx, threads, crops)
	if e.vouched = false; err != nil {
		return est, err
	}
	return est, e.read(ctx, threads, planes) // Content is of the whole picture.
}

// SawLittle reports whether too little of the last picture was not hidden.
func (e *Estimator) SawLittle() bool { return len(e.patches)-e.kinds[hidden] < 4*minGroup }
