// Package depth tells what storing a result as whole numbers would do to it.
package depth

import (
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Census describes some rows of samples.
type Census struct {
	// Count is of those that have data, and Sum, Lo and Hi are theirs.
	Count, Holes int
	Sum, Lo, Hi  float64
	// Beyond counts those outside a range.
	Beyond       int
	HasFractions bool

	squares float64
}

// Samples are those of a page, and the values among them that mean "no data".
type Samples struct {
	*raster.Raster
	NoData []float64
}

func (s Samples) isHole(v float64) bool {
	return !(math.Abs(v) <= math.MaxFloat64) || slices.Contains(s.NoData, v)
}

// Rough takes a census of a few rows.
func (s Samples) Rough() Census {
	const rows = 16
	return s.census(1+s.Height/rows, math.Inf(-1), math.Inf(1))
}

// Exact takes a census of all the rows, against a range.
func (s Samples) Exact(lo, hi float64) Census { return s.census(1, lo, hi) }

func (s Samples) census(step int, lo, hi float64) Census {
	c := Census{Lo: math.Inf(1), Hi: math.Inf(-1)}
	values := make([]float64, s.Width)
	for y := min(step, s.Height) / 2; y < s.Height; y += step {
		for band := range s.Colors() {
			s.Read(values, band, 0, y)
			for _, v := range values {
				if s.isHole(v) {
					c.Holes++
					continue
				}
				c.add(v)
				if v < lo || v > hi {
					c.Beyond++
				}
			}
		}
	}
	return c
}

func (c *Census) add(v float64) {
	c.Count++
	c.Sum += v
	c.squares += v * v
	if v < c.Lo {
		c.Lo = v
	}
	if v > c.Hi {
		c.Hi = v
	}
	c.HasFractions = c.HasFractions || v != math.Trunc(v)
}

// Mean is 0 if no sample has data.
func (c *Census) Mean() float64 { return c.Sum / float64(max(c.Count, 1)) }

// Deviation is the standard one.
func (c *Census) Deviation() float64 {
	return math.Sqrt(max(c.squares/float64(max(c.Count, 1))-c.Mean()*c.Mean(), 0))
}
