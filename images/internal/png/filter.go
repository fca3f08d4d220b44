package png

import "slices"

const (
	filterNone = iota
	filterSub
	filterUp
	filterAverage
	filterPaeth
)

// filterSampling is the distance between the bytes on which filters are
// tried. It is prime, so it visits every channel.
const filterSampling = 29

// filterRow stores a filter type and the filtered row in dst. row and above
// start with step zeros.
func filterRow(dst, row, above []byte, step int) {
	out := dst[1:]
	left, corner := row[:len(out)], above[:len(out)]
	row = row[step:][:len(out)]
	above = above[step:][:len(out)]

	var costs [5]int
	for i := 0; i < len(out); i += min(filterSampling, len(out)/256+1) {
		a, b := left[i], above[i]
		for filter, guess := range [5]byte{0, a, b, average(a, b), paeth(a, b, corner[i])} {
			costs[filter] += abs(int(int8(row[i] - guess)))
		}
	}
	dst[0] = byte(slices.Index(costs[:], slices.Min(costs[:])))
	switch dst[0] {
	case filterNone:
		copy(out, row)
	case filterSub:
		for i := range out {
			out[i] = row[i] - left[i]
		}
	case filterUp:
		for i := range out {
			out[i] = row[i] - above[i]
		}
	case filterAverage:
		for i := range out {
			out[i] = row[i] - average(left[i], above[i])
		}
	case filterPaeth:
		for i := range out {
			out[i] = row[i] - paeth(left[i], above[i], corner[i])
		}
	}
}

func average(a, b byte) byte { return byte((int(a) + int(b)) / 2) }

func abs(v int) int { return max(v, -v) }

// paeth returns whichever of left, above and corner is nearest to
// left + above − corner, the earliest in a tie. Ranking by one key avoids
// branches, which noise would defeat.
func paeth(left, above, corner byte) byte {
	a, b, c := int(left), int(above), int(corner)
	return byte(min(abs(b-c)<<10|a, abs(a-c)<<10|1<<8|b, abs(a+b-2*c)<<10|2<<8|c))
}
