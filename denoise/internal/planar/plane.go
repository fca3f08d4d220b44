package planar

import (
	"image"
	"math"
)

// Flag says how a pixel's value was limited, or that it cannot be seen.
type Flag uint8

// Low and High mark the first channel as being at an end of its range. Shifted
// left by two bits they mark the second channel, and by four the third.
const (
	Low    Flag = 1
	High   Flag = 2
	Hidden Flag = 1 << 6 // The pixel is fully transparent, or has no data.
)

// Clipping is the effect on a plane of a pixel's clipped channels.
type Clipping struct {
	// Share is the part of the plane's noise variance that is in those channels.
	Share float64
	// Push is how far the plane moves if clipping moved each of them by 1.
	Push float64
}

// Clippings is indexed by Flag.
type Clippings [2 * Hidden]Clipping

// These are for a plane that is one channel, and for luma and chroma.
var (
	grayClippings       = grayAxis.clippings()
	lumaChromaClippings = [...]*Clippings{lumaChromaAxes[0].clippings(), lumaChromaAxes[1].clippings(), lumaChromaAxes[2].clippings()}
)

func (a axis) clippings() *Clippings {
	var table Clippings
	for flag := range table {
		for c, weight := range [3]int{a.r, a.g, a.b} {
			low, high := Flag(flag>>(2*c))&Low != 0, Flag(flag>>(2*c))&High != 0
			if low == high {
				continue
			}
			push := float64(weight) / math.Sqrt(a.squaredLength())
			if high {
				push = -push
			}
			table[flag].Share += push * push
			table[flag].Push += push
		}
	}
	return &table
}

// Plane is a gray image in working units: centred on zero, so that float32
// spends its digits on what varies, and for images whole numbers, so that it
// holds them exactly.
type Plane struct {
	Name          string
	Width, Height int
	Frame
	// Unit is the intensity of one working unit.
	Unit float64
	// Centre has been subtracted: the intensity is (value + Centre)·Unit.
	Centre float64
	// Step is the intensity between the levels of a channel, and Levels is how many
	// steps the picture spans. Both are 0 for floats.
	Step, Levels float64
	// Magnitude estimates the largest absolute working value.
	Magnitude float64
	// LoadError bounds the rounding of a working value to float32.
	LoadError float64
	// Grain is the standard deviation that rounding each channel to its
	// levels would add, in working units, times √12. It is 0 for floats.
	Grain float64
	// Chroma says that the plane is a difference of channels.
	Chroma bool
	// Read stores the values of row y from column x on. ReadFlags is likewise.
	Read      func(dst []float64, x, y int)
	ReadFlags func(dst []Flag, x, y int)
	Clippings *Clippings
	// Holes marks the pixels without data, row by row. It is nil if there are none.
	Holes []bool
}

// Row reads a whole row.
func (p *Plane) Row(dst []float64, y int) { p.Read(dst, 0, y) }

// Crop returns the part of p within a rectangle, without its Holes.
func (p Plane) Crop(r image.Rectangle) Plane {
	read, readFlags := p.Read, p.ReadFlags
	p.Width, p.Height, p.Holes = r.Dx(), r.Dy(), nil
	p.Read = func(dst []float64, x, y int) { read(dst, r.Min.X+x, r.Min.Y+y) }
	p.ReadFlags = func(dst []Flag, x, y int) { readFlags(dst, r.Min.X+x, r.Min.Y+y) }
	return p
}

// RowReader stores row y of a plane's working values in dst.
type RowReader func(dst []float64, y int)
