package stripes

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/dsp/fourier"
	"gonum.org/v1/gonum/floats"
)

// measuredPlaces is about how many of each strip are read.
const measuredPlaces = 192

// lines is what a sensor has done to each of its own in one direction.
type lines struct {
	// offsets are in intensities, and gains less 1. Either may be nil.
	offsets, gains []float64
	// pivot is the intensity that the gains leave as it is.
	pivot float64
}

// measureLines looks for gains only where there is a brightness.
func (v view) measureLines() lines {
	all, whole := v.settledSteps()
	if !v.planes[0].Chroma {
		v.removed = v.gains(whole)
	}
	if v.removed != nil {
		all, whole = v.settledSteps()
	}
	return lines{offsets: v.offsets(&all, whole), gains: v.removed, pivot: v.pivot()}
}

// settledSteps returns those in each strip, and their mean.
//
// Each pass knows better where the scene itself is busy. The first takes all steps for the scene's, and the
// others believe no more than both the calm strips and most strips show. Otherwise a pole that is straight and smooth would outweigh the
// sky above it, and be drawn into that.
func (v view) settledSteps() (all [strips]steps, whole []float64) {
	const passes = 3
	known := make([]float64, v.lines()-1)
	for range passes {
		all = v.measure(span{0, v.lines()}, measuredPlaces, known)
		whole = combined(&all)
		for x, median := range medians(&all) {
			known[x] = median
			if math.Abs(whole[x]) < math.Abs(median) {
				known[x] = whole[x]
			}
		}
	}
	return all, whole
}

// offsets returns that of each line, in intensities. They add up to 0, so the total is kept.
//
// Summing the steps also sums their errors, and the scene's own slopes. So each frequency of the sums
// keeps only the share of its power that stripes explain.
func (v view) offsets(all *[strips]steps, whole []float64) []float64 {
	const mostStep = 4 // A step beyond so many deviations is the scene's, such as the side of a pole.
	limit := mostStep * spreadOf(slices.Clone(whole))
	// Mirrored, the sums have no jump at their ends. A length of a power of two is quick.
	size := 2 << int(math.Ceil(math.Log2(float64(v.lines()))))
	fft := fourier.NewFFT(size)
	spectrumOf := func(steps []float64) []complex128 { return fft.Coefficients(nil, mirroredSums(steps, limit, size)) }

	spectrum := spectrumOf(whole)
	powers := powersOf(spectrum)
	errors := make([]float64, len(spectrum))
	for _, s := range all {
		floats.Add(errors, powersOf(spectrumOf(disagreement(s, whole, all))))
	}
	for k, share := range shares(smoothed(powers), smoothed(errors)) {
		spectrum[k] *= complex(share*v.planes[0].Unit/float64(size), 0)
	}
	offsets := fft.Sequence(nil, spectrum)[:v.lines()]
	floats.AddConst(-floats.Sum(offsets)/float64(len(offsets)), offsets)
	return offsets
}

// disagreement returns what a strip adds to the error of the combined steps.
func disagreement(s steps, whole []float64, all *[strips]steps) []float64 {
	const forOwnMean = strips / (strips - 1.0) // They lie nearer to that than to the truth.
	parts := make([]float64, len(whole))
	for x := range parts {
		var weights float64
		for _, other := range all {
			weights += other.weights[x]
		}
		if weights > 0 {
			parts[x] = math.Sqrt(forOwnMean) * s.weights[x] / weights * (s.means[x] - whole[x])
		}
	}
	return parts
}

// mirroredSums returns the running sums of some limited steps, held at the last up to half a size, and
// then in reverse.
func mirroredSums(steps []float64, limit float64, size int) []float64 {
	sums := make([]float64, size)
	for x := 1; x < size/2; x++ {
		sums[x] = sums[x-1]
		if x <= len(steps) {
			sums[x] += min(max(steps[x-1], -limit), limit)
		}
		sums[size-1-x] = sums[x]
	}
	return sums
}

func powersOf(spectrum []complex128) []float64 {
	powers := make([]float64, len(spectrum))
	for k, c := range spectrum[1:] {
		powers[1+k] = real(c)*real(c) + imag(c)*imag(c)
	}
	return powers
}

// smoothed returns the mean power around each frequency, over a width that grows with it.
func smoothed(powers []float64) []float64 {
	const leastReach, reachShare = 2, 0.2
	sums := floats.CumSum(make([]float64, len(powers)), powers)
	means := make([]float64, len(powers))
	for k := 1; k < len(powers); k++ {
		reach := max(int(reachShare*float64(k)), leastReach)
		first, last := max(k-reach, 1), min(k+reach, len(powers)-1)
		means[k] = max(sums[last]-sums[first-1], 0) / float64(last-first+1)
	}
	return means
}

// shares returns that of each frequency's power which is the stripes'. At periods of over 16 lines
// they are taken to have as much as from there to 4, or up to 128 lines a few times that, if the
// strips clearly agree. The rest cannot be told from the scene.
func shares(powers, errors []float64) []float64 {
	const clearly, mostMore = 3, 5
	lowest, low, high := len(powers)/64, len(powers)/8, len(powers)/2
	usual := max(floats.Sum(powers[low:high])-floats.Sum(errors[low:high]), 0) / float64(high-low)
	all := make([]float64, len(powers))
	for k := 1; k < len(all); k++ {
		own := max(powers[k]-errors[k], 0)
		switch {
		case k < lowest:
			own = usual
		case k < low:
			own = min(max(powers[k]-clearly*errors[k], usual), mostMore*usual)
		}
		if own > 0 {
			all[k] = own / max(own+errors[k], powers[k])
		}
	}
	return all
}
