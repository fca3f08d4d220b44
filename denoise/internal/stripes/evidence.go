package stripes

import (
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
	"gonum.org/v1/gonum/stat"
)

// look is a quick one at both ends of some lines.
type look struct {
	lines, places int
	// leastAgreement is the correlation of the two ends that makes a plane suspect.
	leastAgreement float64
}

// The first look clears most pictures, and the second most of the rest.
var looks = [...]look{{lines: 160, places: 8, leastAgreement: 0.08}, {lines: 320, places: 24, leastAgreement: 0.2}}

// isSuspect reports whether a plane is worth measuring.
func (v view) isSuspect() bool {
	for _, l := range looks {
		lines := span{0, v.lines()}.centred(l.lines)
		var ends [2][]float64
		for i := range ends {
			ends[i] = make([]float64, lines.count()-2)
			for quarter := 2 * i; quarter < 2*i+2; quarter++ {
				addBends(ends[i], v.read(quarter%len(v.planes), lines, span{0, v.length()}.part(quarter, 4).centred(l.places)))
			}
			removeGrid(ends[i])
		}
		if !(stat.Correlation(ends[0], ends[1], nil) > l.leastAgreement) {
			return false
		}
	}
	return true
}

// removeGrid takes off what repeats with the blocks of a JPEG, as most pictures have been one.
func removeGrid(values []float64) {
	const period = 8
	var means [period]float64
	for x, v := range values {
		means[x%period] += v * period / float64(len(values))
	}
	for x := range values {
		values[x] -= means[x%period]
	}
}

// addBends counts for each line how often it lies above the mean of its neighbours, less how often below.
func addBends(counts []float64, p patch) {
	for _, row := range p {
		for x := range counts {
			bend := 2*row[x+1] - row[x] - row[x+2]
			if size := math.Abs(float64(bend)); size > 0 {
				counts[x] += math.Copysign(1, float64(bend))
			}
		}
	}
}

// evidence is what speaks for stripes in a plane.
type evidence struct {
	// agreement is the lower quartile of the correlations between strips that are not neighbours.
	agreement float64
	// size is the stripes' deviation over that of the noise, and overStep over the picture's own step.
	size, overStep float64
	// noise is the picture's, over its step.
	noise float64
	// memory is the correlation of a step with the next. It is −½ if each line has its own offset, and
	// above 0 for a scene that came through a lens.
	memory float64
	// shape is the steps' median size over their root mean square, over that of a Gaussian. Rules and
	// bars have a few large steps, or only large ones.
	shape float64
	// coverage is the size of the steps in the calmest quarter of the lines, over that in the busiest.
	coverage float64
	// repetition is the highest correlation of the steps with themselves, some lines on, as in a weave.
	repetition float64
}

func (v view) evidence() evidence {
	const mostLines, places = 768, 64
	lines := span{0, v.lines()}.centred(mostLines)
	// An estimate from all the strips would make them agree, so none is known.
	all := v.measure(lines, places, make([]float64, lines.count()-1))
	whole := combined(&all)
	var noises, quarters []float64
	for _, s := range all {
		noises = append(noises, s.noise)
	}
	for i := range 4 {
		part := span{0, len(whole)}.part(i, 4)
		quarters = append(quarters, spreadOf(slices.Clone(whole[part.first:part.end])))
	}
	slices.Sort(noises)
	spread := spreadOf(slices.Clone(whole))
	step := v.planes[0].Step / v.planes[0].Unit
	return evidence{
		agreement:  agreementOf(&all),
		size:       spread / math.Sqrt2 / noises[1],
		overStep:   spread / math.Sqrt2 / step,
		noise:      noises[1] / step,
		memory:     stat.Correlation(whole[1:], whole[:len(whole)-1], nil),
		shape:      spread / floats.Norm(whole, 2) * math.Sqrt(float64(len(whole))),
		coverage:   slices.Min(quarters) / slices.Max(quarters),
		repetition: repetitionOf(whole),
	}
}

// agreementOf goes by the differences of neighbouring steps, in which the scene's slopes have no say.
func agreementOf(all *[strips]steps) float64 {
	const mostBend = 3 // Deviations, so that one pole does not decide.
	var bends [strips][]float64
	for i, s := range all {
		bends[i] = floats.SubTo(make([]float64, len(s.means)-1), s.means[1:], s.means[:len(s.means)-1])
		limit := mostBend * spreadOf(slices.Clone(bends[i]))
		for x, bend := range bends[i] {
			bends[i][x] = min(max(bend, -limit), limit)
		}
	}
	var correlations []float64
	for i := range bends {
		for j := i + 2; j < len(bends); j++ {
			correlation := stat.Correlation(bends[i], bends[j], nil)
			if !math.IsNaN(correlation) { // A strip that is all clipped says nothing.
				correlations = append(correlations, correlation)
			}
		}
	}
	if len(correlations) == 0 {
		return 0
	}
	slices.Sort(correlations)
	return correlations[len(correlations)/4]
}

func repetitionOf(steps []float64) (highest float64) {
	const leastLag, mostLag = 2, 64
	for lag := leastLag; lag <= min(mostLag, len(steps)/3); lag++ {
		highest = max(highest, stat.Correlation(steps[lag:], steps[:len(steps)-lag], nil))
	}
	return highest
}
