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
var ringWeights = [rings]float32{1, 1, 0.5, 0.5}

func (e *energies) score() (sum float32) {
	for ring, weight := range ringWeights {
		sum += weight * (e[0][ring] + e[1][ring])
	}
	return sum
}

// smoothest returns the variance in one ring, over each share of the blocks.
//
// Each half of the ring is averaged over the blocks that are smoothest in all
// their other coefficients. As the coefficients of Gaussian noise are nearly
// independent, that choice avoids texture without favouring weak noise.
func (r *ranker) smoothest(ring int, shares [2]float64) (variances [2]float64) {
	for half := range 2 {
		r.scores = r.scores[:0]
		for i := range r.blocks {
			others := r.blocks[i]
			others[half][ring] = 0
			r.scores = append(r.scores, others.score())
		}
		for k, share := range shares {
			limit := r.limit(share)
			var sum, count float64
			for i, score := range r.scores {
				if score <= limit {
					sum += float64(r.blocks[i][half][ring])
					count++
				}
			}
			variances[k] += sum / count / bandSizes[period8+ring]
		}
	}
	return variances
}

// limit returns the highest of the lowest share of the scores.
func (r *ranker) limit(share float64) float32 {
	n := len(r.scores)
	r.sorted = append(r.sorted[:0], r.scores...)
	return nth(r.sorted, max(int(share*float64(n)), min(minSmooth, n/2)))
}

// nth returns the value that sorting would put at index k, and reorders values.
func nth[T float32 | float64](values []T, k int) T {
	const sortable = 12
	for len(values) > sortable {
		a, b, c := values[0], values[len(values)/2], values[len(values)-1]
		pivot := max(min(a, b), min(max(a, b), c))
		i, j := 0, len(values)-1
		for i <= j {
			for values[i] < pivot {
				i++
			}
			for values[j] > pivot {
				j--
			}
			if i <= j {
				values[i], values[j] = values[j], values[i]
				i, j = i+1, j-1
			}
		}
		switch {
		case k <= j:
			values = values[:j+1]
		case k >= i:
			values, k = values[i:], k-i
		default:
			return pivot
		}
	}
	slices.Sort(values)
	return values[k]
}
