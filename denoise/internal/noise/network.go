package noise

import (
	_ "embed"
	"fmt"
	"math"
	"sync"

	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
)

// This file follows scripts/train/survey.py, which also made the weights.

//go:embed weights.bin
var weightsFile []byte

const (
	stateSize, rounds, gazes, summarySize = 64, 3, 4, 48
	leastDoubt                            = 0.03
	// keenest bounds a gaze's log weights, so that it cannot fix on one odd block.
	keenest = 3
)

type round struct{ gaze, summary, steer, local, back *network.Layer }

type weights struct {
	embed, rectified, mix, head *network.Layer
	rounds                      [rounds]round
	// mostDoubt is the mean doubt above which the levels of simulated pictures are mostly far off.
	mostDoubt float64
}

// Preload reads the weights now, and not when they are first needed.
func Preload() { trained() }

var trained = sync.OnceValue(func() *weights {
	f := network.Parse(weightsFile)
	w := &weights{
		embed: f.Layer("embed", network.Linear), rectified: f.Layer("embed", network.Rectify),
		mix: f.Layer("mix", network.Linear), head: f.Layer("head", network.Linear),
		mostDoubt: float64(f["most_doubt"].Values[0]),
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

// steer returns a round's layer, steered by the mean of the sampled blocks' states and by four means
// that each favour the blocks of their own choice.
func (s *Survey) steer(g *network.Graph, i int, state network.Tensor) *network.Layer {
	r := &trained().rounds[i]
	interest := g.Dense(r.gaze, state.Keep(state.Height)).Keep(state.Height)
	var pooled [(1 + gazes) * stateSize]float32
	s.pool(pooled[:stateSize], state, func(x, y int) float64 { return 1 })
	for gaze := range gazes {
		s.pool(pooled[(1+gaze)*stateSize:][:stateSize], state, func(x, y int) float64 {
			return math.Exp(keenest * math.Tanh(float64(interest.Row(y).Channel(gaze)[x])))
		})
	}
	var summary [summarySize]float32
	var steering [2 * stateSize]float32
	r.summary.Apply(summary[:], pooled[:])
	r.steer.Apply(steering[:], summary[:])
	for c, scale := range steering[:stateSize] {
		steering[c] = float32(math.Tanh(float64(scale)))
	}
	s.steered[i].Steer(r.local, steering[:stateSize], steering[stateSize:])
	return &s.steered[i]
}

// pool stores the weighted mean of each channel of the state, over the blocks that count.
func (s *Survey) pool(dst []float32, state network.Tensor, weight func(x, y int) float64) {
	shares := resized(s.by.shares, len(s.measured))
	s.by.shares = shares
	clear(shares)
	var total float32
	for i := range shares {
		if s.scale.counts(&s.measured[i]) {
			shares[i] = float32(weight(i%state.Width, i/state.Width))
			total += shares[i]
		}
	}
	for y := range state.Height {
		row := state.Row(y)
		for c := range dst {
			dst[c] += dot(shares[y*state.Width:][:state.Width], row.Channel(c)) / total
		}
	}
}

// dot is as long as a.
func dot(a, b []float32) (sum float32) {
	b = b[:len(a)]
	for i, v := range a {
		sum += v * b[i]
	}
	return sum
}

// readBlocks turns a row of the network's outputs into blocks.
func (s *scale) readBlocks(dst []Block, outputs network.Row, measured []measurement) {
	// These bound the logarithms of a level and of a doubt.
	const mostLevel, mostLogDoubt = 12, 3
	const levelCount = MaxPlanes * scales
	for x := range dst {
		b := Block{brightness: float32((measured[x].means[0] - s.dark) / s.reference), hidden: !s.counts(&measured[x])}
		for k := range levelCount {
			plane := k / scales
			if plane > 0 && !s.isColour {
				b.Levels[plane] = b.Levels[0]
				continue
			}
			logLevel := clamp(outputs.Channel(k)[x], -mostLevel, mostLevel)
			logDoubt := min(outputs.Channel(levelCount + k)[x], mostLogDoubt)
			doubt := leastDoubt + float32(math.Exp(float64(logDoubt)))/4
			b.Levels[plane][k%scales] = float32(math.Exp(float64(logLevel)))
			b.Doubts[min(plane, 1)] += doubt / float32(scales*min(plane+1, 2))
		}
		dst[x] = b
	}
}
