package noise

import "math"

// Content describes a picture beside its noise.
type Content struct {
	// Contrast is the typical size of each plane's own coefficients at periods
	// near 10 pixels, in working units.
	Contrast [MaxPlanes]float64
	// Detail is the share of the first plane that has detail, at periods near 5
	// pixels, well above the noise.
	Detail float64
}

// Content describes the picture of the last Estimate, for noise of these spectra.
// If it is too narrow to tell, it is taken to be an ordinary one.
func (e *Estimator) Content(spectra []Spectrum) (c Content) {
	// Detail counts half when it has this many times the noise's variance.
	const halfway = 4
	// The mean of a root is below the root of the mean, and so is the noise's part.
	const noisePart = 0.9
	var patches float64
	first, middle := spectra[0], spectra[0].Middle()
	for i := range e.patches {
		p := &e.patches[i]
		if p.kind < clipped && len(e.usable) > 0 || p.kind == hidden {
			continue
		}
		patches++
		for k := range spectra {
			c.Contrast[k] += math.Sqrt(p.planes[k].halved.variance(1))
		}
		for _, b := range &p.planes[0].blocks {
			if excess := b.variance(1) - first[period5]; excess > 0 {
				c.Detail += excess / (excess + halfway*middle*middle) / float64(len(blockOffsets))
			}
		}
	}
	if patches == 0 {
		const usualContrast, usualDetail = 2, 0.15
		return Content{Contrast: [MaxPlanes]float64{usualContrast * middle}, Detail: usualDetail}
	}
	c.Detail /= patches
	for k, s := range spectra {
		mean := c.Contrast[k] / patches
		c.Contrast[k] = math.Sqrt(max(mean*mean-noisePart*math.Sqrt(s[period16]*s[period8]), 0))
	}
	return c
}
