package metric

import (
	_ "embed"
	"fmt"
	"sync"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
)

// This file follows scripts/train/metric.py, which also made the weights.

//go:embed weights.bin
var weightsFile []byte

type weights struct{ down1, down2, down3, up3, up2, narrow, up1, head *network.Layer }

// trained has the network of each size.
var trained = sync.OnceValue(func() (all [noise.Sizes]*weights) {
	f := network.Parse(weightsFile)
	for size := range all {
		all[size] = weightsOf(f, fmt.Sprintf("sizes.%d.", size))
	}
	return all
})

// Preload reads the weights now, and not when they are first needed.
func Preload() { trained() }

func weightsOf(f network.File, prefix string) *weights {
	down1 := f.Layer(prefix+"down1", network.Rectify)
	down2 := f.Layer(prefix+"down2", network.Rectify)
	down3 := f.Layer(prefix+"down3", network.Rectify)
	return &weights{
		down1:  down1.Roughly(detailChannels),
		down2:  down2.Roughly(down1.Outputs + detailChannels),
		down3:  down3.Roughly(down2.Outputs + detailChannels),
		up3:    f.Layer(prefix+"up3", network.Linear).Roughly(down3.Outputs),
		up2:    f.Layer(prefix+"up2", network.Rectify).Roughly(down2.Outputs),
		narrow: f.Layer(prefix+"narrow", network.Linear).Roughly(0),
		up1:    f.Layer(prefix+"up1", network.Rectify).Roughly(down1.Outputs),
		head:   f.Layer(prefix+"head", network.Linear).Roughly(0),
	}
}

// layers are the tensors of a U-Net.
type layers struct {
	guides
	down1, down2, down3, up2, up1, head network.Tensor
}

func connect(g *network.Graph, w *weights, in guides) layers {
	l := layers{guides: in}
	condition := func(scale int) network.Tensor { return in.maps[scale].Part(conditions, mapChannels-conditions) }
	l.down1 = g.Convolve(w.down1, 1, append([]network.Tensor{in.details[0], in.directions}, in.fine...)...).Keep(lags[0] - 6)
	l.down2 = g.Convolve(w.down2, 2, g.Halve(l.down1), in.details[1], condition(1)).Keep(lags[1] - 3)
	l.down3 = g.Convolve(w.down3, 2, append([]network.Tensor{g.Halve(l.down2), in.details[2], condition(2)}, in.coarse...)...)
	l.up2 = g.Convolve(w.up2, 1, g.Add(l.down2, g.Convolve(w.up3, 1, l.down3)))
	l.up1 = g.Convolve(w.up1, 1, g.Add(l.down1, g.Dense(w.narrow, l.up2)))
	l.head = g.Dense(w.head, append([]network.Tensor{l.up1, in.directions}, in.fine...)...)
	return l
}

// Each 2×2 square has four cells of luma, and one that serves for all four of chroma.
const chromaCell, cellCount = 4, 5

// shape stores the two words of one of the cells of each square in row y, given its
// weight for size 0.
func (l *layers) shape(g *network.Graph, first, second []float32, y, cell int, weight []float32) {
	const gains = 4 * cellCount
	head, seen := l.head.Row(y), l.directions.Row(y)
	steer := func(gain []float32, tensor int) { g.In(gain, seen.Channel(tensor), seen.Channel(tensorCount+tensor)) }
	g.In(head.Channel(cell), head.Channel(cellCount+cell), head.Channel(2*cellCount+cell), head.Channel(3*cellCount+cell), weight)
	if cell == chromaCell {
		steer(head.Channel(gains+3), middleTensor)
		steer(g.Zeros(), middleTensor)
		steer(g.Zeros(), middleTensor)
	} else {
		steer(head.Channel(gains), cell)
		steer(head.Channel(gains+1), middleTensor)
		steer(head.Channel(gains+2), wideTensor)
	}
	g.Out(first, second)
	g.Apply(kernel.Shape, l.head.Width)
}
