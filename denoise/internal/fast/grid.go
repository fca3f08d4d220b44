// Package fast minimises a model in float32, by red-black
// Itoh–Abe sweeps that give the same bits on any number of threads.
package fast

import (
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
)

// gap separates the halves of a row. It holds the zeros that border pixels
// load and then ignore, and keeps vectors aligned.
const gap = 16

// layout places an image with the even and odd columns of each row apart, and
// a row of zeros above and below.
type layout struct {
	width, height int
	groups        int // in half a row
	half          int // the distance between the halves
}

func newLayout(width, height, group int) layout {
	groups := ((width+1)/2 + group - 1) / group
	return layout{width, height, groups, groups*group + gap}
}

// size has room for a row operation to read on from any row.
func (l layout) size() int { return gap + 2*l.half*(l.height+2) + kernel.RowUnit }

// start is the index of the pixel in row y and column parity.
func (l layout) start(y, parity int) int { return gap + l.half*(2*(y+1)+parity) }

func (l layout) stride() int { return 2 * l.half }

// Place returns the indices of the first pixel of a column parity in row y,
// and of its left neighbour.
func (l layout) Place(y, parity int) (start, left int) {
	return l.start(y, parity), l.start(y, 1-parity) + parity - 1
}

// Grid is an image in the kernels' layout. The zero value is empty.
type Grid struct {
	layout
	values []float32
}

// Reshape makes g a grid for a tier's group. Only its padding is sure to be zero.
func (g *Grid) Reshape(width, height, group int) {
	l := newLayout(width, height, group)
	if g.layout != l {
		g.layout = l
		g.values = zeros(g.values, l.size())
	}
}

// Values returns the memory, which Place indexes.
func (g *Grid) Values() []float32 { return g.values }

// At returns the value at (x, y).
func (g *Grid) At(x, y int) float32 { return g.values[g.start(y, x&1)+x>>1] }

// zeros reuses the memory if there is enough.
func zeros(values []float32, n int) []float32 {
	if cap(values) < n {
		return kernel.Allocate(n)
	}
	clear(values[:n])
	return values[:n]
}

// Halves returns the memory of the even and of the odd columns of row y.
func (g *Grid) Halves(y int) (even, odd []float32) {
	return g.values[g.start(y, 0):][:(g.width+1)/2], g.values[g.start(y, 1):][:g.width/2]
}

// Row stores row y in dst.
func (g *Grid) Row(dst []float64, y int) {
	even, odd := g.Halves(y)
	dst[g.width-1] = float64(even[len(even)-1])
	even = even[:len(odd)]
	for k, v := range odd {
		pair := dst[2*k : 2*k+2 : 2*k+2]
		pair[0] = float64(even[k])
		pair[1] = float64(v)
	}
}

// SetRow stores src in row y of g.
func SetRow[T float32 | float64](g *Grid, src []T, y int) {
	even, odd := g.Halves(y)
	even[len(even)-1] = float32(src[2*len(even)-2])
	even = even[:len(odd)]
	for k := range odd {
		pair := src[2*k : 2*k+2 : 2*k+2]
		even[k] = float32(pair[0])
		odd[k] = float32(pair[1])
	}
}

func (g *Grid) copyRow(from *Grid, y int) {
	copy(g.values[g.start(y, 0):g.start(y+1, 0)], from.values[g.start(y, 0):])
}
