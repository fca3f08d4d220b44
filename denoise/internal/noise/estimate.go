package noise

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/raster"
)

const (
	// maxPatches makes the cost independent of the size of the picture.
	maxPatches = 1500
	// The noise is measured on the smoothest few of the blocks.
	smoothShare, minSmooth = 0.03, 40
	// Clipped noise is not Gaussian, and its smoothest few would read low.
	clippedShare = 0.3
	// roundingLevel is the σ, in steps between levels, up to which the noise
	// is only that of rounding (0.29) and cannot be removed at this depth.
	roundingLevel = 0.45
)

// Estimator keeps its memory between calls. The zero value is ready.
type Estimator struct {
	patches        []patch
	readers        []patchReader
	order          []*patch
	blocks         []energies
	scores, sorted []float32
	share          float64
}

// Estimate returns the spectrum of the noise in p, in working units.
func (e *Estimator) Estimate(ctx context.Context, threads int, p *raster.Plane) (s Spectrum, err error) {
	if min(p.Width, p.Height) < patchSide {
		s = White(narrowSigma(p))
	} else if err = e.readPatches(ctx, threads, p); err == nil && e.gatherBlocks() {
		smoothest := e.measure(e.blocks)
		gain := e.typicalGain(smoothest)
		s = smoothest.withoutTexture()
		for b := range s {
			s[b] *= gain
		}
	}
	if !(s.Sigma() > roundingLevel*p.Grain) {
		return Spectrum{}, err
	}
	return s, err
}

func (e *Estimator) readPatches(ctx context.Context, threads int, p *raster.Plane) error {
	lattice := raster.NewLattice(p.Width-patchSide, p.Height-patchSide, side, maxPatches)
	threads = min(threads, lattice.Len())
	e.patches = slices.Grow(e.patches[:0], lattice.Len())[:lattice.Len()]
	e.readers = slices.Grow(e.readers[:0], threads)[:threads]
	return parallel.For(ctx, threads, lattice.Len(), func(worker, i int) {
		at := lattice.At(i)
		e.patches[i] = e.readers[worker].read(p, at.X, at.Y)
	})
}

// gatherBlocks lists the usable blocks from dark to bright, and reports whether
// the picture may be noisy at all.
func (e *Estimator) gatherBlocks() bool {
	var count [natural + 1]int
	for i := range e.patches {
		count[e.patches[i].kind]++
	}
	// A flat border or a blown highlight has few drawn patches, along its
	// edge. In graphics they are most, and the rest is detail, not noise.
	if count[drawn] >= count[clipped]+count[natural] {
		return false
	}
	least := natural
	e.share = smoothShare
	if count[clipped] > 4*count[natural] {
		least, e.share = clipped, clippedShare
	}
	e.order, e.blocks = e.order[:0], e.blocks[:0]
	for i := range e.patches {
		if e.patches[i].kind >= least {
			e.order = append(e.order, &e.patches[i])
		}
	}
	slices.SortFunc(e.order, func(a, b *patch) int { return cmp.Compare(a.level, b.level) })
	for _, p := range e.order {
		e.blocks = append(e.blocks, p.blocks[:]...)
	}
	return true
}

// typicalGain is the variance of typical noise over that in the smoothest
// blocks. A camera's noise depends on brightness, and the smoothest blocks
// are where it is weakest, so each range of brightness is measured apart.
func (e *Estimator) typicalGain(smoothest Spectrum) float64 {
	const ranges = 6
	if len(e.blocks) < 4*ranges*minSmooth {
		return 1
	}
	var gains []float64
	for i := range ranges {
		ratios := e.measure(e.blocks[i*len(e.blocks)/ranges : (i+1)*len(e.blocks)/ranges])
		for b := range ratios {
			ratios[b] /= smoothest[b]
		}
		// Stronger noise raises all rings alike. Texture does not, and says nothing.
		gain := slices.Min(ratios[:])
		if !(slices.Max(ratios[:]) < 2*gain) {
			gain = 1
		}
		gains = append(gains, gain)
	}
	slices.Sort(gains)
	gain := min(math.Sqrt(gains[ranges/2]*gains[ranges/2+1]), 4)
	// A small excess is faint texture or chance.
	return math.Pow(gain, min(max((gain-1.35)/0.4, 0), 1))
}

// measure averages each half of each ring over the blocks that are smoothest
// in all their other coefficients. As the coefficients of Gaussian noise are
// nearly independent, that choice avoids texture without favouring weak noise.
func (e *Estimator) measure(blocks []energies) (s Spectrum) {
	var coefficients [bands]float64
	for _, b := range bandOf[1:] {
		coefficients[b]++
	}
	for b := range bands {
		for half := range 2 {
			// Pictures are mostly coarse, so the coarse rings tell most.
			weights := energies{{1, 1, 0.5, 0.5}, {1, 1, 0.5, 0.5}}
			weights[half][b] = 0
			limit := e.rank(blocks, &weights)
			var sum, count float64
			for i, score := range e.scores {
				if score <= limit {
					sum += float64(blocks[i][half][b])
					count++
				}
			}
			s[b] += sum / count / coefficients[b]
		}
	}
	return s
}

// rank scores the blocks, and returns the highest score that counts as smooth.
func (e *Estimator) rank(blocks []energies, weights *energies) float32 {
	e.scores = e.scores[:0]
	for i := range blocks {
		var score float32
		for half := range weights {
			for b, weight := range &weights[half] {
				score += weight * blocks[i][half][b]
			}
		}
		e.scores = append(e.scores, score)
	}
	// A subset places the limit well enough, and is quicker to sort.
	stride := len(e.scores)/300 | 1
	e.sorted = e.sorted[:0]
	for i := 0; i < len(e.scores); i += stride {
		e.sorted = append(e.sorted, e.scores[i])
	}
	slices.Sort(e.sorted)
	return e.sorted[min(max(int(e.share*float64(len(e.sorted))), minSmooth/stride), len(e.sorted)/2)]
}

// withoutTexture separates correlated noise from what is left of the picture
// in the smoothest blocks. Both rise towards coarse scales, but noise levels
// off there and pictures keep rising. Without that sign the noise is taken to
// be white, at the level of the fine rings.
func (s Spectrum) withoutTexture() Spectrum {
	white := min(s[3], (s[2]+s[3])/2, (s[1]+s[2])/2)
	if !(white > 0) {
		return Spectrum{}
	}
	evidence := math.Log(s[1]/s[3]) - 0.6*max(0, math.Log(s[0]/s[1]))
	trust := min(max((evidence-0.1)/0.4, 0), 1)
	s[0] = min(s[0], s[1]*min(max(s[1]/s[2], 1), 3))
	for b, v := range s {
		s[b] = white * math.Pow(v/white, trust)
	}
	return s
}
