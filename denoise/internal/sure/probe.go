package sure

import (
	"math"
	"math/rand/v2"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
)

// jump returns the noise's third cumulant over its variance: one count if it is made of
// counts, and 0 if it is Gaussian. A second difference both ways has 36 times each.
func (s *Tiles) jump() float64 {
	var squares, cubes, expected float64
	v, down := s.values, s.width
	for i := range v {
		x, y := i%s.width, i/s.width%s.height
		if !s.counts[i] || min(x, y, s.width-1-x, s.height-1-y) == 0 {
			continue
		}
		across := func(i int) float64 { return float64(v[i-1] - 2*v[i] + v[i+1]) }
		detail := across(i-down) - 2*across(i) + across(i+down)
		level := s.spectrum[0] * float64(s.levels[i])
		squares = squares + detail*detail
		cubes = cubes + detail*detail*detail
		expected = expected + 36*level*level
	}
	if squares == 0 {
		return 0
	}
	// What the survey does not explain is the picture's, and says nothing of the noise.
	const surveyError = 1.25 // In a variance.
	share := min(surveyError*expected/squares, 1)
	return share * share * cubes / squares
}

// makeProbe draws a little more of the same noise. More counts are a few whole ones, and
// not a little everywhere, so each draw is one of two values that have the right skew.
func (s *Tiles) makeProbe() {
	rng := rand.New(rand.NewPCG(1, 1))
	jump := s.jump() / max(s.spectrum[0], 1e-3)
	s.probe = append(s.probe[:0], s.values...)
	for first := 0; first < len(s.probe); first += s.width * s.height {
		slice := s.probe[first:][:s.width*s.height]
		if s.repeats[first/len(slice)] {
			copy(slice, s.probe[first-len(slice):])
			continue
		}
		s.blur(slice, 1)
		s.blur(slice, 2)
		s.wide = append(s.wide[:0], slice...)
		s.blur(s.wide, 4)
		s.blur(s.wide, noise.Side/2)
		for i, level := range s.levels[first:][:len(slice)] {
			// Within a block of the survey, counts vary more where the picture is brighter.
			variance := max(float64(level*level)+jump*float64(slice[i]-s.wide[i]), 0)
			gap := math.Sqrt(jump*jump + 4*probeShare*variance)
			value := (jump - gap) / 2
			if rng.Float64()*gap < -value {
				value += gap
			}
			slice[i] = float32(value)
		}
		s.colour(slice)
	}
}

// blur takes a quarter from each of the samples a step away, both ways.
func (s *Tiles) blur(slice []float32, step int) {
	s.spare = append(s.spare[:0], slice...)
	for y := range s.height {
		above := s.spare[max(y-step, 0)*s.width:]
		row := s.spare[y*s.width:][:s.width]
		below := s.spare[min(y+step, s.height-1)*s.width:]
		for x, v := range row {
			slice[y*s.width+x] = (above[x] + 2*v + below[x]) / 4
		}
	}
	for row := range slices.Chunk(slice, s.width) {
		old := append(s.spare[:0], row...)
		for x, v := range old {
			row[x] = (old[max(x-step, 0)] + 2*v + old[min(x+step, s.width-1)]) / 4
		}
	}
}

// colour gives white noise the spectrum, by adding ever wider blurs of it. The three levels
// hold at periods of 2, 4 and 8 pixels, and each blur passes nothing at one of them.
func (s *Tiles) colour(slice []float32) {
	const firstAtEight, secondAtEight = 0.854, 0.427
	fine := s.spectrum[0]
	middle := s.spectrum[1]
	coarse := s.spectrum[2]
	// The finest level is half made of the next one's frequencies. What a level lacks of the
	// power at the lowest frequencies halves from one to the next.
	fine = max(fine-(middle-fine)/2, 0)
	widest := math.Sqrt(max(2*coarse*coarse-middle*middle, coarse*coarse/4))
	first := 2 * (middle - fine)
	second := (coarse - fine - firstAtEight*first) / secondAtEight
	s.wide = append(s.wide[:0], slice...)
	for i := range slice {
		slice[i] *= float32(fine)
	}
	for k, gain := range [...]float64{first, second, widest - fine - first - second} {
		s.blur(s.wide, 1<<k)
		for i, v := range s.wide {
			slice[i] += float32(gain) * v
		}
	}
}
