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

// addAcross adds to the busyness what a patch's rows do across the lines, beyond some steps that are
// taken for the stripes'. Poles and fences are calm along the lines, and show only so.
func addAcross(rows [][]crossing, known []float64) {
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

// stepsOf takes a robust mean along each pair of lines, with less weight where the picture is busy. least is
// the noise that even a clean picture is taken to have. known has an earlier estimate, or is nil.
func stepsOf(patches []patch, least float64, known []float64) steps {
	const (
		rounds = 3
		// A place counts half if it is so many of its own deviations from the mean.
		outlying = 2
	)
	rows, twists := crossingsOf(patches)
	for i, first := 0, 0; i < len(patches) && known != nil; i++ {
		addAcross(rows[first:][:len(patches[i])], known)
		first += len(patches[i])
	}
	count := len(rows[0])
	s := steps{means: make([]float64, count), weights: make([]float64, count), noise: spreadOf(twists)}
	calm := float32(2 * math.Pow(max(s.noise, least), 2)) // That is the variance of a step.
	means, sums, weights := make([]float32, count), make([]float32, count), make([]float32, count)
	for round := range rounds {
		clear(sums)
		clear(weights)
		trust := float32(min(round, 1)) / (outlying * outlying)
		for _, row := range rows {
			for x, c := range row {
				apart := c.step - means[x]
				doubt := calm + c.busyness
				if known != nil { // The busyness is then sure enough to count twice.
					doubt *= doubt / calm
				}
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
	plane := &v.planes[0]
	least := max(plane.Step/plane.Unit/math.Sqrt(12), 1e-6*plane.Magnitude, 1e-15)
	for i := range all {
		all[i] = stepsOf(v.patches(lines, span{0, v.length()}.part(i, strips), places), least, known)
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
