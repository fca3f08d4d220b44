package stripes

import (
	"math"
	"slices"
	"sync"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// Remove returns a picture less the pattern, which was found in it or in others like it. What is
// exactly flat, as a clipped part is, shows no stripes, and stays as it is.
func (p Pattern) Remove(picture *planar.Picture) *planar.Picture {
	if p.Directions == None {
		return picture
	}
	planes := picture.Planes()
	corrections := make([]planar.Correction, len(planes))
	var flat []bool
	for k := range planes {
		plane := &planes[k]
		if !plane.Chroma {
			flat = flatParts(plane)
		}
		corrections[k] = &correction{
			plane:   plane,
			columns: p.planes[k][0].undone(plane.Width, plane),
			rows:    p.planes[k][1].undone(plane.Height, plane),
			flat:    flat,
		}
	}
	return picture.Correct(corrections)
}

// undoing is what is added to each line: a constant, and unless slopes is nil a multiple of the working value.
type undoing struct{ constants, slopes []float32 }

// undone returns that for so many lines of a plane.
func (l lines) undone(count int, plane *planar.Plane) undoing {
	u := undoing{constants: make([]float32, count)}
	for i, offset := range l.offsets {
		constant := -offset / plane.Unit
		if l.gains != nil {
			slope := 1/(1+l.gains[i]) - 1
			constant -= slope * (l.pivot/plane.Unit - plane.Centre)
			u.slopes = append(u.slopes, float32(slope))
		}
		u.constants[i] = float32(min(max(constant, -math.MaxFloat32), math.MaxFloat32))
	}
	return u
}

func (u undoing) slopeAt(line int) float32 {
	if u.slopes == nil {
		return 0
	}
	return u.slopes[line]
}

// correction is what is added to each column and to each row of a plane.
type correction struct {
	plane         *planar.Plane
	columns, rows undoing
	// flat marks the pixels that get neither, or is nil.
	flat []bool
}

// Add implements [planar.Correction].
func (c *correction) Add(dst []float32, x, y int) {
	var values []float64
	if c.columns.slopes != nil || c.rows.slopes != nil {
		memory := rowPool.Get().(*[]float64)
		defer rowPool.Put(memory)
		*memory = slices.Grow((*memory)[:0], len(dst))
		values = (*memory)[:len(dst)]
		c.plane.Read(values, x, y)
	}
	ofRow := c.rows.constants[y]
	for i, ofColumn := range c.columns.constants[x:][:len(dst)] {
		if c.flat != nil && c.flat[y*c.plane.Width+x+i] {
			continue
		}
		dst[i] += ofColumn + ofRow
		if values != nil {
			dst[i] += (c.columns.slopeAt(x+i) + c.rows.slopeAt(y)) * float32(values[i])
		}
	}
}

var rowPool = sync.Pool{New: func() any { return new([]float64) }}

// flatParts marks the pixels of every 3×3 square that has one value. It is nil if there is none.
func flatParts(plane *planar.Plane) (flat []bool) {
	const side = 3
	row, above := make([]float64, plane.Width), make([]float64, plane.Width)
	// runs has, for each column, how many rows up to this one have had one value there and in the two before.
	runs := make([]int, plane.Width)
	for y := range plane.Height {
		row, above = above, row
		plane.Row(row, y)
		for x := side - 1; x < plane.Width; x++ {
			switch {
			case row[x] != row[x-1] || row[x] != row[x-2]:
				runs[x] = 0
			case row[x] != above[x]:
				runs[x] = 1
			default:
				runs[x]++
			}
			if runs[x] < side {
				continue
			}
			if flat == nil {
				flat = make([]bool, plane.Width*plane.Height)
			}
			for i := range side * side {
				flat[(y-i/side)*plane.Width+x-i%side] = true
			}
		}
	}
	return flat
}
