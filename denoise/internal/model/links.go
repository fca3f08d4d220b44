package model

import (
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
)

// Flat is what the models share that have one λ all over a plane. Two pixels are linked
// if both have data, and only then does a difference between them count.
type Flat struct {
	Width, Height int
	// Holes may be nil.
	Holes           []bool
	Lambda, Epsilon float64
	// presence is the Field of the linked stencils. Without holes all rows but the first
	// and last are alike, so it has no more than three.
	presence     fast.Grid
	presenceRows int
}

func (f *Flat) Convexity() float64 { return 1 }

func (f *Flat) Traits() Traits {
	return Traits{
		Lambda: f.Lambda, Epsilon: f.Epsilon, Stiffness: 4 * f.Lambda / math.Sqrt(f.Epsilon),
		// A derivative's terms add up to at most 7λ, and are each good to a few ulps.
		GradientError: 5e-6 * f.Lambda,
	}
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

// pull adds the gradient of pixel i's terms, given their slopes in its differences.
func (f *Flat) pull(grad []float64, i int, across, down float64) {
	grad[i] -= f.Lambda * (across + down)
	if across != 0 {
		grad[i+1] += f.Lambda * across
	}
	if down != 0 {
		grad[i+f.Width] += f.Lambda * down
	}
}

// bind is Bind for a linked stencil.
func (f *Flat) bind(terms *kernel.Terms, stencil kernel.Stencil, group int) {
	f.presenceRows = f.Height
	if f.Holes == nil {
		f.presenceRows = min(f.Height, 3)
	}
	f.presence.Reshape(f.Width, f.presenceRows, group)
	row := make([]float32, f.Width)
	for y := range f.presenceRows {
		for x := range row {
			row[x] = 0
			if f.has(y*f.Width + x) {
				row[x] = 1
			}
		}
		fast.SetRow(&f.presence, row, y)
	}
	*terms = kernel.Terms{Stencil: stencil, Lambda: float32(f.Lambda), Epsilon: float32(f.Epsilon), Field: f.presence.Values()}
}

func (f *Flat) Aim(terms *kernel.Terms, y, parity int) {
	if f.presenceRows < f.Height {
		y = min(y, 1) + y/(f.Height-1)
	}
	terms.FieldStart, terms.FieldLeft = f.presence.Place(y, parity)
}
