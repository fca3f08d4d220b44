package noise

import (
	"cmp"
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/stat"
)

// None is the words for no noise.
const None = "none"

// Words says what kind of noise the levels are, and then where it is.
func (l Levels) Words(planes int, where string) string {
	const clearTilt, sharedChroma = 1.25, 0.3
	if l.IsZero() {
		return None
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
	// LooksEven says that one level will do, and IsUnsure that the levels may well be wrong by half.
	LooksEven, IsUnsure bool
}

// Verdict describes the sample.
func (s *Survey) Verdict() Verdict {
	const muchOfIt, clearTrend = 0.1, 0.7
	var amounts, means, doubts []float64
	for i := range s.measured {
		b := &s.Sample.Blocks[i]
		if s.isNoisy(i) {
			luma, _ := b.Squares()
			amounts, means = append(amounts, math.Sqrt(float64(luma))), append(means, s.measured[i].means[0])
		}
		if !b.hidden {
			doubts = append(doubts, float64(b.Doubts[0]))
		}
	}
	var words []string
	ranked := s.ranks.of(len(amounts), func(i int) (float64, bool) { return amounts[i], true })
	if fold := ranked.at(0.95) / ranked.at(0.05); fold >= EvenFold {
		how := "varying from place to place"
		if stat.Correlation(amounts, means, nil) > clearTrend {
			how = "growing with brightness"
		}
		words = append(words, fmt.Sprintf("%s (%.2g-fold)", how, fold))
	}
	if float64(len(amounts)) < (1-muchOfIt)*float64(len(doubts)) {
		words = append(words, "in part of the picture")
	}
	return Verdict{cmp.Or(strings.Join(words, ", "), "even"), len(words) == 0, stat.Mean(doubts, nil) > math.Log(1.5)}
}
