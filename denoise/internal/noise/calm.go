package noise

import (
	"context"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// calmShare of the patches, the smoothest in the first plane, are measured at a
// quarter size and in chroma, whose edges nearly all show in luma too.
const calmShare = 0.3

// readCalm chooses the calm patches, and reads their surroundings.
func (e *Estimator) readCalm(ctx context.Context, threads int, planes []planar.Plane) error {
	e.scores, e.calm = e.scores[:0], e.calm[:0]
	for _, p := range e.usable {
		e.scores = append(e.scores, p.planes[0].halved.score())
	}
	limit := e.limit(calmShare)
	for i, p := range e.usable {
		if e.scores[i] <= limit {
			e.calm = append(e.calm, p)
		}
	}
	return parallel.For(ctx, min(threads, len(e.readers)), len(e.calm), func(worker, i int) {
		p := e.calm[i]
		if min(e.width, e.height) >= 2*patchSide {
			e.readers[worker].readQuartered(p, planes)
			return
		}
		for k := range planes {
			p.planes[k].quartered = p.planes[k].halved
		}
	})
}

// coarsest bounds the noise of plane k at period32.
func (e *Estimator) coarsest(k int) float64 {
	e.blocks = e.blocks[:0]
	for _, p := range e.calm {
		e.blocks = append(e.blocks, p.planes[k].quartered)
	}
	return e.logDeviation(e.smoothest(0, calmShares)[1])
}

// chroma returns the noise in a plane of chroma, whose working values are scale
// times luma's for the same intensity.
//
// Noise that the channels do not share is as strong in chroma as in luma, and
// cameras and codecs only take some of it away. So chroma has what its calm
// patches show, up to about what luma has. White noise that belongs to one
// channel can exceed that, and shows for what it is.
func (e *Estimator) chroma(k int, luma logSpectrum, coloured, scale float64) Spectrum {
	const cameraExcess, pureTilt = 0.22, 0.1
	env := e.envelope(e.calm, k, calmShares)
	env.high[period32] = e.coarsest(k)
	white, isWhite := env.white(), closeness(env.high.tilt(), pureTilt)
	var l logSpectrum
	for b := range l {
		l[b] = mix(min(env.high[b], luma[b]+math.Log(scale)+cameraExcess*coloured), white, isWhite)
	}
	return l.spectrum()
}

// quietestFrequencies bounds white noise by the quarter of the fine frequencies
// that are weakest in the calm patches. A weave leaves some frequencies free,
// although it shows in every ring.
func (e *Estimator) quietestFrequencies() float64 {
	const fewest = 50
	if len(e.calm) < fewest {
		return math.Inf(1) // Chance would decide which are weakest.
	}
	e.sorted = e.sorted[:0]
	for i, band := range bandOf {
		if band >= period3 {
			var sum float64
			for _, p := range e.calm {
				sum += float64(p.squares[i]) * p.gain / (p.level * p.level)
			}
			e.sorted = append(e.sorted, float32(sum/float64(len(blockOffsets)*len(e.calm))))
		}
	}
	slices.Sort(e.sorted)
	var variance float64
	weakest := e.sorted[:len(e.sorted)/4]
	for _, v := range weakest {
		variance += float64(v) / float64(len(weakest))
	}
	// The weakest quarter of as many equal means is 1.3 standard errors low.
	return e.logDeviation(variance * (1 + 1.3*math.Sqrt(2/float64(len(blockOffsets)*len(e.calm)))))
}
