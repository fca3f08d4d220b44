package model

import (
	"math"

	"github.com/tvdenoise/tvdenoise/dg"
)

// Objective is V for a model and its data, as a dg.Partitioned and
// dg.Differentiable objective.
type Objective struct {
	Model Model
	// Data is nil for the penalty alone.
	Data []float64
}

// Dim returns the number of pixels.
func (v *Objective) Dim() int {
	width, height := v.Model.Size()
	return width * height
}

// absolute returns the model if there is a data term and it is absolute, and otherwise nil.
func (v *Objective) absolute() *L1 {
	l1, _ := v.Model.(*L1)
	if v.Data == nil {
		return nil
	}
	return l1
}

// Func returns V(u).
func (v *Objective) Func(u []float64) float64 {
	width, height := v.Model.Size()
	var total float64
	for y := range height { // Summing by rows keeps rounding small.
		total += v.misfit(u, y*width, (y+1)*width) + v.Model.Penalty(nil, u, y)
	}
	return total
}

// misfit returns the data term of some pixels.
func (v *Objective) misfit(u []float64, first, end int) (sum float64) {
	if v.Data == nil {
		return 0
	}
	l1 := v.absolute()
	for i := first; i < end; i++ {
		d := u[i] - v.Data[i]
		if l1 != nil {
			sum += math.Sqrt(d*d + l1.Epsilon)
		} else {
			sum += d * d / 2
		}
	}
	return sum
}

// Grad stores ∇V(u) in grad.
func (v *Objective) Grad(grad, u []float64) {
	if v.Data == nil {
		clear(grad)
	}
	l1 := v.absolute()
	for i, f := range v.Data {
		grad[i] = u[i] - f
		if l1 != nil {
			grad[i] /= math.Sqrt(grad[i]*grad[i] + l1.Epsilon)
		}
	}
	addGradient(v.Model, grad, u)
}

func addGradient(m Model, grad, u []float64) {
	_, height := m.Size()
	for y := range height {
		m.Penalty(grad, u, y)
	}
}

// Gap is [L1.Gap], for a model whose traits say that it has one.
func (v *Objective) Gap(u, scratch []float64) float64 { return v.Model.(*L1).Gap(u, v.Data, scratch) }

// IndependentSets returns the four classes of pixels by the parity of x and y,
// in the order of the float32 sweep. A volume has those of its even slices, and
// then those of its odd ones.
func (v *Objective) IndependentSets() [][]int {
	width, height := v.Model.Size()
	order := make([]int, 0, v.Dim())
	var sets [][]int
	sliceHeight := height
	if m, ok := v.Model.(*Volume); ok {
		sliceHeight = m.Height
	}
	for parity := range min(height/sliceHeight, 2) {
		for _, first := range [][2]int{{0, 0}, {1, 1}, {1, 0}, {0, 1}} {
			start := len(order)
			for y := range height {
				if y/sliceHeight%2 != parity || y%sliceHeight%2 != first[1] {
					continue
				}
				for x := first[0]; x < width; x += 2 {
					order = append(order, y*width+x)
				}
			}
			sets = append(sets, order[start:len(order):len(order)])
		}
	}
	return sets
}

// Cursors implements dg.CoordinateWise. The curvature that they report is
// h = 1 + Σ weight·q/s over a pixel's roots.
func (v *Objective) Cursors(u []float64, n int) []dg.Cursor {
	width, _ := v.Model.Size()
	l1 := v.absolute()
	cursors := make([]dg.Cursor, n)
	for i := range cursors {
		cursors[i] = &cursor{v: v, u: u, width: width, l1: l1}
	}
	return cursors
}

type cursor struct {
	v        *Objective
	u        []float64
	width, i int
	// The quadratic is share·(misfit + δ)².
	share, misfit float64
	l1            *L1
	pixel         Pixel
	_             [64]byte // Workers' cursors must not share a cache line.
}

func (c *cursor) Select(i int) (partial, curvature float64) {
	p := &c.pixel
	p.count = 0
	c.i = i
	switch {
	case c.l1 != nil:
		p.add(1, 1, c.u[i]-c.v.Data[i], c.l1.Epsilon)
	case c.v.Data != nil:
		c.share = 0.5
		c.misfit = c.u[i] - c.v.Data[i]
	}
	c.v.Model.Load(p, c.u, i%c.width, i/c.width)
	for k := range p.count {
		r := &p.roots[k]
		scaled := r.weight * r.q / r.s
		partial += scaled * r.a
		curvature += scaled
	}
	return c.misfit + partial, 2*c.share + curvature
}

func (c *cursor) Quotient(delta float64) float64 {
	return c.misfit + c.share*delta + quotientOf(c.pixel.roots[:c.pixel.count], delta)
}

func (c *cursor) Move(delta float64) { c.u[c.i] += delta }

// ItohAbe returns that method for a model of some convexity. tau = 0 stands for the default step.
func ItohAbe(convexity, tau float64) dg.Method {
	if tau != 0 {
		return dg.ItohAbe{Step: dg.Constant(tau)}
	}
	return dg.ItohAbe{Step: dg.FromCurvature(func(h float64) float64 { return 2 / math.Sqrt(h*convexity) })}
}
