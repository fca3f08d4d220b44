// Package display shows typed samples to people: upright, and in a range that can be seen.
package display

import (
	"image"

	"github.com/disintegration/imaging"
)

// Frame relates the stored pixels of a picture to those that are shown.
type Frame struct {
	// Orientation is EXIF's, from 1 to 8.
	Orientation int
	// Stored is the size of the stored pixels.
	Stored image.Point
}

func (f Frame) isTransposed() bool { return f.Orientation >= 5 }

// Size is that of the upright picture.
func (f Frame) Size() image.Point {
	if f.isTransposed() {
		return image.Pt(f.Stored.Y, f.Stored.X)
	}
	return f.Stored
}

// Aspect returns the height of a shown pixel over its width, given the size of a voxel or zeros.
func (f Frame) Aspect(spacing [3]float64) float64 {
	const most = 100
	width, height := spacing[0], spacing[1]
	if f.isTransposed() {
		width, height = height, width
	}
	if !(width > 0 && height > 0) {
		return 1
	}
	return min(max(height/width, 1.0/most), most)
}

func (f Frame) transposed(r image.Rectangle) image.Rectangle {
	if f.isTransposed() {
		return image.Rect(r.Min.Y, r.Min.X, r.Max.Y, r.Max.X)
	}
	return r
}

// mirrored reverses the stored axes that run backwards.
func (f Frame) mirrored(r image.Rectangle) image.Rectangle {
	switch f.Orientation {
	case 2, 3, 7, 8:
		r.Min.X, r.Max.X = f.Stored.X-r.Max.X, f.Stored.X-r.Min.X
	}
	switch f.Orientation {
	case 3, 4, 6, 7:
		r.Min.Y, r.Max.Y = f.Stored.Y-r.Max.Y, f.Stored.Y-r.Min.Y
	}
	return r
}

// ToStored returns the stored pixels of a part that is shown.
func (f Frame) ToStored(shown image.Rectangle) image.Rectangle {
	return f.mirrored(f.transposed(shown))
}

// ToShown is the inverse of ToStored.
func (f Frame) ToShown(stored image.Rectangle) image.Rectangle {
	return f.transposed(f.mirrored(stored))
}

// Turn makes any part of the stored pixels upright.
func (f Frame) Turn(img *image.NRGBA) *image.NRGBA {
	turns := map[int]func(image.Image) *image.NRGBA{
		2: imaging.FlipH, 3: imaging.Rotate180, 4: imaging.FlipV,
		5: imaging.Transpose, 6: imaging.Rotate270, 7: imaging.Transverse, 8: imaging.Rotate90,
	}
	turn := turns[f.Orientation]
	if turn == nil {
		return img
	}
	return turn(img)
}
