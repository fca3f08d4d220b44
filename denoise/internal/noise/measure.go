package noise

import (
	"slices"
)

// ranker finds the smoothest of a list of blocks.
type ranker struct {
	blocks         []energies
	scores, sorted []float32
}

// minSmooth is the fewest blocks whose mean is steady enough to go by.
const minSmooth = 12

// ringWeights score a block. Pictures are mostly coarse, so the coarse rings tell most.
var ringWeights = byRing{1, 1, 0.5, 0.5}

func (e *energies) score() float32 { return e[0].dot(&ringWeights) + e[1].dot(&ringWeights) }

// byRing has a number for each ring of a block.
type byRing [rings]float32

func (a *byRing) dot(b *byRing) float32 { return a[0]*b[0] + a[1]*b[1] + (a[2]*b[2] + a[3]*b[3]) }

// smoothest returns the variance in one ring, over each share of the blocks.
//
// Each half of the ring is averaged over the blocks that are smoothest in all
// their other coefficients. As the coefficients of Gaussian noise are nearly
// independent, that choice avoids texture without favouring weak noise.
func (r *ranker) smoothest(ring int, shares [2]float64) (variances [2]float64) {
	n := len(r.blocks)
	r.scores = slices.Grow(r.scores[:0], n)[:n]
	for half := range 2 {
		weights := energies{ringWeights, ringWeights}
		weights[half][ring] = 0
		for i := range r.blocks {
			r.scores[i] = r.blocks[i][0].dot(&weights[0]) + r.blocks[i][1].dot(&weights[1])
		}
		// Finding the larger share's limit leaves the smaller share before it.
		high := r.limit(shares[1])
		limits := [2]float32{nth(r.sorted[:rankOf(shares[1], n)+1], rankOf(shares[0], n)), high}
		for k, limit := range limits {
			var sum, count float64
			for i, score := range r.scores {
				counts := float64(oneIf(score <= limit))
				sum, count = sum+counts*float64(r.blocks[i][half][ring]), count+counts
			}
			variances[k] += sum / count / bandSizes[period8+ring]
		}
	}
	return variances
}

// oneIf compiles to no branch, which noise would defeat.
func oneIf(b bool) int {
	if b {
		return 1
	}
	return 0
}

func rankOf(share float64, n int) int { return max(int(share*float64(n)), min(minSmooth, n/2)) }

// limit returns the highest of the lowest share of the scores.
func (r *ranker) limit(share float64) float32 {
	r.sorted = append(r.sorted[:0], r.scores...)
	return nth(r.sorted, rankOf(share, len(r.scores)))
}

// nth returns the value that sorting would put at index k, and leaves the lower values
// before it.
func nth[T float32 | float64](values []T, k int) T {
	const sortable = 12
	for len(values) > sortable {
		a, b, c := values[0], values[len(values)/2], values[len(values)-1]
		pivot := max(min(a, b), min(max(a, b), c))
		below := partition(values, pivot)
		if k < below {
			values = values[:below]
			continue
		}
		if below == 0 { // The pivot is the least value, and may be most of them.
			break
		}
		values, k = values[below:], k-below
	}
	slices.Sort(values)
	return values[k]
}

// partition moves the values below a pivot to the front, and returns their number.
func partition[T float32 | float64](values []T, pivot T) (below int) {
	for i, v := range values {
		values[i], values[below] = values[below], v
		below += oneIf(v < pivot)
	}
	return below
}
