package raster

// surveyPixels bounds the cost of a survey.
const surveyPixels = 1 << 16

// survey describes the values that an image really uses, which may be a small
// part of what its format allows. It comes from a sample, so it steers
// choices but proves nothing.
type survey struct {
	lo, hi, mean [3]int
	// grain is the spacing of the levels, such as 257 for 8 bits widened to 16.
	grain int
}

func newSurvey(r Raster) survey {
	s := survey{lo: [3]int{r.maxValue(), r.maxValue(), r.maxValue()}}
	colours := min(r.channels, 3)
	// An odd step does not fall in with patterns of even period.
	step := (r.Width*r.Height/surveyPixels + 1) | 1
	for gcd(step, r.Width) != 1 {
		step += 2
	}
	var sum, first [3]int64
	var count int64
	for x, y := 0, 0; y < r.Height; y++ {
		row := r.row(y)
		for ; x < r.Width; x += step {
			for c := range colours {
				v := r.sample(row, x*r.channels+c)
				if count == 0 {
					first[c] = int64(v)
				}
				s.lo[c], s.hi[c] = min(s.lo[c], v), max(s.hi[c], v)
				sum[c] += int64(v)
				if s.grain != 1 {
					s.grain = gcd(s.grain, max(v-int(first[c]), int(first[c])-v))
				}
			}
			count++
		}
		x -= r.Width
	}
	for c := range colours {
		s.mean[c] = int(sum[c] / count)
	}
	s.grain = max(s.grain, 1)
	return s
}

func gcd(a, b int) int {
	for b != 0 {
		a, b = b, a%b
	}
	return a
}
