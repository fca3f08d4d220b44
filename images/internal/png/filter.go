package png

import (
	"encoding/binary"
	"slices"
)

const (
	filterNone = iota
	filterSub
	filterUp
	filterAverage
	filterPaeth
	filterCount
)

// filterRow stores a filter type and the filtered row in dst. row and above
// start with step zeros.
func filterRow(dst, row, above []byte, step int) {
	out := dst[1:]
	p := neighbours{own: row[step:][:len(out)], left: row, above: above[step:], corner: above}
	filter := p.bestFilter()
	dst[0] = byte(filter)
	whole := len(out) - len(out)%wordSize
	for i := 0; i < whole; i += wordSize {
		binary.LittleEndian.PutUint64(out[i:], p.filtered(filter, i))
	}
	for i := whole; i < len(out); i++ {
		out[i] = p.own[i] - byte(guess(filter, uint64(p.left[i]), uint64(p.above[i]), uint64(p.corner[i])))
	}
}

// neighbours has, at each index, a byte and those from which it is guessed.
type neighbours struct{ own, left, above, corner []byte }

// filtered returns the word from an index on.
func (p *neighbours) filtered(filter, i int) uint64 {
	return minus(wordAt(p.own, i), guess(filter, wordAt(p.left, i), wordAt(p.above, i), wordAt(p.corner, i)))
}

// bestFilter is the one that leaves the least, in a sample of the words.
func (p *neighbours) bestFilter() int {
	const leastWords, mostStride = 48, 16
	stride := min(len(p.own)/wordSize/leastWords+1, mostStride)
	var costs [filterCount]uint64
	for i := 0; i+wordSize <= len(p.own); i += stride * wordSize {
		for filter := range costs {
			costs[filter] += sumOfSizes(p.filtered(filter, i))
		}
	}
	return slices.Index(costs[:], slices.Min(costs[:]))
}

// The rest of this file works on the eight bytes of a word at once.

const (
	wordSize = 8
	highBits = 0x8080808080808080
	// evenBytes leaves room above each byte for sums. laneOnes has a 1 in each of them.
	evenBytes = 0x00ff00ff00ff00ff
	laneOnes  = 0x0001000100010001
)

func wordAt(bytes []byte, i int) uint64 { return binary.LittleEndian.Uint64(bytes[i:]) }

// minus subtracts with no borrowing from the next byte.
func minus(a, b uint64) uint64 { return ((a | highBits) - (b &^ highBits)) ^ (a^^b)&highBits }

// sumOfSizes takes the bytes as signed.
func sumOfSizes(word uint64) uint64 {
	isNegative := word & highBits >> 7
	sizes := word ^ isNegative*0xff + isNegative
	return (sizes&evenBytes + sizes>>8&evenBytes) * laneOnes >> 48
}

func guess(filter int, left, above, corner uint64) uint64 {
	switch filter {
	case filterSub:
		return left
	case filterUp:
		return above
	case filterAverage:
		return left&above + (left^above)>>1&^highBits
	case filterPaeth:
		even := paeth(left&evenBytes, above&evenBytes, corner&evenBytes)
		odd := paeth(left>>8&evenBytes, above>>8&evenBytes, corner>>8&evenBytes)
		return even | odd<<8
	}
	return 0
}

// paeth returns, in each even byte, whichever of the three is nearest to left + above − corner. That is the
// higher of left and above if the corner is in the lowest third of their range or below it, the lower if it is
// in the highest third or above it, and otherwise the corner.
func paeth(left, above, corner uint64) uint64 {
	swap := (left ^ above) & atLeast(left, above)
	lower, higher := left^swap, above^swap
	sum, thrice := left+above, 3*corner
	nearest := corner ^ (corner^lower)&atLeast(thrice, sum+higher)
	return nearest ^ (nearest^higher)&atLeast(sum+lower, thrice)
}

// atLeast compares the lanes of 16 bits, and fills the even byte of those in which a is.
func atLeast(a, b uint64) uint64 {
	const guard = 15
	return (a | laneOnes<<guard - b) >> guard & laneOnes * 0xff
}
