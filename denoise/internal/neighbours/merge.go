package neighbours

import (
	"context"
	"image"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

const (
	bands = 3
	// Weights are worked out for cells of so many pixels a side, and interpolated.
	cellSide = 4
	// The rows of a difference wait so long for their weights.
	lag = 96
)

var (
	// The bands are parted by blurs of 1 and 2.5 pixels. The second is made from the first.
	blurs = [bands - 1][]float32{network.Taps(1), network.Taps(math.Sqrt(2.5*2.5 - 1))}
	// A band's energy is averaged over so many cells. The wider ones have fewer values in each.
	windows = [bands][]float32{network.Taps(0.7), network.Taps(1), network.Taps(1.6)}
	// whiteShares has the variance of white noise in each band.
	whiteShares = sharesOfWhite()
)

func sharesOfWhite() (shares [bands]float32) {
	const steps = 32
	// gains has what each blur passes of each frequency along one axis.
	var gains [len(blurs)][steps]float64
	for b, taps := range blurs {
		for step := range steps {
			for i, tap := range taps {
				gains[b][step] += float64(tap) * math.Cos(math.Pi*(float64(step)+0.5)/steps*float64(i-len(taps)/2))
			}
		}
	}
	for i := range steps * steps {
		first := gains[0][i%steps] * gains[0][i/steps]
		second := first * gains[1][i%steps] * gains[1][i/steps]
		for b, passed := range [bands]float64{1 - first, first - second, second} {
			shares[b] += float32(passed * passed / (steps * steps))
		}
	}
	return shares
}

type worker struct {
	network.Graph
	singles planar.Singles
	// size is that of the planes, and padded is in whole cells.
	size, padded image.Point
}

// offer is what one neighbour has to lend.
type offer struct {
	// parts has for each band the difference that it is taken from. The widest has its outliers too, or
	// counts, which are skewed, would lose some of their total.
	parts [bands]network.Tensor
	// energies has that of each band within its window, as [worker.energies] lays it out.
	energies [bands]network.Tensor
	// weights has that of each band, for each cell.
	weights network.Tensor
}

// merge stores the rows of cells from first to end − 1.
func (w *worker) merge(ctx context.Context, m *Merger, t *Task, lenders []lender, first, end int) {
	w.Reset(t.Settings.Tier())
	w.singles.Tier = w.Tier
	w.size = t.Planes[0].Bounds().Max
	w.padded = image.Pt(m.left[0].Width, m.left[0].Height).Mul(cellSide)
	own := t.lenderOf(Neighbour{Planes: t.Planes})
	page := w.values(&own).Keep(lag)
	expected := w.expected(t).Keep(lag / cellSide)
	offers := make([]offer, len(lenders))
	differences := make([]network.Tensor, len(lenders))
	for i := range lenders {
		differences[i] = w.difference(t, &lenders[i], page).Keep(lag)
	}
	median := w.median(differences).Keep(lag)
	for i, difference := range differences {
		offers[i] = w.offerOf(difference, median, expected)
	}
	for i, opinions := range w.opinions(offers, lenders, w.luma(t, page).Keep(lag/2), expected) {
		offers[i].weights = w.weights(offers[i].energies, opinions, expected)
	}
	shares := w.shares(offers, lenders).Keep(4)
	wide := w.Enlarge(w.Enlarge(shares.Part(0, bands*len(offers))))
	sum := w.New(1, w.padded.X, 1, func(network.Row, int) {}).Row(0).Channel(0)

	for y := first * cellSide; y < min(end*cellSide, w.size.Y) && ctx.Err() == nil; y++ {
		weights := wide.Row(y)
		for i := range offers {
			network.Pull(y, offers[i].parts[:]...)
		}
		for k := range t.Planes {
			for i, o := range offers {
				for b := range bands {
					w.In(o.parts[b].Row(y).Channel(bands*k+b), weights.Channel(bands*i+b))
				}
			}
			w.Out(sum)
			w.Apply(kernel.SumProducts, w.size.X)
			w.In(sum)
			w.Out(sum)
			w.Apply(kernel.Combine, w.size.X, float32(t.Shares[k])/own.scales[k])
			copy(m.lent[k].Row(y), sum)
		}
		for b := 0; b < bands && y%cellSide == 0; b++ {
			copy(m.left[b].Row(y/cellSide), shares.Row(y/cellSide).Channel(bands*len(offers)+b))
		}
	}
}

// seen returns the columns of row y of the page that a lender shows.
func (w *worker) seen(l *lender, y int) (first, end int) {
	if y >= w.size.Y || y+l.Shift.Y < 0 || y+l.Shift.Y >= w.size.Y {
		return 0, 0
	}
	return max(-l.Shift.X, 0), min(w.size.X-l.Shift.X, w.size.X)
}

// values has a lender's planes where the page has its pixels. Elsewhere they are undefined.
func (w *worker) values(l *lender) network.Tensor {
	return w.New(len(l.Planes), w.padded.X+kernel.RowUnit, w.padded.Y, func(dst network.Row, y int) {
		first, end := w.seen(l, y)
		for k := 0; k < len(l.Planes) && first < end; k++ {
			w.singles.Read(dst.From(k, first)[:end-first], &l.Planes[k], first+l.Shift.X, y+l.Shift.Y, l.centres[k])
		}
	})
}

// luma is the page's, in the map's unit. It goes on beyond its borders as it ends.
func (w *worker) luma(t *Task, page network.Tensor) network.Tensor {
	scale := float32(t.Planes[0].Unit / t.Map.Unit)
	return w.New(1, w.padded.X, w.padded.Y, func(dst network.Row, y int) {
		row := dst.Channel(0)
		w.In(page.Row(min(y, w.size.Y-1)).Channel(0))
		w.Out(row)
		w.Apply(kernel.Combine, w.size.X, scale)
		for x := w.size.X; x < w.padded.X; x++ {
			row[x] = row[w.size.X-1]
		}
	})
}

// difference has each plane of a lender less the page's, and then a channel that is 1 where both have
// data. Elsewhere all are 0.
func (w *worker) difference(t *Task, l *lender, page network.Tensor) network.Tensor {
	values, count := w.values(l), len(l.Planes)
	ownHoles, holes := t.Planes[0].Holes, l.Planes[0].Holes
	return w.New(count+1, w.padded.X, w.padded.Y, func(dst network.Row, y int) {
		network.Pull(y, values, page)
		first, end := w.seen(l, y)
		for k := range count {
			w.In(values.Row(y).Channel(k), page.Row(y).Channel(k))
			w.Out(dst.Channel(k))
			w.Apply(kernel.Combine, w.padded.X, l.scales[k], -float32(t.Planes[k].Unit/t.Map.Unit))
		}
		valid := dst.Channel(count)[:end]
		for x := range valid {
			valid[x] = 1
		}
		for c := range count + 1 {
			clear(dst.Channel(c)[:first])
			clear(dst.Channel(c)[end:w.padded.X])
		}
		for x := first; x < end && (ownHoles != nil || holes != nil); x++ {
			isHole := ownHoles != nil && ownHoles[y*w.size.X+x] || holes != nil && holes[(y+l.Shift.Y)*w.size.X+x+l.Shift.X]
			for c := 0; c <= count && isHole; c++ {
				dst.Channel(c)[x] = 0
			}
		}
	})
}

// inBands has each plane of a difference in each band, at channel bands·plane + band.
func (w *worker) inBands(difference network.Tensor, count int) network.Tensor {
	fine := w.Blur(difference.Part(0, count), blurs[0]).Keep(lag / 4)
	coarse := w.Blur(fine, blurs[1])
	return w.New(bands*count, w.padded.X, w.padded.Y, func(dst network.Row, y int) {
		network.Pull(y, coarse, fine, difference)
		for k := range count {
			for b, pair := range [...][2]network.Tensor{{difference, fine}, {fine, coarse}} {
				w.In(pair[0].Row(y).Channel(k), pair[1].Row(y).Channel(k))
				w.Out(dst.Channel(bands*k + b))
				w.Apply(kernel.Combine, w.padded.X, 1, -1)
			}
			copy(dst.Channel(bands*k + 2)[:w.padded.X], coarse.Row(y).Channel(k))
		}
	})
}

// offerOf judges by the whole difference, and offers it without its outliers.
func (w *worker) offerOf(difference, median, expected network.Tensor) offer {
	count := difference.Channels - 1
	parts := w.inBands(difference, count).Keep(lag)
	energies := w.energies(parts, difference.Part(count, 1))
	var windowed [bands]network.Tensor
	for b := range windowed {
		windowed[b] = w.Blur(energies.Part(b*energies.Channels/bands, energies.Channels/bands), windows[b]).Keep(lag / cellSide)
	}
	cleaned := w.inBands(w.withoutOutliers(difference, median, expected).Keep(lag/2), count)
	return offer{parts: [bands]network.Tensor{cleaned, cleaned, parts}, energies: windowed}
}
