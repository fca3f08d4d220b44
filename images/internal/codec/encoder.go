package codec

import (
	"bytes"
	"encoding/binary"
	"fmt"
	"image"
	"math/bits"
	"slices"

	"github.com/tvdenoise/tvdenoise/images/internal/meta"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Level is the effort spent on deflating.
type Level int

const (
	DefaultLevel Level = iota
	NoCompression
	FastLevel
	BestLevel
)

// Encoder is a page being written.
type Encoder struct {
	Level            Level
	Quality, Threads int
	Raster           *raster.Raster
	// Stored is what the file gets, which may be fewer bands than the raster has.
	Stored raster.Format
	Meta   meta.Metadata
	// NoData has the page's value for that, if any.
	NoData []float64
	// Top is as in [Page].
	Top      float64
	Warnings []string
}

// StoredFormat leaves out the colour of a gray file, and an alpha band that the
// file did not have, if the pixels still allow it.
func (p *Page) StoredFormat() raster.Format {
	f := p.Raster.Format
	if f.RGB && f.Colors() == 3 && p.Gray && IsGray(p.Raster) {
		f.RGB, f.Bands = false, f.Bands-2
	}
	if f.Alpha && !p.Alpha && IsOpaque(p.Raster) {
		f.Alpha, f.Bands = false, f.Bands-1
	}
	return f
}

// IsGray reports whether red, green and blue are equal everywhere.
func IsGray(r *raster.Raster) bool {
	size := r.Type.Size()
	for y := range r.Height {
		for pixel := range slices.Chunk(r.Row(y), r.PixelSize()) {
			if !bytes.Equal(pixel[:2*size], pixel[size:3*size]) {
				return false
			}
		}
	}
	return true
}

// IsOpaque reports whether r has no alpha but the fullest.
func IsOpaque(r *raster.Raster) bool {
	if r.Format == RGBA {
		return (&image.NRGBA{Pix: r.Pix, Stride: r.Stride, Rect: image.Rectangle{Max: r.Size()}}).Opaque()
	}
	alpha := make([]float64, r.Width)
	for y := 0; r.Alpha && y < r.Height; y++ {
		r.Read(alpha, r.Colors(), 0, y)
		if slices.Min(alpha) != r.Type.Opaque() {
			return false
		}
	}
	return true
}

// RowBytes is the size of a stored row.
func (e *Encoder) RowBytes() int { return e.Raster.Width * e.Stored.PixelSize() }

// Pack stores row y in dst with the stored bands, in the given byte order.
func (e *Encoder) Pack(dst []byte, y int, littleEndian bool) {
	r, row := e.Raster, e.Raster.Row(y)
	size := r.Type.Size()
	from := r.PixelSize()
	to := e.Stored.PixelSize()
	switch {
	case from == to:
		copy(dst, row)
	case from == 4 && to == 3:
		dropFourthBytes(dst[:3*r.Width], row)
	default:
		colours := e.Stored.Colors() * size
		for x := range r.Width {
			pixel := row[x*from:][:from]
			copy(dst[x*to:], pixel[:colours])
			if e.Stored.Alpha {
				copy(dst[x*to+colours:], pixel[from-size:])
			}
		}
	}
	if littleEndian != r.LittleEndian {
		SwapBytes(dst[:e.RowBytes()], size)
	}
}

// dropFourthBytes copies whole words, each of which overwrites the last byte of the one before.
func dropFourthBytes(dst, src []byte) {
	for len(dst) >= 4 && len(src) >= 4 {
		*(*[4]byte)(dst) = [4]byte(src)
		dst, src = dst[3:], src[4:]
	}
	copy(dst, src)
}

// SwapBytes changes the byte order of samples of a size.
func SwapBytes(samples []byte, size int) {
	le, be := binary.LittleEndian, binary.BigEndian
	const lowBytes = 0x00ff00ff00ff00ff
	for ; len(samples) >= 8 && (size == 2 || size == 4 || size == 8); samples = samples[8:] {
		word := le.Uint64(samples)
		switch size {
		case 2:
			le.PutUint64(samples, word&lowBytes<<8|word>>8&lowBytes)
		case 4:
			be.PutUint64(samples, bits.RotateLeft64(word, 32))
		default:
			be.PutUint64(samples, word)
		}
	}
	for i := 0; size > 1 && i < len(samples); i += size {
		slices.Reverse(samples[i : i+size])
	}
}

// Flattened returns 8-bit gray or RGB pixels, over white where they are
// transparent, for a format with neither depth nor alpha.
func (e *Encoder) Flattened(format string) image.Image {
	r := e.Raster
	if r.Type != raster.Uint8 {
		e.Warnings = append(e.Warnings, fmt.Sprintf("%v holds 8 bits, not 16: write PNG or TIFF to keep the depth", format))
	}
	if e.Stored.Alpha {
		e.Warnings = append(e.Warnings, fmt.Sprintf("%v holds no alpha, so the image is laid over white: write PNG or TIFF to keep it", format))
	}
	var img image.Image = image.NewGray(image.Rectangle{Max: r.Size()})
	if e.Stored.RGB {
		img = image.NewRGBA(img.Bounds())
	}
	flat, white := raster.View(img), r.Type.White()
	values := make([]float64, r.Width)
	alpha := slices.Repeat([]float64{white}, r.Width)
	opaque := slices.Repeat([]float64{255}, r.Width)
	for y := range r.Height {
		if e.Stored.Alpha {
			r.Read(alpha, r.Colors(), 0, y)
		}
		for band := range flat.Colors() {
			r.Read(values, band, 0, y)
			for x, v := range values {
				values[x] = (v*alpha[x] + white*(white-alpha[x])) * 255 / (white * white)
			}
			flat.Write(values, band, 0, y)
		}
		if flat.Alpha {
			flat.Write(opaque, flat.Colors(), 0, y)
		}
	}
	return img
}

// Upright applies an EXIF orientation. imaging's rotations would cut 16 bits to 8.
func Upright(r *raster.Raster, orientation int) *raster.Raster {
	if orientation < 2 || orientation > 8 {
		return r
	}
	transpose := orientation >= 5
	flipX := orientation == 2 || orientation == 3 || orientation == 7 || orientation == 8
	flipY := orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7
	width, height := r.Width, r.Height
	if transpose {
		width, height = height, width
	}
	out, size := raster.New(width, height, r.Format), r.PixelSize()
	out.LittleEndian = r.LittleEndian
	for y := range height {
		row := out.Row(y)
		for x := range width {
			sx, sy := x, y
			if transpose {
				sx, sy = y, x
			}
			if flipX {
				sx = r.Width - 1 - sx
			}
			if flipY {
				sy = r.Height - 1 - sy
			}
			copy(row[x*size:][:size], r.Pix[sy*r.Stride+sx*size:])
		}
	}
	return out
}

// Undoing returns the orientation that takes upright pixels back to those stored with another.
func Undoing(orientation int) int {
	const turnedRight, turnedLeft = 6, 8 // Each of the others undoes itself.
	switch orientation {
	case turnedRight:
		return turnedLeft
	case turnedLeft:
		return turnedRight
	}
	return orientation
}
