package noise

import (
	_ "embed"
	"fmt"
	"math"
	"slices"
	"sync"

	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
)

// This file follows scripts/train/survey.py, which also made the weights.

//go:embed weights.bin
var weightsFile []byte

const (
	stateSize, rounds, gazes, summarySize = 64, 3, 4, 48
	leastDoubt                            = 0.03
)

type round struct{ gaze, summary, steer, local, back *network.Layer }

type weights struct {
	embed, rectified, mix, head *network.Layer
	rounds                      [rounds]round
}

var trained = sync.OnceValue(func() *weights {
	f := network.Parse(weightsFile)
	w := &weights{
		embed: f.Layer("embed", network.Linear), rectified: f.Layer("embed", network.Rectify),
		mix: f.Layer("mix", network.Linear), head: f.Layer("head", network.Linear),
	}
	for i := range w.rounds {
		layer := func(name string, a network.Activation) *network.Layer {
			return f.Layer(fmt.Sprintf("rounds.%d.%s", i, name), a)
		}
		w.rounds[i] = round{
			gaze: layer("gaze", network.Linear), summary: layer("summary", network.Rectify), steer: layer("steer", network.Linear),
			local: layer("local", network.Rectify), back: layer("back", network.Linear),
		}
	}
	return w
})

// layers are the network's tensors.
type layers struct {
	states          [1 + rounds]network.Tensor
	inputs, outputs network.Tensor
}

// connect builds the network. local returns a round's layer, as the picture steers it.
func connect(g *network.Graph, inputs network.Tensor, local func(round int, state network.Tensor) *network.Layer) (l layers) {
	w := trained()
	l.inputs = inputs
	l.states[0] = g.Add(g.Dense(w.embed, inputs), g.Dense(w.mix, g.Dense(w.rectified, inputs)))
	for i := range rounds {
		state := l.states[i]
		l.states[i+1] = g.Add(state, g.Dense(w.rounds[i].back, g.Dense(local(i, state), state, g.Nearby(state))))
	}
	l.outputs = g.Dense(w.head, l.states[rounds])
	return l
}

// pool steers a round's layer by the mean of the sample's states, and by four means that
// each favour the blocks of its own choice.
func (s *Survey) pool(g *network.Graph, i int, state network.Tensor) *network.Layer {
	r := &trained().rounds[i]
	interest := g.Dense(r.gaze, state.Keep(state.Height)).Keep(state.Height)
	each := func(visit func(x, y int)) {
		for n := range s.measured {
			if s.scale.counts(&s.measured[n]) {
				visit(n%state.Width, n/state.Width)
			}
		}
	}
	var pooled [(1 + gazes) * stateSize]float32
	shares := &s.shares
	*shares = slices.Grow((*shares)[:0], len(s.measured))[:len(s.measured)]
	for gaze := range 1 + gazes {
		logit := func(x, y int) float64 {
			if gaze == 0 {
				return 0
			}
			return float64(interest.Row(y).Channel(gaze - 1)[x])
		}
		most, total := math.Inf(-1), float32(0)
		clear(*shares)
		each(func(x, y int) { most = max(most, logit(x, y)) })
		each(func(x, y int) {
			share := float32(math.Exp(max(logit(x, y)-most, -30)))
			(*shares)[y*state.Width+x], total = share, total+share
		})
		for y := range state.Height {
			row, shares := state.Row(y), (*shares)[y*state.Width:][:state.Width]
			for c := range stateSize {
				var sum float32
				for x, v := range row.Channel(c)[:len(shares)] {
					sum += shares[x] * v
				}
				pooled[gaze*stateSize+c] += sum / total
			}
		}
	}
	var summary [summarySize]float32
	var steering [2 * stateSize]float32
	r.summary.Apply(summary[:], pooled[:])
	r.steer.Apply(steering[:], summary[:])
	for c, scale := range steering[:stateSize] {
		steering[c] = float32(math.Tanh(float64(scale)))
	}
	s.locals[i].Steer(r.local, steering[:stateSize], steering[stateSize:])
	return &s.locals[i]
}

// readBlocks turns a row of the network's outputs into blocks.
func (s *scale) readBlocks(dst []Block, outputs network.Row, measured []measurement) {
	const levelCount, mostLevel = MaxPlanes * scales, 12
	for x := range dst {
		b := Block{hidden: !s.counts(&measured[x])}
		for k := range levelCount {
			plane := k / scales
			if plane > 0 && !s.isColour {
				b.Levels[plane] = b.Levels[0]
				continue
			}
			b.Levels[plane][k%scales] = float32(math.Exp(min(max(float64(outputs.Channel(k)[x]), -mostLevel), mostLevel)))
			doubt := leastDoubt + float32(math.Exp(float64(min(outputs.Channel(levelCount + k)[x], 3))))/4
			b.Doubts[min(plane, 1)] += doubt / float32(scales*min(plane+1, 2))
		}
		dst[x] = b
	}
}
