package model

import (
	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
)

// Flat is the size of a plane, and where it has no data. Two pixels are linked
// if both have data, and only then does a difference between them count.
type Flat struct {
	Width, Height int
	// Holes may be nil.
	Holes []bool
	// Lowest and Highest are the range of the data, and Variation its mean
	// |dx| + |dy|. Only [L1] needs them.
	Lowest, Highest, Variation float64
}

func (f *Flat) Size() (width, height int) { return f.Width, f.Height }

func (f *Flat) has(i int) bool { return f.Holes == nil || !f.Holes[i] }

// links reports whether pixel i = (x, y) is linked to the right, and down.
func (f *Flat) links(i, x, y int) (right, down bool) {
	return x < f.Width-1 && f.has(i) && f.has(i+1), y < f.Height-1 && f.has(i) && f.has(i+f.Width)
}

// unlinked counts the pixels with data, in some rows, that are not linked to the
// right, not down, and neither way. Their roots are constant, and the kernels leave them out.
func (f *Flat) unlinked(first, end int) (right, down, neither int) {
	if f.Holes == nil && (end < f.Height || first == end) {
		return end - first, 0, 0
	} else if f.Holes == nil {
		return end - first, f.Width, 1
	}
	for i := first * f.Width; i < end*f.Width; i++ {
		hasRight, hasDown := f.links(i, i%f.Width, i/f.Width)
		if f.has(i) && !hasRight {
			right++
		}
		if f.has(i) && !hasDown {
			down++
		}
		if f.has(i) && !hasRight && !hasDown {
			neither++
		}
	}
	return right, down, neither
}

// differences returns the forward differences at pixel i = (x, y).
func (f *Flat) differences(u []float64, i, x, y int) (dx, dy float64) {
	right, down := f.links(i, x, y)
	if right {
		dx = u[i+1] - u[i]
	}
	if down {
		dy = u[i+f.Width] - u[i]
	}
	return dx, dy
}

// presence is the Field of the linked stencils. Without holes all rows but the
// first and last are alike, so three will do.
type presence struct {
	grid         fast.Grid
	row          []float32
	rows, height int
}

func (p *presence) bind(terms *kernel.Terms, f *Flat, group int) {
	if p.rows, p.height = f.Height, f.Height; f.Holes == nil {
		p.rows = min(f.Height, 3)
	}
	p.grid.Reshape(f.Width, p.rows, group)
	p.row = append(p.row[:0], make([]float32, f.Width)...)
	for y := range p.rows {
		for x := range p.row {
			if p.row[x] = 0; f.has(y*f.Width + x) {
				p.row[x] = 1
			}
		}
		fast.SetRow(&p.grid, p.row, y)
	}
	terms.Field = p.grid.Values()
}

func (p *presence) aim(terms *kernel.Terms, y, parity int) {
	if p.rows < p.height {
		y = min(y, 1) + y/(p.height-1)
	}
	terms.FieldStart, terms.FieldLeft = p.grid.Place(y, parity)
}
