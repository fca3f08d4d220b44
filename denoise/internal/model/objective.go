package model

import (
	"math"

	"github.com/tvdenoise/tvdenoise/dg"
)

// Objective is V for a model and its data, as a dg.Partitioned and
// dg.Differentiable objective.
type Objective struct {
	Model Model
	Data  []float64
}

// Dim returns the number of pixels.
func (v *Objective) Dim() int { return len(v.Data) }

// Func returns V(u).
func (v *Objective) Func(u []float64) float64 {
	width, height := v.Model.Size()
	l1, _ := v.Model.(*L1)
	var total float64
	for y := range height {
		var misfit float64 // Summing by rows keeps rounding small.
		for i := y * width; i < (y+1)*width; i++ {
			if d := u[i] - v.Data[i]; l1 != nil {
				misfit += math.Sqrt(d*d + l1.Epsilon)
			} else {
				misfit += d * d / 2
			}
		}
		total += misfit + v.Model.Penalty(nil, u, y)
	}
	return total
}

// Grad stores ∇V(u) in grad.
func (v *Objective) Grad(grad, u []float64) {
	l1, _ := v.Model.(*L1)
	for i, f := range v.Data {
		if grad[i] = u[i] - f; l1 != nil {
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
	order := make([]int, 0, len(v.Data))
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
	l1, _ := v.Model.(*L1)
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
	c.i, c.share, c.misfit, p.count = i, 0.5, c.u[i]-c.v.Data[i], 0
	if c.l1 != nil {
		p.add(1, 1, c.misfit, c.l1.Epsilon)
		c.share, c.misfit = 0, 0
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

// Quotient uses (s′ − s)/δ = q·(a + a′)/(s + s′), which does not cancel.
func (c *cursor) Quotient(delta float64) float64 {
	var sum float64
	for k := range c.pixel.count {
		r := &c.pixel.roots[k]
		b := r.a + delta
		sum += r.weight * r.q * (r.a + b) / (r.s + math.Sqrt(r.q*b*b+r.c))
	}
	return c.misfit + c.share*delta + sum
}

func (c *cursor) Move(delta float64) { c.u[c.i] += delta }
