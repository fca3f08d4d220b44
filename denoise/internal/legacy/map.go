package legacy

import (
	"math"
	"slices"
)

// Map is the noise level relative to the picture's typical one: the product of
// a factor for brightness and one for place. The zero value is 1 everywhere.
type Map struct {
	Curve Curve
	Grid  Grid
}

// IsEven reports whether the level is 1 everywhere.
func (m *Map) IsEven() bool { return len(m.Curve) == 0 && len(m.Grid.Cells) == 0 }

// WithBrightness returns the map with its curve's brightness in other units.
func (m Map) WithBrightness(convert func(float64) float64) Map {
	m.Curve = slices.Clone(m.Curve)
	for i := range m.Curve {
		m.Curve[i].Brightness = convert(m.Curve[i].Brightness)
	}
	return m
}

// Knot is a point of a curve.
type Knot struct{ Brightness, Level float64 }

// Curve is the level against brightness, in increasing order of brightness.
// The variance is linear between knots, as it is for counted photons.
type Curve []Knot

// At returns the level at a brightness.
func (c Curve) At(brightness float64) float64 {
	if len(c) == 0 {
		return 1
	}
	if brightness <= c[0].Brightness {
		return c[0].Level
	}
	for i, to := range c[1:] {
		if from := c[i]; brightness < to.Brightness {
			share := (brightness - from.Brightness) / (to.Brightness - from.Brightness)
			return math.Sqrt((1-share)*from.Level*from.Level + share*to.Level*to.Level)
		}
	}
	return c[len(c)-1].Level
}

// Grid cuts the picture into equal cells, listed row by row. It says only
// between which levels a place lies, and the pixels there settle it, so that a
// region's edge need not follow the grid.
type Grid struct {
	Columns int
	Cells   []Cell
}

// Cell is a part of the picture.
type Cell struct {
	// Level is that of its noise, and 0 if it has none.
	Level float64
	// Drawn says that some of it is exactly flat by design, and so has no noise.
	Drawn bool
}

// Rows is the number of rows of cells.
func (g Grid) Rows() int { return len(g.Cells) / max(g.Columns, 1) }

// Index returns the cell that holds a point, given as shares of the picture's sides.
func (g Grid) Index(x, y float64) int {
	return min(int(y*float64(g.Rows())), g.Rows()-1)*g.Columns + min(int(x*float64(g.Columns)), g.Columns-1)
}

// span is what can be expected in a cell, given its neighbours.
type span struct {
	lo, hi float64
	drawn  bool
}

// Around calls visit for cell i and the eight around it.
func (g Grid) Around(i int, visit func(j int)) {
	x, y := i%g.Columns, i/g.Columns
	for row := max(y-1, 0); row <= min(y+1, g.Rows()-1); row++ {
		for column := max(x-1, 0); column <= min(x+1, g.Columns-1); column++ {
			visit(row*g.Columns + column)
		}
	}
}

// span is the range of the levels of the noisy cells around cell i.
func (g Grid) span(i int) (s span) {
	g.Around(i, func(j int) {
		c := g.Cells[j]
		s.drawn, s.hi = s.drawn || c.Drawn, max(s.hi, c.Level)
		if c.Level > 0 && (s.lo == 0 || c.Level < s.lo) {
			s.lo = c.Level
		}
	})
	return s
}
