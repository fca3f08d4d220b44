package planar

import (
	"image"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Flag says that a pixel's value was limited, or that it does not count.
type Flag uint8

const (
	// Low and High mark a channel as being at an end of its range.
	Low Flag = 1 << iota
	High
	// Hidden marks a pixel that is fully transparent, or has no data.
	Hidden
)

// Plane is a gray image in working units: centred on zero, so that float32
// spends its digits on what varies, and for images whole numbers, so that it
// holds them exactly.
type Plane struct {
	Name          string
	Width, Height int
	// Unit is the intensity of one working unit.
	Unit float64
	// Centre has been subtracted: the intensity is (value + Centre)·Unit.
	Centre float64
	// Step is the intensity between the levels of a channel. It is 0 for floats.
	Step float64
	// Magnitude estimates the largest absolute working value.
	Magnitude float64
	// LoadError bounds the rounding of a working value to float32.
	LoadError float64
	// Chroma says that the plane is a difference of channels.
	Chroma bool
	// Read stores the values of row y from column x on. ReadFlags is likewise.
	Read      func(dst []float64, x, y int)
	ReadFlags func(dst []Flag, x, y int)
	// Packed is a quicker way to the same values. It is nil unless a pixel is four bytes.
	Packed *Packed
	// Holes marks the pixels without data, row by row. It is nil if there are none.
	Holes []bool
}

// Packed is pixels for [kernel.Operator.Project], and its weights.
type Packed struct {
	Pixels  *raster.Raster
	Weights [4]float32
	// corner is that of the plane among the pixels.
	corner image.Point
}

// From returns the pixels of row y from column x on.
func (p *Packed) From(x, y int) []byte {
	return p.Pixels.Row(p.corner.Y + y)[kernel.PixelBytes*(p.corner.X+x):]
}

// Raw returns a plane whose working values are the given ones.
func Raw(values []float64, width int) *Plane {
	return &Plane{Width: width, Height: len(values) / width, Unit: 1, Read: func(dst []float64, x, y int) { copy(dst, values[y*width+x:]) }}
}

// IsHollow reports whether no pixel has data.
func (p *Plane) IsHollow() bool { return p.Holes != nil && !slices.Contains(p.Holes, false) }

// Row reads a whole row.
func (p *Plane) Row(dst []float64, y int) { p.Read(dst, 0, y) }

// From returns the part below and to the right of a corner.
func (p *Plane) From(corner image.Point) Plane {
	part := *p
	part.Width -= corner.X
	part.Height -= corner.Y
	part.Read = func(dst []float64, x, y int) { p.Read(dst, corner.X+x, corner.Y+y) }
	if p.ReadFlags != nil {
		part.ReadFlags = func(dst []Flag, x, y int) { p.ReadFlags(dst, corner.X+x, corner.Y+y) }
	}
	if p.Packed != nil {
		part.Packed = &Packed{Pixels: p.Packed.Pixels, Weights: p.Packed.Weights, corner: p.Packed.corner.Add(corner)}
	}
	part.Holes = cropHoles(p.Holes, p.Width, image.Rectangle{Min: corner, Max: image.Pt(p.Width, p.Height)})
	return part
}

func cropHoles(all []bool, width int, r image.Rectangle) (holes []bool) {
	if all != nil && r.Dx() == width {
		return all[r.Min.Y*width : r.Max.Y*width]
	}
	for y := r.Min.Y; y < r.Max.Y && all != nil; y++ {
		holes = append(holes, all[y*width+r.Min.X:][:r.Dx()]...)
	}
	return holes
}

// RowReader stores row y of a plane's working values in dst.
type RowReader func(dst []float64, y int)
