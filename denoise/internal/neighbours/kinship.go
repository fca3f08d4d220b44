package neighbours

import (
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
)

const (
	// A difference may hold this much more energy than the survey expects before the rest counts as content.
	slack = 1.25
	// Pages with no detail are taken to share this much of the noise's energy, so that plain parts lend.
	benefit = 0.4
	// These are the shares of common detail at which pages begin to lend, and lend in full.
	unrelated, related = 0.87, 0.97
)

// kinshipWindow is in cells.
var kinshipWindow = network.Taps(2.5)

// middleBand is that of the page's own luma.
func (w *worker) middleBand(t *Task, page network.Tensor) network.Tensor {
	scale := float32(t.Planes[0].Unit / t.Map.Unit)
	luma := w.New(1, w.padded.X, w.padded.Y, func(dst network.Row, y int) {
		row := dst.Channel(0)
		w.In(page.Row(min(y, w.size.Y-1)).Channel(0))
		w.Out(row)
		w.Apply(kernel.Combine, w.size.X, scale)
		for x := w.size.X; x < w.padded.X; x++ {
			row[x] = row[w.size.X-1]
		}
	})
	fine := w.Blur(luma, blurs[0]).Keep(lag / 4)
	coarse := w.Blur(fine, blurs[1])
	return w.New(1, w.padded.X, w.padded.Y, func(dst network.Row, y int) {
		network.Pull(y, coarse, fine)
		w.In(fine.Row(y).Channel(0), coarse.Row(y).Channel(0))
		w.Out(dst.Channel(0))
		w.Apply(kernel.Combine, w.padded.X, 1, -1)
	})
}

// kinship says for each cell, from 0 to 1, how far the pages show the same things around it. Faint textures
// that have nothing in common pass for noise in any one band, and would be averaged away. So this asks
// what the middle band of the two shares, beside what it does not, over a wider window.
func (w *worker) kinship(parts, detail, expected network.Tensor) network.Tensor {
	cells := w.padded.Div(cellSide)
	means := w.newAverager()
	products := w.New(2, cells.X, cells.Y, func(dst network.Row, y int) {
		for row := range cellSide {
			network.Pull(cellSide*y+row, parts, detail)
		}
		// The neighbour's band is the page's plus the difference.
		for row := cellSide * y; row < cellSide*(y+1); row++ {
			own := detail.Row(row).Channel(0)
			w.In(own, own, own, parts.Row(row).Channel(1))
		}
		means.store(dst.Channel(0), cellSide)
		for row := cellSide * y; row < cellSide*(y+1); row++ {
			w.In(parts.Row(row).Channel(1), parts.Row(row).Channel(1))
		}
		means.store(dst.Channel(1), cellSide)
	})
	wide := w.Blur(products, kinshipWindow)
	return w.New(1, cells.X, cells.Y, func(dst network.Row, y int) {
		network.Pull(y, wide, expected)
		covariances, energies, noises := wide.Row(y).Channel(0), wide.Row(y).Channel(1), expected.Row(y).Channel(1)
		for x, noise := range noises[:cells.X] {
			shared := max(covariances[x], 0) + benefit*noise
			apart := max(energies[x]-slack*noise, 0) / 2
			kinship := (shared/(shared+apart) - unrelated) / (related - unrelated)
			if !(kinship > 0) { // With no noise and no difference it is NaN.
				kinship = 0
			}
			dst.Channel(0)[x] = min(kinship, 1)
		}
	})
}
