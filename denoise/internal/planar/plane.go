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
	// Packed and Grid, which may be nil, are quicker ways to the values before any correction.
	// The first is for pixels of four bytes.
	Packed *Packed
	Grid   *Grid
	// Holes marks the pixels without data, row by row. It is nil if there are none.
	Holes []bool
	// MayHide is false if no pixel but the holes has the flag Hidden.
	MayHide bool

	// corner is that of the plane in its grid.
	corner image.Point
	// Read adds the corrections to uncorrected, which is nil if there are none.
	corrections []Correction
	uncorrected func(dst []float64, x, y int)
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

// Bounds is the rectangle of all the pixels.
func (p *Plane) Bounds() image.Rectangle { return image.Rect(0, 0, p.Width, p.Height) }

// Window returns a part, which shares the values.
func (p *Plane) Window(r image.Rectangle) Plane {
	if r == p.Bounds() {
		return *p
	}
	part := *p
	part.Width = r.Dx()
	part.Height = r.Dy()
	part.corner = p.corner.Add(r.Min)
	part.Read = movedReader(p.Read, r.Min)
	part.ReadFlags = movedReader(p.ReadFlags, r.Min)
	part.uncorrected = movedReader(p.uncorrected, r.Min)
	part.corrections = movedAll(p.corrections, r.Min)
	if p.Packed != nil {
		part.Packed = &Packed{Pixels: p.Packed.Pixels, Weights: p.Packed.Weights, corner: p.Packed.corner.Add(r.Min)}
	}
	part.Holes = Cropped(p.Holes, p.Width, r)
	return part
}

// movedReader returns nil for nil.
func movedReader[T float64 | Flag](read func(dst []T, x, y int), corner image.Point) func(dst []T, x, y int) {
	if read == nil {
		return nil
	}
	return func(dst []T, x, y int) { read(dst, corner.X+x, corner.Y+y) }
}

// Cropped returns the marks within a rectangle, or nil for nil.
func Cropped(all []bool, width int, r image.Rectangle) (holes []bool) {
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
