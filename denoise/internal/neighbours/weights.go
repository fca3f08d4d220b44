package neighbours

import (
	"image"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
)

// mostEnergies are for luma and for chroma. Beyond so many times the energy of noise alone, a band's weight
// falls whatever the network says. That does not see chroma.
var mostEnergies = [2]float32{4, 1.5}

// averager takes sums of products down to one mean for each cell.
type averager struct {
	*worker
	sums, spare []float32
}

func (w *worker) newAverager() averager {
	scratch := w.New(2, w.padded.X+kernel.RowUnit, 1, func(network.Row, int) {}).Row(0)
	return averager{worker: w, sums: scratch.Channel(0), spare: scratch.Channel(1)}
}

// store uses up the pairs of rows that have been added, which stand for so many rows of pixels.
func (a averager) store(dst []float32, rows int) {
	a.Out(a.sums)
	a.Apply(kernel.SumProducts, a.padded.X)
	a.In(a.sums, a.sums[1:], a.sums[2:], a.sums[3:])
	a.Out(a.spare)
	share := 1 / float32(cellSide*rows)
	a.Apply(kernel.Combine, a.padded.X, share, share, share, share)
	for x := range dst[:a.padded.X/cellSide] {
		dst[x] = a.spare[cellSide*x]
	}
}

// energies has, for each band and each cell, the share of the pixels that have data, the mean square of
// luma, and that of chroma if there is any.
func (w *worker) energies(parts, valid network.Tensor) network.Tensor {
	count := parts.Channels / bands
	each := 1 + min(count, 2)
	cells := w.padded.Div(cellSide)
	means := w.newAverager()
	return w.New(bands*each, cells.X, cells.Y, func(dst network.Row, y int) {
		for row := range cellSide {
			parts.Row(cellSide*y + row)
		}
		for row := range cellSide {
			valid.Row(cellSide*y + row)
		}
		for c := range bands * each {
			b, component := c/each, c%each-1
			if component < 0 && b > 0 {
				copy(dst.Channel(c)[:cells.X], dst.Channel(0))
				continue
			}
			terms := 0
			for row := cellSide * y; row < cellSide*(y+1); row++ {
				for k := component; k <= max(2*component, component); k++ {
					values := valid.Row(row).Channel(0)
					if k >= 0 {
						values = parts.Row(row).Channel(bands*k + b)
					}
					w.In(values, values)
					terms++
				}
			}
			means.store(dst.Channel(c), terms)
		}
	}).Keep(lag / cellSide)
}

// expected has the energy that noise alone gives a difference, for each cell: that of luma in each band,
// and then that of chroma. It is 0 where there is no noise.
func (w *worker) expected(t *Task) network.Tensor {
	const cellsInBlock = noise.Side / cellSide
	blocks := w.padded.Add(image.Pt(noise.Side-1, noise.Side-1)).Div(noise.Side)
	widest := t.Gains.At(2)
	ofBlocks := w.New(2*bands, blocks.X, blocks.Y, func(dst network.Row, y int) {
		for x := range blocks.X {
			block := t.Map.At(x, y)
			luma, chroma := t.Map.Amounts(block)
			for component, levels := range block.Implied(0) {
				// The bands lie between the scales of the survey.
				variances := [bands]float32{
					0.85*levels[0]*levels[0] + 0.15*levels[1]*levels[1],
					0.4*levels[1]*levels[1] + 0.6*levels[2]*levels[2],
					float32(math.Pow(float64(levels[2])*widest[component][1], 2)),
				}
				if component == 0 && luma == 0 || component == 1 && chroma == 0 {
					variances = [bands]float32{}
				}
				for b, variance := range variances {
					dst.Channel(bands*component + b)[x] = 2 * whiteShares[b] * variance
				}
			}
		}
	})
	for range cellsInBlock / 2 {
		ofBlocks = w.Enlarge(ofBlocks)
	}
	return ofBlocks
}

func (w *worker) weights(energies [bands]network.Tensor, opinions, expected network.Tensor) network.Tensor {
	width := energies[0].Width
	return w.New(bands, width, energies[0].Height, func(dst network.Row, y int) {
		network.Pull(y, opinions, energies[2], energies[1], energies[0], expected)
		for b, tensor := range energies {
			row, weights := tensor.Row(y), dst.Channel(b)[:width]
			valid := row.Channel(0)[:width]
			for x := range weights {
				weights[x] = 1
			}
			for component := range tensor.Channels - 1 {
				seen, noise := row.Channel(1 + component)[:width], expected.Row(y).Channel(bands*component + b)[:width]
				for x, energy := range seen {
					allowed := mostEnergies[component] * noise[x] * valid[x]
					isJudged := allowed > 0 || component == 0 // Chroma that has no noise does not stop luma.
					if isJudged && !(energy*weights[x] < allowed) {
						weights[x] = allowed / (energy + math.SmallestNonzeroFloat32)
					}
				}
			}
			opinion := opinions.Row(y).Channel(b)[:width]
			for x, ratio := range weights {
				weights[x] = ratio * ratio * valid[x] * shareFor(opinion[x])
			}
		}
	})
}

// shares has what each offer's bands count for in the mean, at channel bands·offer + band. Then follows, for
// each band, the share of the noise's variance that is left.
func (w *worker) shares(offers []offer, lenders []lender) network.Tensor {
	width := offers[0].weights.Width
	return w.New(bands*(len(offers)+1), width, offers[0].weights.Height, func(dst network.Row, y int) {
		for b := range bands {
			var weights, shares [Most][]float32
			for i, o := range offers {
				weights[i] = o.weights.Row(y).Channel(b)[:width]
				shares[i] = dst.Channel(bands*i + b)[:width]
			}
			left := dst.Channel(bands*len(offers) + b)[:width]
			for x := range left {
				// own is the weight of the page's own noise, and apart the variance of the others'.
				total, own, apart := float32(1), float32(1), float32(0)
				for i := range offers {
					weight, correlation := weights[i][x], lenders[i].correlation
					total += weight
					own += weight * correlation
					apart += weight * weight * (1 - correlation*correlation)
				}
				inverse := 1 / total
				for i := range offers {
					shares[i][x] = weights[i][x] * inverse
				}
				left[x] = (own*own + apart) * inverse * inverse
			}
		}
	})
}
