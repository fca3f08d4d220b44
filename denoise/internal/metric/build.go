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

// A strip does the work of Reach columns of its neighbours again. These bound that waste, and
// what it needs of the cache.
const widestStrip, narrowestStrip = 2048, 512

// Workers is memory for the network. Where a window follows the last one down a picture, each strip's
// worker goes on from where it stopped.
type Workers struct {
	all []worker
	// last is zero if they cannot go on.
	last build
	// shared has the words of the rows that two windows share.
	shared []float32
}

// build is a call of [Learned.Build].
type build struct {
	guide   *Learned
	tier    *kernel.Tier
	threads int
	store   *[2]Field
	window  image.Rectangle
}

// follows reports whether b's window starts within that of an earlier build, and is like it otherwise.
func (b build) follows(earlier build) bool {
	now, before := b.window, earlier.window
	earlier.window = now
	isBelow := before.Min.Y < now.Min.Y && now.Min.Y < before.Max.Y && before.Max.Y <= now.Max.Y
	return b == earlier && isBelow && now.Min.X == before.Min.X && now.Max.X == before.Max.X
}

type worker struct {
	network.Graph
	singles planar.Singles
	// net covers the columns from left on.
	net     layers
	left    int
	scratch network.Row
}

func roundUp(n int) int { return (n + noise.Side - 1) / noise.Side * noise.Side }

// tiling returns into how many strips a window is cut, and those into how many bands.
func tiling(size image.Point, threads int) (strips, bands int) {
	const leastRows = 2 * Reach // Each band starts with that much work that another has done.
	strips = (size.X + widestStrip - 1) / widestStrip
	strips = max(strips, min((strips+threads-1)/threads*threads, size.X/narrowestStrip))
	bands = 1
	for strips*bands%threads != 0 && strips*bands < 4*threads && size.Y >= (bands+1)*leastRows {
		bands++
	}
	return strips, bands
}

// Build implements [Guide].
func (l *Learned) Build(ctx context.Context, tier *kernel.Tier, threads int, store *[2]Field, window image.Rectangle) (luma, chroma *Field, err error) {
	memory := l.Workers
	this := build{guide: l, tier: tier, threads: threads, store: store, window: window}
	goesOn := this.follows(memory.last)
	strips, bands := 0, 1
	// The cells are there down to the row before first.
	first := window.Min.Y
	if goesOn {
		strips = len(memory.all)
		first = memory.last.window.Max.Y - 1
	} else {
		strips, bands = tiling(window.Size(), threads)
	}
	fields := store[:min(len(l.Planes), 2)]
	for k := range fields {
		memory.shared = fields[k].appendLastRows(memory.shared[:0], first-window.Min.Y)
		fields[k].Reshape(window.Size(), tier.Group, form(k, l.Size))
		fields[k].setFirstRows(memory.shared)
	}

	// A worker that may have to go on belongs to a strip, and any other to a thread.
	mayGoOn := goesOn || bands == 1 && window.Max.Y < l.Planes[0].Height
	count := threads
	if mayGoOn {
		count = strips
	}
	memory.all = slices.Grow(memory.all[:0], count)[:count]
	memory.last = build{}
	width := roundUp((window.Dx() + strips - 1) / strips)
	height := window.Max.Y - first
	err = parallel.For(ctx, threads, strips*bands, func(index, i int) {
		strip, band := i%strips, i/strips
		if mayGoOn {
			index = strip
		}
		w := &memory.all[index]
		tile := image.Rect(strip*width, band*height/bands, (strip+1)*width, (band+1)*height/bands)
		tile = tile.Add(image.Pt(window.Min.X, first)).Intersect(window)
		if !goesOn {
			w.begin(l, tier, tile)
		}
		w.build(ctx, l, fields, window, tile)
	})
	for k := range fields {
		err = cmp.Or(err, fields[k].Finish(ctx, threads))
	}
	if mayGoOn && err == nil {
		memory.last = this
	}
	return &store[0], &store[1], err
}

// begin connects the network for the columns of a tile.
func (w *worker) begin(l *Learned, tier *kernel.Tier, tile image.Rectangle) {
	plane := &l.Planes[0]
	w.Reset(tier)
	w.left = max(tile.Min.X/noise.Side*noise.Side-Reach, 0)
	strip := image.Rect(w.left, 0, min(roundUp(tile.Max.X)+Reach, roundUp(plane.Width)), roundUp(plane.Height))
	w.net = connect(&w.Graph, l.network(), w.guides(l, strip))
	w.scratch = w.New(3, w.net.head.Width, 1, func(network.Row, int) {}).Row(0)
}

// build stores the cells of a tile.
func (w *worker) build(ctx context.Context, l *Learned, fields []Field, window, tile image.Rectangle) {
	net := &w.net
	squares := net.head.Width
	weight := w.scratch.Channel(0)[:kernel.Padded(squares)]
	words := [2][]float32{w.scratch.Channel(1), w.scratch.Channel(2)}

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
				l.weigh(weight[:squares], image.Pt(w.left+parity, y))
				net.shape(&w.Graph, words[0], words[1], y/2, cell, weight)
				for word, src := range words {
					even, odd := fields[k].Halves(y-window.Min.Y, word)
					dst := [2][]float32{even, odd}[parity][(tile.Min.X-window.Min.X)/2:]
					copy(dst, src[(tile.Min.X-w.left)/2:][:(tile.Dx()+1-parity)/2])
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
