package planar

import (
	"image"
	"slices"
	"sync"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
)

// Correction is what a stage adds to a plane, in its working units. It is worked out as the rows
// are read, so a stage keeps no copy of the picture. Many goroutines may read at once.
type Correction interface {
	// Add adds that of row y, from column x on. dst has room for a kernel's padding.
	Add(dst []float32, x, y int)
}

// moved is a correction for a part of its plane.
type moved struct {
	Correction
	corner image.Point
}

func (m moved) Add(dst []float32, x, y int) { m.Correction.Add(dst, m.corner.X+x, m.corner.Y+y) }

// turned is a correction for a plane whose rows and columns have been swapped.
type turned struct{ Correction }

func (t turned) Add(dst []float32, x, y int) {
	var store [kernel.RowUnit]float32
	for i := range dst {
		store[0] = dst[i]
		t.Correction.Add(store[:1], y, x+i)
		dst[i] = store[0]
	}
}

func movedAll(corrections []Correction, corner image.Point) (all []Correction) {
	for _, c := range corrections {
		all = append(all, moved{Correction: c, corner: corner})
	}
	return all
}

// Correct returns the picture with one more correction of each plane, of which any may be nil.
func (p Picture) Correct(corrections []Correction) *Picture {
	all := make([][]Correction, len(corrections))
	copy(all, p.corrections)
	for k, c := range corrections {
		if c != nil {
			all[k] = append(slices.Clip(all[k]), c)
		}
	}
	p.corrections = all
	return &p
}

// correctionsOf returns those of plane k.
func (p *Picture) correctionsOf(k int) []Correction {
	if p.corrections == nil {
		return nil
	}
	return p.corrections[k]
}

var rowPool = sync.Pool{New: func() any { return new([]float32) }}

// Corrected returns the plane with some corrections added.
func (p Plane) Corrected(corrections ...Correction) Plane {
	if len(corrections) == 0 {
		return p
	}
	if p.uncorrected == nil {
		p.uncorrected = p.Read
	}
	all := slices.Concat(p.corrections, corrections)
	uncorrected := p.uncorrected
	p.corrections = all
	p.LoadError = 0x1p-23 * p.Magnitude
	p.Read = func(dst []float64, x, y int) {
		memory := rowPool.Get().(*[]float32)
		defer rowPool.Put(memory)
		*memory = slices.Grow((*memory)[:0], kernel.Padded(len(dst)))
		sum := (*memory)[:len(dst)]
		clear(sum)
		for _, c := range all {
			c.Add(sum, x, y)
		}
		uncorrected(dst, x, y)
		for i, v := range sum {
			dst[i] += float64(v)
		}
	}
	return p
}

// Grid is a plane's values, or a correction of them, in memory.
type Grid struct {
	Width, Height int
	// values has room for padding after its last row.
	values []float32
}

// Reshape leaves the values undefined.
func (g *Grid) Reshape(size image.Point) {
	g.Width = size.X
	g.Height = size.Y
	room := size.X*size.Y + 2*kernel.RowUnit
	if cap(g.values) < room {
		g.values = kernel.Allocate(room)
	}
	g.values = g.values[:size.X*size.Y]
}

// Values returns the memory of all the rows.
func (g *Grid) Values() []float32 { return g.values }

// From returns row y from column x on, and enough of what follows for a kernel to read.
func (g *Grid) From(x, y int) []float32 { return g.values[y*g.Width+x : cap(g.values)] }

// Row returns the memory of one.
func (g *Grid) Row(y int) []float32 { return g.values[y*g.Width:][:g.Width] }

// Add implements [Correction].
func (g *Grid) Add(dst []float32, x, y int) {
	for i, v := range g.Row(y)[x:][:len(dst)] {
		dst[i] += v
	}
}

// Read is for [Plane.Read].
func (g *Grid) Read(dst []float64, x, y int) {
	for i, v := range g.Row(y)[x:][:len(dst)] {
		dst[i] = float64(v)
	}
}
