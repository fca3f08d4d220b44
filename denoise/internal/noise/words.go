package noise

import (
	"fmt"
	"math"
	"strings"

	"gonum.org/v1/gonum/stat"
)

// None is the words for no noise.
const None = "none"

// Words says what kind of noise the levels are, wherever it is.
func (l Levels) Words(planes int) string {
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
	return words
}

// Spread is how the noise is spread over a picture.
type Spread struct {
	// Fold is the ratio of a high amount to a low one, where there is noise.
	Fold float64
	// ByBrightness is the correlation of the amount with brightness.
	ByBrightness float64
	// IsPartial says that much of the picture has none.
	IsPartial bool
	// Doubt is the mean expected error of the logarithm of a level.
	Doubt float64
}

// Spread describes the sample.
func (s *Survey) Spread() (spread Spread) {
	const muchOfIt = 0.1
	var amounts, means []float64
	shown := 0
	for i := range s.measured {
		b := &s.Sample.Blocks[i]
		if s.isNoisy(i) {
			luma, _ := b.Squares()
			amounts, means = append(amounts, math.Sqrt(float64(luma))), append(means, s.measured[i].means[0])
		}
		if !b.hidden {
			shown, spread.Doubt = shown+1, spread.Doubt+float64(b.Doubts[0])
		}
	}
	spread.Doubt /= float64(shown)
	spread.IsPartial = float64(len(amounts)) < (1-muchOfIt)*float64(shown)
	if spread.Fold = 1; len(amounts) > 1 {
		ranked := s.ranks.of(len(amounts), func(i int) (float64, bool) { return amounts[i], true })
		spread.Fold, spread.ByBrightness = ranked.at(0.95)/ranked.at(0.05), stat.Correlation(amounts, means, nil)
	}
	return spread
}

// EvenFold is about as much as the estimates of one noise differ by.
const EvenFold = 1.4

// IsEven reports whether one level will do.
func (s Spread) IsEven() bool { return s.Fold < EvenFold && !s.IsPartial }

// IsUnsure reports whether the levels may well be wrong by half.
func (s Spread) IsUnsure() bool { return s.Doubt > math.Log(1.5) }

// Words says where the noise is.
func (s Spread) Words() string {
	const clearTrend = 0.7
	var words []string
	switch {
	case s.IsEven():
		return "even"
	case s.Fold < EvenFold:
	case s.ByBrightness > clearTrend:
		words = append(words, fmt.Sprintf("growing with brightness (%.2g-fold)", s.Fold))
	default:
		words = append(words, fmt.Sprintf("varying from place to place (%.2g-fold)", s.Fold))
	}
	if s.IsPartial {
		words = append(words, "in part of the picture")
	}
	return strings.Join(words, ", ")
}
