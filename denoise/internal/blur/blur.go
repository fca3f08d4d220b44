// Package blur streams rows of float32 through Gaussian blurs at vector speed.
package blur

import (
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
)

// MaxWidth is that of the widest Gaussian.
const MaxWidth = 16

// apron is the room on each side of a row, for its mirror image. It covers the
// widest blur, and keeps vectors aligned.
const apron = 48

// Row is a row of numbers with an apron, padded for the row operations.
type Row []float32

func paddedLength(width int) int {
	return (width + kernel.RowUnit - 1) / kernel.RowUnit * kernel.RowUnit
}

// Resize makes r a row of zeros.
func (r *Row) Resize(width int) {
	n := paddedLength(width) + 2*apron
	*r = slices.Grow((*r)[:0], n)[:n]
	clear(*r)
}

// From returns the row from column x on, which may be in the apron.
func (r Row) From(x int) []float32 { return r[apron+x:] }

// Set stores values from column 0 on.
func (r Row) Set(values []float64) {
	dst := r.From(0)[:len(values)]
	for x, v := range values {
		dst[x] = float32(v)
	}
}

// Reflect maps any index into [0, n), as if between two mirrors.
func Reflect(i, n int) int {
	for i < 0 || i >= n {
		if i < 0 {
			i = -1 - i
		} else {
			i = 2*n - 1 - i
		}
	}
	return i
}

// Radius is how many pixels a Gaussian of this width reaches to each side.
func Radius(width float64) int {
	const reach = 2.75 // Widths, beyond which less than 1% is left.
	return max(int(math.Ceil(reach*width-0.5)), 0)
}

// Taps appends the taps of a Gaussian to taps[:0].
func Taps(taps []float32, width float64) []float32 {
	radius := Radius(width)
	if radius == 0 {
		return append(taps[:0], 1)
	}
	height := func(i int) float64 { return math.Exp(-float64(i*i) / (2 * width * width)) }
	var sum float64
	for i := -radius; i <= radius; i++ {
		sum += height(i)
	}
	taps = taps[:0]
	for i := -radius; i <= radius; i++ {
		taps = append(taps, float32(height(i)/sum))
	}
	return taps
}

// Operator applies row operations without allocating.
type Operator struct {
	Tier *kernel.Tier
	args kernel.Rows
}

// In adds inputs for the next operation.
func (o *Operator) In(rows ...[]float32) { o.args.In = append(o.args.In, rows...) }

// Out adds outputs for the next operation.
func (o *Operator) Out(rows ...[]float32) { o.args.Out = append(o.args.Out, rows...) }

// Apply uses up the rows that have been added.
func (o *Operator) Apply(op kernel.RowOperation, width int, numbers ...float32) {
	o.args.Numbers, o.args.Length = append(o.args.Numbers[:0], numbers...), paddedLength(width)
	o.Tier.Apply(op, &o.args)
	o.args.In, o.args.Out = o.args.In[:0], o.args.Out[:0]
}

// Gaussian blurs a picture whose rows arrive in order, mirrored at its borders.
// It holds the last few rows, already blurred sideways.
type Gaussian struct {
	taps          []float32
	width, height int
	ring          []Row
	next          int
}

// Reset prepares for results from row y on.
func (g *Gaussian) Reset(gaussianWidth float64, width, height, y int) {
	g.taps, g.width, g.height = Taps(g.taps, gaussianWidth), width, height
	g.ring = slices.Grow(g.ring[:0], len(g.taps))[:len(g.taps)]
	for i := range g.ring {
		g.ring[i].Resize(width)
	}
	g.next = max(y-g.radius(), 0)
}

func (g *Gaussian) radius() int { return len(g.taps) / 2 }

// Next is the row that Add expects.
func (g *Gaussian) Next() int { return g.next }

// Lacks reports whether another row must be added before row y can be had.
func (g *Gaussian) Lacks(y int) bool { return g.next <= min(y+g.radius(), g.height-1) }

// Add takes the next row, and overwrites its apron.
func (g *Gaussian) Add(o *Operator, src Row) {
	for i := 1; i <= g.radius(); i++ {
		src[apron-i] = src[apron+Reflect(-i, g.width)]
		src[apron+g.width-1+i] = src[apron+Reflect(g.width-1+i, g.width)]
	}
	for x := -g.radius(); x <= g.radius(); x++ {
		o.In(src.From(x))
	}
	o.Out(g.ring[g.next%len(g.ring)].From(0))
	o.Apply(kernel.Combine, g.width, g.taps...)
	g.next++
}

// Result stores row y in dst.
func (g *Gaussian) Result(o *Operator, dst Row, y int) {
	for i := y - g.radius(); i <= y+g.radius(); i++ {
		o.In(g.ring[Reflect(i, g.height)%len(g.ring)].From(0))
	}
	o.Out(dst.From(0))
	o.Apply(kernel.Combine, g.width, g.taps...)
}
