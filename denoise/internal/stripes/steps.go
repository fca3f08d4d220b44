package stripes

import (
	"math"
	"slices"
)

// strips is the number of parts along the lines in which the steps are measured apart.
const strips = 6

// steps are those from each line to the next, as one strip shows them.
type steps struct {
	means []float64
	// weights say how much each can be trusted. One of 0 was not seen.
	weights []float64
	// noise is a robust deviation of a pixel, from differences that stripes do not enter.
	noise float64
}

// madPerSigma is the median size of a Gaussian of deviation 1.
const madPerSigma = 0.6745

// spreadOf returns a robust deviation about 0. It reorders the values, and drops their signs.
func spreadOf(values []float64) float64 {
	if len(values) == 0 {
		return 0
	}
	for i, v := range values {
		values[i] = math.Abs(v)
	}
	slices.Sort(values)
	return values[len(values)/2] / madPerSigma
}

// crossing is a place between two lines.
type crossing struct {
	step float32
	// busyness is the mean squared change of the picture along the lines nearby, and NaN for a place
	// that says nothing.
	busyness float32
}

// crossingsOf returns a row for each place of some patches, and some twists: the differences of
// neighbouring steps, which have no stripes in them.
func crossingsOf(patches []patch) (rows [][]crossing, twists []float64) {
	const twistsInRow = 16
	for _, p := range patches {
		for y, here := range p {
			above, below := p[max(y-1, 0)], p[min(y+1, len(p)-1)]
			row := make([]crossing, len(here)-1)
			change := func(x int) float32 {
				up, down := here[x]-above[x], here[x]-below[x]
				return up*up + down*down
			}
			left, own := change(0), change(0)
			next := change(1)
			for x := range row {
				beyond := change(min(x+2, len(row)))
				c := crossing{step: here[x+1] - here[x], busyness: (left + own + next + beyond) / 8}
				if c.step == 0 && own+next == 0 { // It is clipped, or drawn.
					c.busyness = float32(math.NaN())
				}
				row[x] = c
				left, own, next = own, next, beyond
			}
			for x := y % 7; x < len(row) && y > 0; x += len(row)/twistsInRow + 1 {
				if !math.IsNaN(float64(row[x].busyness)) {
					twists = append(twists, float64(row[x].step-above[x+1]+above[x])/2)
				}
			}
			rows = append(rows, row)
		}
	}
	return rows, twists
}

// addAcross adds to the busyness what the rows of some patches do across the lines, beyond some steps that are
// taken for the stripes'. Poles and fences are calm along the lines, and show only so.
func addAcross(patches []patch, rows [][]crossing, known []float64) {
	for _, p := range patches {
		addAcrossPatch(rows[:len(p)], known)
		rows = rows[len(p):]
	}
}

func addAcrossPatch(rows [][]crossing, known []float64) {
	const reach, alongShare = 2, 0.5
	sums := make([]float32, len(known))
	for y, row := range rows {
		near := rows[max(y-reach, 0):min(y+reach+1, len(rows))]
		for x, step := range known {
			sums[x] = 0
			for _, other := range near {
				beyond := other[x].step - float32(step)
				if !math.IsNaN(float64(beyond)) {
					sums[x] += beyond * beyond
				}
			}
		}
		for x := range row {
			window := sums[max(x-reach, 0):min(x+reach+1, len(row))]
			var sum float32
			for _, square := range window {
				sum += square
			}
			row[x].busyness = alongShare*row[x].busyness + sum/float32(len(window)*len(near))
		}
	}
}

// calmOf returns the variance of a step where there is only noise.
func calmOf(noise, least float64) float32 { return float32(2 * math.Pow(max(noise, least), 2)) }

// leastNoise is what even a clean picture is taken to have.
func (v view) leastNoise() float64 {
	plane := &v.planes[0]
	return max(plane.Step/plane.Unit/math.Sqrt(12), 1e-6*plane.Magnitude, 1e-15)
}

// stepsOf takes a robust mean along each pair of lines, with less weight where the picture is busy. least is
// the noise that even a clean picture is taken to have. known has an earlier estimate.
func stepsOf(patches []patch, least float64, known []float64) steps {
	const (
		rounds = 3
		// A place counts half if it is so many of its own deviations from the mean.
		outlying = 2
	)
	rows, twists := crossingsOf(patches)
	addAcross(patches, rows, known)
	count := len(rows[0])
	s := steps{means: make([]float64, count), weights: make([]float64, count), noise: spreadOf(twists)}
	calm := calmOf(s.noise, least)
	means, sums, weights := make([]float32, count), make([]float32, count), make([]float32, count)
	for round := range rounds {
		clear(sums)
		clear(weights)
		trust := float32(min(round, 1)) / (outlying * outlying)
		for _, row := range rows {
			for x, c := range row {
				apart := c.step - means[x]
				doubt := calm + c.busyness
				doubt *= doubt / calm // The busyness is sure enough to count twice.
				weight := calm / (doubt + trust*apart*apart)
				if weight > 0 { // NaN is not.
					sums[x] += weight * c.step
					weights[x] += weight
				}
			}
		}
		for x, weight := range weights {
			means[x] = sums[x] / max(weight, math.SmallestNonzeroFloat32)
		}
	}
	for x := range count {
		s.means[x] = float64(means[x])
		s.weights[x] = float64(weights[x])
	}
	return s
}

// measure returns the steps among some lines in each strip, from about so many places of it. known is as
// in [stepsOf].
func (v view) measure(lines span, places int, known []float64) (all [strips]steps) {
	for i := range all {
		all[i] = stepsOf(v.patches(lines, span{0, v.length()}.part(i, strips), places), v.leastNoise(), known)
	}
	return all
}

// combined returns the weighted mean of the strips' steps.
func combined(all *[strips]steps) []float64 {
	means := make([]float64, len(all[0].means))
	for x := range means {
		var sum, weights float64
		for _, s := range all {
			sum += s.weights[x] * s.means[x]
			weights += s.weights[x]
		}
		if weights > 0 {
			means[x] = sum / weights
		}
	}
	return means
}

// medians returns that of each step in the strips, and of 0.
func medians(all *[strips]steps) []float64 {
	middles := make([]float64, len(all[0].means))
	var seen []float64
	for x := range middles {
		seen = append(seen[:0], 0)
		for _, s := range all {
			if s.weights[x] > 0 {
				seen = append(seen, s.means[x])
			}
		}
		slices.Sort(seen)
		middles[x] = (seen[len(seen)/2] + seen[(len(seen)-1)/2]) / 2
	}
	return middles
}
