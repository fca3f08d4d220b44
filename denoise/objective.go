package denoise

import (
	"cmp"
	"math"

	"github.com/tvdenoise/tvdenoise/dg"
)

// Objective is V for one plane, in float64, as a [dg.Partitioned] and
// [dg.Differentiable] objective. Its variables are the pixels, row by row. It
// is for studying solvers; to denoise, use [Image] or [Floats].
type Objective struct {
	data            []float64
	width, height   int
	lambda, epsilon float64
}

// NewObjective returns V for a copy of the data f.
func NewObjective(f Plane[float64], lambda, epsilon float64) (v *Objective, err error) {
	defer finish(&err)
	_, err = f.scan()
	if err := cmp.Or(err, checkNumber("lambda", &lambda, true), checkNumber("epsilon", &epsilon, false)); err != nil {
		return nil, err
	}
	v = &Objective{make([]float64, 0, f.Width*f.Height), f.Width, f.Height, lambda, epsilon}
	for y := range f.Height {
		v.data = append(v.data, f.row(y)...)
	}
	return v, nil
}

// Dim returns the number of pixels.
func (v *Objective) Dim() int { return len(v.data) }

// differences returns the forward differences at pixel i = (x, y).
func (v *Objective) differences(u []float64, i, x, y int) (dx, dy float64) {
	if x < v.width-1 {
		dx = u[i+1] - u[i]
	}
	if y < v.height-1 {
		dy = u[i+v.width] - u[i]
	}
	return dx, dy
}

// Func returns V(u).
func (v *Objective) Func(u []float64) float64 {
	var total float64
	for y := range v.height {
		var misfit, variation float64 // Summing by rows keeps rounding small.
		for x := range v.width {
			i := y*v.width + x
			dx, dy := v.differences(u, i, x, y)
			misfit += (u[i] - v.data[i]) * (u[i] - v.data[i])
			variation += math.Sqrt(dx*dx + dy*dy + v.epsilon)
		}
		total += misfit/2 + v.lambda*variation
	}
	return total
}

// Grad stores ∇V(u) in grad.
func (v *Objective) Grad(grad, u []float64) {
	for i, f := range v.data {
		grad[i] = u[i] - f
	}
	for y := range v.height {
		for x := range v.width {
			i := y*v.width + x
			dx, dy := v.differences(u, i, x, y)
			scale := v.lambda / math.Sqrt(dx*dx+dy*dy+v.epsilon)
			grad[i] -= scale * (dx + dy)
			if x < v.width-1 {
				grad[i+1] += scale * dx
			}
			if y < v.height-1 {
				grad[i+v.width] += scale * dy
			}
		}
	}
}

// IndependentSets returns the red pixels of the even rows, then of the odd
// rows, and then the black pixels likewise. Two colours are not enough: pixels
// (x+1, y) and (x, y+1) have the same colour and share a square root.
func (v *Objective) IndependentSets() [][]int {
	order := make([]int, 0, len(v.data))
	var sets [][]int
	for _, first := range [][2]int{{0, 0}, {1, 1}, {1, 0}, {0, 1}} {
		start := len(order)
		for y := first[1]; y < v.height; y += 2 {
			for x := first[0]; x < v.width; x += 2 {
				order = append(order, y*v.width+x)
			}
		}
		sets = append(sets, order[start:len(order):len(order)])
	}
	return sets
}

// Cursors implements [dg.CoordinateWise]. The curvature that they report is
// h = 1 + λ(2/s₀ + 1/s₁ + 1/s₂), for the pixel's own square root s₀ and those
// of its left and upper neighbours.
func (v *Objective) Cursors(u []float64, n int) []dg.Cursor {
	cursors := make([]dg.Cursor, n)
	for i := range cursors {
		cursors[i] = &pixelCursor{v: v, u: u}
	}
	return cursors
}

// pixelRoot is a term sqrt(count·(a+δ)² + c) of value s at δ = 0.
type pixelRoot struct{ count, a, c, s float64 }

type pixelCursor struct {
	v      *Objective
	u      []float64
	i      int
	misfit float64
	roots  [3]pixelRoot
	used   int
	_      [64]byte // Workers' cursors must not share a cache line.
}

func (c *pixelCursor) add(count, a, across float64) {
	r := &c.roots[c.used]
	r.count, r.a, r.c = count, a, across+c.v.epsilon
	r.s = math.Sqrt(count*a*a + r.c)
	c.used++
}

func (c *pixelCursor) Select(i int) (partial, curvature float64) {
	v, u := c.v, c.u
	x, y := i%v.width, i/v.width
	c.i, c.misfit, c.used = i, u[i]-v.data[i], 0
	switch dx, dy := v.differences(u, i, x, y); {
	case x < v.width-1 && y < v.height-1:
		c.add(2, -(dx+dy)/2, (dx-dy)*(dx-dy)/2)
	case x < v.width-1 || y < v.height-1:
		c.add(1, -(dx + dy), 0)
	}
	if x > 0 {
		dx, dy := v.differences(u, i-1, x-1, y)
		c.add(1, dx, dy*dy)
	}
	if y > 0 {
		dx, dy := v.differences(u, i-v.width, x, y-1)
		c.add(1, dy, dx*dx)
	}
	for k := range c.used {
		r := &c.roots[k]
		weight := r.count / r.s
		partial += weight * r.a
		curvature += weight
	}
	return c.misfit + v.lambda*partial, 1 + v.lambda*curvature
}

// Quotient uses (s′ − s)/δ = count·(a + a′)/(s + s′), which does not cancel.
func (c *pixelCursor) Quotient(delta float64) float64 {
	var sum float64
	for k := range c.used {
		r := &c.roots[k]
		b := r.a + delta
		sum += r.count * (r.a + b) / (r.s + math.Sqrt(r.count*b*b+r.c))
	}
	return c.misfit + delta/2 + c.v.lambda*sum
}

func (c *pixelCursor) Move(delta float64) { c.u[c.i] += delta }
