package depth

import "math"

// These amounts are in steps of the stored samples.
const (
	// Rounding adds noise of 0.29 steps, which is about what denoising leaves of FaintNoise. Above a
	// standard deviation of LowContrast nobody could see either.
	FaintNoise  = 2
	LowContrast = 8
	// Rounding moves a mean by up to half a step, which matters below Dim.
	Dim = 16
)

// MostChange is the share by which a total may change unnoticed.
const MostChange = 0.01

// Risk is what rounding a smoothed page might lose.
type Risk struct {
	// ToGain says that it spans few steps, and ToTotal that many of its values would round one way.
	ToGain, ToTotal bool
}

// RiskOf takes the distance between the values that can be stored.
func RiskOf(s Samples, step float64) Risk {
	c := s.Rough()
	if c.Count == 0 || c.Lo == c.Hi && s.Exact(c.Lo, c.Hi).Beyond == 0 {
		return Risk{}
	}
	isDim := c.Lo >= 0 && c.Mean() < Dim*step
	return Risk{
		ToGain:  c.Deviation() < LowContrast*step,
		ToTotal: isDim && !s.RGB && s.roundingMovesTotal(step),
	}
}

// roundingMovesTotal goes by the means of blocks, which stand in for a smoothed page.
func (s Samples) roundingMovesTotal(step float64) bool {
	const side, mostBands = 8, 64
	var total, rounded float64
	values := make([]float64, s.Width)
	sums := make([]float64, (s.Width+side-1)/side)
	counts := make([]float64, len(sums))
	for top := 0; top < s.Height; top += side * (1 + s.Height/side/mostBands) {
		for band := range s.Colors() {
			clear(sums)
			clear(counts)
			for y := top; y < min(top+side, s.Height); y++ {
				s.Read(values, band, 0, y)
				for x, v := range values {
					if !s.isHole(v) {
						sums[x/side] += v / step
						counts[x/side]++
					}
				}
			}
			for i, sum := range sums {
				total += sum
				rounded += counts[i] * math.Round(sum/max(counts[i], 1))
			}
		}
	}
	return math.Abs(rounded-total) > MostChange*total
}
