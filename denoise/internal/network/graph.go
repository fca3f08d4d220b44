// Package network runs small convolutional networks. A tensor's rows are made when they
// are asked for and only the last few are kept, so memory does not grow with height.
package network

import (
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
)

// apron is the room before and after each channel of a row. It keeps vectors aligned.
const apron = 16

// Row holds one row of each channel of a tensor. The numbers in a channel's padding are undefined.
type Row struct {
	values []float32
	stride int
}

// Channel returns one, with its padding.
func (r Row) Channel(c int) []float32 { return r.From(c, 0) }

// From returns a channel from column x on, which may be −1.
func (r Row) From(c, x int) []float32 { return r.values[c*r.stride+apron+x:] }

// fence stores the zeros before and after a channel.
func (r Row) fence(c, width int) {
	r.From(c, -1)[0] = 0
	r.From(c, width)[0] = 0
}

// Tensor is some of the channels of a node of a graph.
type Tensor struct {
	*node
	first, Channels int
}

type node struct {
	Width, Height int
	graph         *Graph
	channels      int
	fill          func(dst Row, y int)
	// held says which row is in each place of the ring of values, or −1.
	held []int
	keep int
	// isFenced says that there are zeros just before and after each channel.
	isFenced bool
	values   []float32
}

// Part returns count channels, from a given one on.
func (t Tensor) Part(first, count int) Tensor { return Tensor{t.node, t.first + first, count} }

// Keep makes t hold so many rows. Too few cost time, as rows are then made again.
func (t Tensor) Keep(rows int) Tensor {
	t.keep = max(t.keep, min(rows, t.Height))
	return t
}

// surrounded makes t fit to be read with the 3×3 surroundings of each place.
func (t Tensor) surrounded() {
	t.isFenced = true
	t.Keep(3)
	for i := range t.held {
		if t.held[i] >= 0 {
			for c := range t.channels {
				t.rowAt(i).fence(c, t.Width)
			}
		}
	}
}

// rowAt returns that in a place of the ring.
func (n *node) rowAt(place int) Row {
	size := n.channels * n.stride()
	return Row{values: n.values[place*size:][:size], stride: n.stride()}
}

func (n *node) stride() int { return kernel.Padded(n.Width) + 2*apron }

// Row returns row y. It is valid until a row that is not kept is asked for.
func (t Tensor) Row(y int) Row {
	stride := t.stride()
	size := t.channels * stride
	for len(t.held) < t.keep {
		t.held = append(t.held, -1)
	}
	if len(t.values) < t.keep*size {
		t.values = slices.Grow(t.values, t.keep*size)[:t.keep*size]
	}
	place := y % t.keep
	row := t.rowAt(place)
	if t.held[place] != y {
		if t.held[place] > y {
			t.graph.Setbacks++
		}
		t.fill(row, y)
		for c := 0; c < t.channels && t.isFenced; c++ {
			row.fence(c, t.Width)
		}
		t.held[place] = y
	}
	return Row{row.values[t.first*stride:], stride}
}

// Graph makes tensors, for one goroutine. It keeps their memory for those that follow
// a Reset.
type Graph struct {
	// Setbacks counts the rows that were made after a later one had taken their place.
	Setbacks int

	// No row may be made between adding the arguments of an operation and applying it.
	kernel.Operator

	nodes []*node
	zeros []float32
	// These serve one row at a time.
	scratch, spare []float32
	rows           []Row
}

// Reset ends the life of all the tensors.
func (g *Graph) Reset(tier *kernel.Tier) {
	g.Tier = tier
	g.nodes = g.nodes[:0]
	g.Setbacks = 0
}

// New returns a tensor whose rows are made by a function.
func (g *Graph) New(channels, width, height int, fill func(dst Row, y int)) Tensor {
	g.nodes = slices.Grow(g.nodes, 1)[:len(g.nodes)+1]
	n := &g.nodes[len(g.nodes)-1]
	if *n == nil {
		*n = new(node)
	}
	**n = node{Width: width, Height: height, graph: g, channels: channels, fill: fill, keep: 1, held: (*n).held[:0], values: (*n).values[:0]}
	size := kernel.Padded(width) + 2*maxRadius
	if len(g.zeros) < size {
		g.zeros = make([]float32, size)
		g.scratch = make([]float32, size)
		g.spare = make([]float32, size)
	}
	return Tensor{*n, 0, channels}
}

// Zeros is a channel of them, as long as any tensor's.
func (g *Graph) Zeros() []float32 { return g.zeros }

// ApplyLayer is like Apply.
func (g *Graph) ApplyLayer(l *Layer, width int) { l.ApplyTo(&g.Operator, width) }

// Pull makes row y of each tensor, so that all can then be had at once. It goes round
// twice, as making one may drop the row of another that it is made from.
func Pull(y int, tensors ...Tensor) {
	for range 2 {
		for _, t := range tensors {
			t.Row(y)
		}
	}
}
