package noise

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/stat"
)

const (
	// A block counts as noisy more and more, as its amount goes from faintly to clearly times
	// the floor.
	faintly = 1.0
	clearly = 2.0
	// A picture counts as noisy more and more, as the share of what it shows that has noise
	// goes from someShare to ampleShare.
	someShare  = 0.01
	ampleShare = 0.04
	// In the typical level no block counts for more than so many times a high one.
	outlandish = 3
)

// ramp goes from 0 to 1, as v goes from one value to another.
func ramp(v, from, to float64) float64 { return clamp((v-from)/(to-from), 0, 1) }

// noisiness says, from 0 to 1, how far sampled block i has noise that can be told.
func (s *Survey) noisiness(i int) float64 {
	if !s.scale.isInformative(&s.measured[i]) {
		return 0
	}
	luma, chroma := s.Sampled.Amounts(&s.Sampled.Blocks[i])
	return ramp(float64(max(luma, chroma)/s.Sampled.Floor), faintly, clearly)
}

// summarise sets the presence and the typical levels.
func (s *Survey) summarise() {
	weights := resized(s.by.shares, len(s.measured))
	s.by.shares = weights
	var informative, noisy float64
	for i := range s.measured {
		weights[i] = float32(s.noisiness(i))
		noisy += float64(weights[i])
		informative += oneIf(s.scale.isInformative(&s.measured[i]))
	}
	s.Presence = ramp(noisy/max(informative, 1), someShare, ampleShare)
	for i := 0; i < len(weights) && s.Presence == 0; i++ {
		weights[i] = 1
	}
	s.Typical = Levels{}
	for plane := range MaxPlanes {
		for scale := range scales {
			s.usual[plane][scale] = s.usualLevel(plane, scale, weights)
		}
		if s.Presence > 0 && (plane == 0 || s.scale.isColour) {
			s.Typical[plane] = s.usual[plane].Times(s.Sampled.Unit)
		}
	}
}

// usualLevel is the weighted root mean square over the sampled blocks.
func (s *Survey) usualLevel(plane, scale int, weights []float32) float64 {
	level := func(i int) float64 { return float64(s.Sampled.Blocks[i].Levels[plane][scale]) }
	ranked := s.by.ranks.of(len(weights), func(i int) (float64, bool) { return level(i), weights[i] > 0 })
	most := outlandish * ranked.at(0.9)
	var squares, total float64
	for i, weight := range weights {
		capped := min(level(i), most)
		squares += float64(weight) * capped * capped
		total += float64(weight)
	}
	return math.Sqrt(squares / total)
}

// Words says what kind of noise the levels are, and then where it is.
func (l Levels) Words(planes int, where string) string {
	const clearTilt, sharedChroma = 1.25, 0.3
	if l.IsZero() {
		return "none"
	}
	words := "white"
	if l[0].Coarse() > clearTilt*l[0].Sigma() {
		words = "correlated"
	}
	if planes > 1 && l.Amount(1) < sharedChroma*l.Amount(0) {
		words += ", shared by the channels"
	}
	return words + ", " + where
}

// EvenFold is about as much as the estimates of one noise differ by.
const EvenFold = 1.4

// Verdict is how the noise is spread over a picture.
type Verdict struct {
	Words string
	// LooksEven says that one level will do.
	LooksEven bool
	// IsUnsure says that the levels are more likely than not to be wrong by half.
	IsUnsure bool
	// Restraint is the share of the automatic strength to hold back, as the noise may be texture.
	Restraint float64
}

const (
	// mostRestraint is that of a picture that is unsure. More would leave real noise.
	mostRestraint = 0.4
	// It sets in from this share of the doubt that makes a picture unsure.
	restrainedDoubt = 0.85
)

// doubt is the mean of luma's over the sampled blocks.
func (s *Survey) doubt() float64 {
	var sum, count float64
	for _, b := range s.Sampled.Blocks {
		if !b.hidden {
			sum += float64(b.Doubts[0])
			count++
		}
	}
	return sum / max(count, 1)
}

// Verdict describes the sampled blocks.
func (s *Survey) Verdict() Verdict {
	const muchOfIt, clearTrend = 0.1, 0.7
	amounts := make([]float64, 0, len(s.measured))
	means := make([]float64, 0, len(s.measured))
	visible := 0
	for i := range s.measured {
		b := &s.Sampled.Blocks[i]
		if s.noisiness(i) > 0.5 {
			luma, _ := b.Squares()
			amounts = append(amounts, math.Sqrt(float64(luma)))
			means = append(means, s.measured[i].means[0])
		}
		if !b.hidden {
			visible++
		}
	}
	var words []string
	ranked := s.by.ranks.of(len(amounts), func(i int) (float64, bool) { return amounts[i], true })
	fold := ranked.at(0.95) / ranked.at(0.05)
	if fold >= EvenFold {
		how := "varying from place to place"
		if stat.Correlation(amounts, means, nil) > clearTrend {
			how = "growing with brightness"
		}
		words = append(words, fmt.Sprintf("%s (%.2g-fold)", how, fold))
	}
	if float64(len(amounts)) < (1-muchOfIt)*float64(visible) {
		words = append(words, "in part of the picture")
	}
	doubt := s.doubt() / trained().mostDoubt
	return Verdict{
		Words:     cmp.Or(strings.Join(words, ", "), "even"),
		LooksEven: len(words) == 0,
		IsUnsure:  doubt > 1,
		Restraint: mostRestraint * ramp(doubt, restrainedDoubt, 1),
	}
}
