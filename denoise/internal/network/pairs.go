package network

import (
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
)

// levelsPerUnit is the fineness of a paired input, which then ends at ±128.
const levelsPerUnit = 256

// taps is the size of a place's surroundings.
const taps = 9

// Roughly lets the layer work in whole numbers of 16 bits, where that is quicker. Its outputs are then
// off by up to a few hundredths. So many of the first channels that it takes come with their surroundings,
// and each tensor has an even number of channels.
func (l *Layer) Roughly(surrounded int) *Layer {
	pairs := l.Inputs / 2
	l.paired = make([]float32, 1+l.Outputs*(2+pairs))
	l.paired[0] = l.numbers[0]
	for output := range l.Outputs {
		place := output % kernel.DenseUnit
		dst := l.paired[1+(output-place)*(2+pairs)+place:]
		gain := l.wholeGain(output)
		for pair := range pairs {
			first, second := inputsOf(pair, surrounded)
			dst[kernel.DenseUnit*pair] = kernel.WholePair(gain*l.weight(output, first), gain*l.weight(output, second))
		}
		dst[kernel.DenseUnit*pairs] = 1 / (gain * levelsPerUnit)
		dst[kernel.DenseUnit*(pairs+1)] = l.row(output)[0]
	}
	return l
}

// inputsOf returns the two that make a pair. They are one tap of two channels.
func inputsOf(pair, surrounded int) (first, second int) {
	if 2*pair >= taps*surrounded {
		return 2 * pair, 2*pair + 1
	}
	first = pair/taps*2*taps + pair%taps
	return first, first + taps
}

// wholeGain returns the largest factor for an output's weights at which no inputs can overflow its sum.
func (l *Layer) wholeGain(output int) float32 {
	var sum, largest float64
	for input := range l.Inputs {
		size := math.Abs(float64(l.weight(output, input)))
		sum += size
		largest = max(largest, size)
	}
	if sum == 0 {
		return 1
	}
	// Rounding may add a half to each weight.
	room := math.MaxInt32/kernel.MostPaired - float64(l.Inputs)
	return float32(min(room/sum, kernel.MostPaired/largest))
}

// paired packs each two channels into one.
func (g *Graph) paired(t Tensor) Tensor {
	return g.New(t.Channels/2, t.Width, t.Height, func(dst Row, y int) {
		row := t.Row(y)
		for c := range t.Channels / 2 {
			g.In(row.Channel(2*c), row.Channel(2*c+1))
			g.Out(dst.Channel(c))
			g.Apply(kernel.Pair, t.Width, levelsPerUnit)
		}
	})
}

// convolveInPairs is [Graph.Convolve] for a layer that may work roughly.
func (g *Graph) convolveInPairs(l *Layer, surrounded int, inputs []Tensor) Tensor {
	pairs := make([]Tensor, len(inputs))
	for i, t := range inputs {
		pairs[i] = g.paired(t)
	}
	return g.weighedSums(kernel.DensePairs, l.paired, l.Outputs, pairs[:surrounded], pairs[surrounded:])
}
