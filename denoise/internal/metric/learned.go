package metric

import (
	"cmp"
	"context"
	"image"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// lambdaShares give λ its meaning, for luma and for chroma. At so many times the amount
// of noise, which is about plain TV's best λ, the network's metric is taken as it is.
// Recipes rely on them.
var lambdaShares = [2]float64{0.65, 1.1}

// Lambda returns the automatic strength of a plane.
func Lambda(typical noise.Levels, plane int) float64 {
	return lambdaShares[min(plane, 1)] * typical.Amount(plane)
}

const (
	// usualWeight is that of a cell of size 0, over its amount of noise.
	usualWeight = 2
	// Reach covers all that a cell depends on, in whole blocks.
	Reach = 3 * noise.Side
	// A strip does the work of Reach columns of its neighbours again. These bound its memory, and that waste.
	widestStrip, narrowestStrip = 2048, 512
)

// stiffness is a cell's weight over its √ε, at each size. The full size has only fine noise left, so
// it need not reach far, and is solved in fewer sweeps.
var stiffness = [noise.Sizes]float64{20, 30, 50}

// Learned is the [Guide] that asks the network.
type Learned struct {
	// Planes have been halved Size times.
	Planes []planar.Plane
	Size   int
	// Map is that of the full size, and Gains lead from it to the others.
	Map   *noise.Map
	Gains noise.Gains
	// Typical are the levels at which a plane's λ gives the network's own weights.
	Typical noise.Levels
	// Level, if not nil, is that of each pixel, of which the map has only the blocks' means.
	Level func(x, y int) float64
	// Workers may serve many guides, one at a time.
	Workers *Workers

	// codec is nil unless the error is a JPEG's own.
	codec *codec
}

// Workers is memory for the network.
type Workers []worker

type worker struct {
	network.Graph
	singles planar.Singles
}

func (l *Learned) network() *weights {
	if l.codec != nil {
		return trainedOnCodec()
	}
	return trained()[l.Size]
}

func form(plane, size int) Form {
	perLambda := 1 / lambdaShares[plane]
	return Form{
		// The twist takes up what M leaves, so that ε follows the whole strength of a cell.
		Twist: kernel.Twist{Base: kernel.MaxTwist, PerSquaredTrace: -0.25}, Curvature: 4 * kernel.MaxTwist,
		WeightPerLambda: perLambda, RootPerLambda: perLambda / stiffness[size],
	}
}

func roundUp(n int) int { return (n + noise.Side - 1) / noise.Side * noise.Side }

// Build implements [Guide].
func (l *Learned) Build(ctx context.Context, tier *kernel.Tier, threads int, store *[2]Field, window image.Rectangle) (luma, chroma *Field, err error) {
	const leastRows = 2 * Reach // Each tile starts with that much work that another has done.
	fields := store[:min(len(l.Planes), 2)]
	for k := range fields {
		fields[k].Reshape(window.Size(), tier.Group, form(k, l.Size))
	}
	strips := max((window.Dx()+widestStrip-1)/widestStrip, min(threads, window.Dx()/narrowestStrip))
	bands := 1
	for strips*bands%threads != 0 && strips*bands < 4*threads && window.Dy() >= (bands+1)*leastRows {
		bands++
	}
	*l.Workers = slices.Grow((*l.Workers)[:0], threads)[:threads]
	width := roundUp((window.Dx() + strips - 1) / strips)
	err = parallel.For(ctx, threads, strips*bands, func(w, i int) {
		strip, band := i%strips, i/strips
		tile := image.Rect(strip*width, band*window.Dy()/bands, (strip+1)*width, (band+1)*window.Dy()/bands)
		(*l.Workers)[w].Reset(tier)
		(*l.Workers)[w].build(ctx, l, fields, window, tile.Add(window.Min).Intersect(window))
	})
	for k := range fields {
		err = cmp.Or(err, fields[k].Finish(ctx, threads))
	}
	return &store[0], &store[1], err
}

// build stores the cells of a tile.
func (w *worker) build(ctx context.Context, l *Learned, fields []Field, window, tile image.Rectangle) {
	plane := &l.Planes[0]
	left := max(tile.Min.X/noise.Side*noise.Side-Reach, 0)
	strip := image.Rect(left, 0, min(roundUp(tile.Max.X)+Reach, roundUp(plane.Width)), roundUp(plane.Height))
	net := connect(&w.Graph, l.network(), w.guides(l, strip))
	squares := net.head.Width
	scratch := w.New(3, squares, 1, func(network.Row, int) {}).Row(0)
	weight := scratch.Channel(0)[:kernel.Padded(squares)]
	words := [2][]float32{scratch.Channel(1), scratch.Channel(2)}

	for y := tile.Min.Y; y < min(tile.Max.Y, window.Max.Y-1) && ctx.Err() == nil; y++ {
		network.Pull(y/2, net.head, net.directions, net.maps[0])
		for k := range fields {
			for parity := range 2 {
				cell := 2*(y%2) + parity
				if k > 0 {
					cell = chromaCell
				}
				// Where a plane is wanted without noise, its levels are only a trace.
				const trace = 1e-3
				gain := usualWeight / max(l.Typical.Amount(k)/l.Map.Unit, trace)
				levels := net.maps[0].Row(y / 2)
				w.In(levels.Channel(amounts + k))
				w.Out(weight)
				w.Apply(kernel.Combine, squares, float32(gain))
				l.weigh(weight[:squares], image.Pt(left+parity, y))
				net.shape(&w.Graph, words[0], words[1], y/2, cell, weight)
				for word, src := range words {
					even, odd := fields[k].Halves(y-window.Min.Y, word)
					dst := [2][]float32{even, odd}[parity][(tile.Min.X-window.Min.X)/2:]
					copy(dst, src[(tile.Min.X-left)/2:][:(tile.Dx()+1-parity)/2])
				}
			}
		}
	}
}

// weigh adjusts the weights of every other cell from a place on, for what is known of
// single pixels.
func (l *Learned) weigh(weights []float32, from image.Point) {
	weights = weights[:min(len(weights), (l.Planes[0].Width-from.X)/2)]
	for i := 0; i < len(weights) && l.Level != nil; i++ {
		weights[i] = usualWeight * float32(LowestInCell(l.Level, from.X+2*i, from.Y))
	}
	Confine(weights, &l.Planes[0], from, 2)
}
