package neighbours

import (
	_ "embed"
	"math"
	"slices"
	"sync"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
)

// This file follows scripts/train/lending.py, which also made the weights. How much a neighbour should lend
// depends on more than its difference: a change that is far below the noise can still be worth more than
// the little noise that the solve would leave.

//go:embed weights.bin
var weightsFile []byte

type layers struct{ alone, beside, head *network.Layer }

var trained = sync.OnceValue(func() layers {
	f := network.Parse(weightsFile)
	return layers{
		alone:  f.Layer("alone", network.Rectify),
		beside: f.Layer("beside", network.Rectify),
		head:   f.Layer("head", network.Linear),
	}
})

// The page's own detail is measured in so many of the finer bands.
const detailed = 2

// wideWindow follows each band's own, and is in cells.
var wideWindow = network.Taps(2.5)

// opinions has for each offer a number for each band, which rises with what it should lend. page is the
// luma of that.
func (w *worker) opinions(offers []offer, lenders []lender, page, expected network.Tensor) []network.Tensor {
	net := trained()
	own := w.lumaEnergies(w.inBands(page, 1), detailed)
	ofAll := w.lumaEnergies(w.meanOf(lumaOf(offers)), bands)
	// The page's own noise is half that of a difference. In the mean of differences it is whole.
	ofMean := (1 + 1/float32(len(offers))) / 2
	shared := []network.Tensor{
		w.gauged(own, expected, 0.5),
		w.gauged(w.Blur(own, wideWindow), expected, 0.5),
		w.gauged(ofAll, expected, ofMean),
		w.gauged(w.Blur(ofAll, wideWindow), expected, ofMean),
	}
	alone := make([]network.Tensor, len(offers))
	for i, o := range offers {
		near := w.whereValid(o.energies)
		inputs := []network.Tensor{w.gauged(near, expected, 1), w.gauged(w.Blur(near, wideWindow), expected, 1)}
		alone[i] = w.Dense(net.alone, slices.Concat(inputs, shared, []network.Tensor{w.placeOf(lenders, i)})...)
	}
	mean := w.meanOf(alone)
	opinions := make([]network.Tensor, len(offers))
	for i := range offers {
		opinions[i] = w.Dense(net.head, w.Dense(net.beside, alone[i], mean))
	}
	return opinions
}

// lumaOf has the bands of each offer's whole difference.
func lumaOf(offers []offer) (all []network.Tensor) {
	for _, o := range offers {
		all = append(all, o.parts[bands-1].Part(0, bands))
	}
	return all
}

func (w *worker) meanOf(tensors []network.Tensor) network.Tensor {
	first := tensors[0]
	shares := slices.Repeat([]float32{1 / float32(len(tensors))}, len(tensors))
	return w.New(first.Channels, first.Width, first.Height, func(dst network.Row, y int) {
		network.Pull(y, tensors...)
		for c := range first.Channels {
			for _, t := range tensors {
				w.In(t.Row(y).Channel(c))
			}
			w.Out(dst.Channel(c))
			w.Apply(kernel.Combine, first.Width, shares...)
		}
	})
}

// lumaEnergies has that of each cell in so many of the bands, within each band's window.
func (w *worker) lumaEnergies(parts network.Tensor, count int) network.Tensor {
	cells := w.padded.Div(cellSide)
	means := w.newAverager()
	parts.Keep(cellSide)
	ofCells := w.New(count, cells.X, cells.Y, func(dst network.Row, y int) {
		for row := range cellSide {
			parts.Row(cellSide*y + row)
		}
		for b := range count {
			for row := cellSide * y; row < cellSide*(y+1); row++ {
				w.In(parts.Row(row).Channel(b), parts.Row(row).Channel(b))
			}
			means.store(dst.Channel(b), cellSide)
		}
	}).Keep(lag / cellSide)
	var windowed []network.Tensor
	for b := range count {
		windowed = append(windowed, w.Blur(ofCells.Part(b, 1), windows[b]))
	}
	return w.New(count, cells.X, cells.Y, func(dst network.Row, y int) {
		for b, t := range windowed {
			copy(dst.Channel(b)[:cells.X], t.Row(y).Channel(0))
		}
	}).Keep(lag / cellSide)
}

// whereValid has the energy of luma in each band, over the pixels that both pages show.
func (w *worker) whereValid(energies [bands]network.Tensor) network.Tensor {
	const leastValid = 1e-3
	width := energies[0].Width
	return w.New(bands, width, energies[0].Height, func(dst network.Row, y int) {
		for b, t := range energies {
			valid, energy, over := t.Row(y).Channel(0)[:width], t.Row(y).Channel(1), dst.Channel(b)
			for x, share := range valid {
				over[x] = energy[x] / max(share, leastValid)
			}
		}
	}).Keep(lag / cellSide)
}

// gauged compares the energy in each band with a share of that which noise gives a difference. It is like the
// logarithm of their ratio, but bounded.
func (w *worker) gauged(energies, expected network.Tensor, share float32) network.Tensor {
	const most = 4
	width := energies.Width
	return w.New(energies.Channels, width, energies.Height, func(dst network.Row, y int) {
		network.Pull(y, energies, expected)
		for b := range energies.Channels {
			seen, noise, gauges := energies.Row(y).Channel(b)[:width], expected.Row(y).Channel(b)[:width], dst.Channel(b)[:width]
			for x, energy := range seen {
				gauges[x] = most
				if ratio := energy / (share * noise[x]); ratio < math.MaxFloat32 { // With no noise it may be NaN.
					gauges[x] = most - 2*most/(float32(math.Sqrt(float64(ratio)))+1)
				}
			}
		}
	})
}

// placeOf says how far away a lender is, and whether another is as far on the other side.
func (w *worker) placeOf(lenders []lender, i int) network.Tensor {
	step := lenders[i].Step
	place := [2]float32{float32(math.Log(float64(max(step, -step))))}
	if slices.ContainsFunc(lenders, func(other lender) bool { return other.Step == -step }) {
		place[1] = 1
	}
	cells := w.padded.Div(cellSide)
	return w.New(len(place), cells.X, cells.Y, func(dst network.Row, _ int) {
		for c, v := range place {
			for x := range cells.X {
				dst.Channel(c)[x] = v
			}
		}
	})
}

// shareFor goes from 0 to 1 as an opinion rises.
func shareFor(opinion float32) float32 {
	half := (1 + opinion/float32(math.Sqrt(float64(1+opinion*opinion)))) / 2
	return half * half
}
