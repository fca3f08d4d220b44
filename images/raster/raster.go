// Package raster holds images as typed samples, which may be signed or floating
// point and have any number of bands. It compiles no file codec.
package raster

import (
	"errors"
	"fmt"
	"image"
	"math"
)

// Raster is the samples of one image, with those of a pixel side by side.
type Raster struct {
	// Pix holds the samples, big-endian unless LittleEndian. Row y starts at
	// Pix[y*Stride].
	Pix           []byte
	Stride        int
	Width, Height int
	Format
	LittleEndian bool
}

// Format is what a pixel is made of.
type Format struct {
	Type  Type
	Bands int
	// RGB says that the first three bands are red, green and blue. Otherwise
	// the bands are unrelated, or there is one of gray.
	RGB bool
	// Alpha says that the last band is straight alpha.
	Alpha bool
}

// Colors is the number of bands other than alpha.
func (f Format) Colors() int {
	if f.Alpha {
		return f.Bands - 1
	}
	return f.Bands
}

// PixelSize is in bytes.
func (f Format) PixelSize() int { return f.Bands * f.Type.Size() }

// New returns a raster of zeros.
func New(width, height int, f Format) *Raster {
	stride := width * f.PixelSize()
	return &Raster{Pix: make([]byte, stride*height), Stride: stride, Width: width, Height: height, Format: f}
}

// Validate returns an error unless r's fields fit together. Its other methods
// may panic if they do not.
func (r *Raster) Validate() error {
	switch {
	case r == nil:
		return errors.New("the raster is nil")
	case r.Width < 1 || r.Height < 1:
		return fmt.Errorf("the raster is empty: its size is %d×%d", r.Width, r.Height)
	case r.Type.Size() == 0:
		return fmt.Errorf("the type of the samples is %v", r.Type)
	case r.Colors() < 1 || r.RGB && r.Colors() < 3 || r.Bands > math.MaxUint16:
		return fmt.Errorf("%d bands do not make pixels of %+v", r.Bands, r.Format)
	case r.Stride/r.PixelSize() < r.Width || len(r.Pix) < r.rowSize() || (len(r.Pix)-r.rowSize())/r.Stride < r.Height-1:
		return fmt.Errorf("%d bytes of pixels with stride %d do not hold %d×%d pixels", len(r.Pix), r.Stride, r.Width, r.Height)
	}
	return nil
}

func (r *Raster) rowSize() int { return r.Width * r.PixelSize() }

// Size returns the width and height.
func (r *Raster) Size() image.Point { return image.Pt(r.Width, r.Height) }

// Row returns the memory of row y.
func (r *Raster) Row(y int) []byte { return r.Pix[y*r.Stride:][:r.rowSize()] }

// Crop returns the part of r within a rectangle, which shares its memory.
func (r *Raster) Crop(rect image.Rectangle) *Raster {
	part := *r
	rect = rect.Intersect(image.Rectangle{Max: r.Size()})
	part.Pix = r.Pix[rect.Min.Y*r.Stride+rect.Min.X*r.PixelSize():]
	part.Width = rect.Dx()
	part.Height = rect.Dy()
	return &part
}

// Clone returns a copy with memory of its own.
func (r *Raster) Clone() *Raster {
	clone := New(r.Width, r.Height, r.Format)
	clone.LittleEndian = r.LittleEndian
	for y := range r.Height {
		copy(clone.Row(y), r.Row(y))
	}
	return clone
}

// Convert returns a copy with samples of another type; see [Type.Factor].
func (r *Raster) Convert(t Type) *Raster {
	f := r.Format
	f.Type = t
	out := New(r.Width, r.Height, f)
	values := make([]float64, r.Width)
	for y := range r.Height {
		for band := range r.Bands {
			factor := r.Type.Factor(t)
			if band == r.Colors() {
				factor = t.Opaque() / r.Type.Opaque()
			}
			r.Read(values, band, 0, y)
			for x := range values {
				values[x] *= factor
			}
			out.Write(values, band, 0, y)
		}
	}
	return out
}

// Stack describes the pages of a file as an array.
type Stack struct {
	// Axes has a letter for each dimension that the pages run through, slowest
	// first: Z for depth, T for time, C for channel, and others for the rest.
	// Shape has their lengths.
	Axes  string
	Shape []int
	// Spacing is the size of a voxel in x, y and z, in one unit. It is zero if
	// it is not known.
	Spacing [3]float64
	// Metres is the length of that unit, or 0 if it is not known.
	Metres float64
}

// Step returns how many pages apart the neighbours along an axis are, and the
// length of that axis, which is 1 if there is none.
func (s Stack) Step(axis byte) (step, length int) {
	step = 1
	for i := len(s.Shape) - 1; i >= 0; i-- {
		if s.Axes[i] == axis {
			return step, s.Shape[i]
		}
		step *= s.Shape[i]
	}
	return 1, 1
}
