// Package raster turns images into planes of numbers and back.
package raster

import (
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"reflect"
)

// Raster is the memory of a gray or straight-alpha RGBA image.
type Raster struct {
	pix           []byte
	stride        int
	Width, Height int
	channels      int // 1 or 4
	depth         int // bytes in a sample
}

func (r Raster) row(y int) []byte {
	return r.pix[y*r.stride:][:r.Width*r.channels*r.depth]
}

func (r Raster) maxValue() int { return 1<<(8*r.depth) - 1 }

// sample returns the i-th sample of a row. It is for code that is not hot.
func (r *Raster) sample(row []byte, i int) int {
	if r.depth == 1 {
		return int(row[i])
	}
	return int(row[2*i])<<8 | int(row[2*i+1])
}

func (r Raster) setSample(row []byte, i, v int) {
	if r.depth == 1 {
		row[i] = byte(v)
	} else {
		row[2*i], row[2*i+1] = byte(v>>8), byte(v)
	}
}

// View returns the memory of an image made by Normalize or NewLike.
func View(img image.Image) (Raster, error) {
	r := Raster{Width: img.Bounds().Dx(), Height: img.Bounds().Dy(), channels: 4, depth: 1}
	switch m := img.(type) {
	case *image.Gray:
		r.pix, r.stride, r.channels = m.Pix, m.Stride, 1
	case *image.Gray16:
		r.pix, r.stride, r.channels, r.depth = m.Pix, m.Stride, 1, 2
	case *image.RGBA:
		r.pix, r.stride = m.Pix, m.Stride
	case *image.NRGBA:
		r.pix, r.stride = m.Pix, m.Stride
	case *image.RGBA64:
		r.pix, r.stride, r.depth = m.Pix, m.Stride, 2
	case *image.NRGBA64:
		r.pix, r.stride, r.depth = m.Pix, m.Stride, 2
	}
	if n := r.Width * r.channels * r.depth; r.stride < n || len(r.pix) < (r.Height-1)*r.stride+n {
		return r, fmt.Errorf("%d bytes of pixels with stride %d do not hold %d×%d pixels", len(r.pix), r.stride, r.Width, r.Height)
	}
	return r, nil
}

// Normalize returns img if its memory is gray or straight RGBA, and otherwise
// a copy that is. It makes the copy in *scratch if that fits, and leaves it there.
func Normalize(img image.Image, scratch *draw.Image) image.Image {
	var like draw.Image = (*image.NRGBA64)(nil)
	switch img.(type) {
	case *image.Gray, *image.Gray16, *image.NRGBA, *image.NRGBA64:
		return img
	case *image.RGBA, *image.RGBA64:
		if img.(interface{ Opaque() bool }).Opaque() {
			return img
		}
	case *image.Paletted:
		like = (*image.NRGBA)(nil)
	default:
		switch img.ColorModel() {
		case color.GrayModel:
			like = (*image.Gray)(nil)
		case color.Gray16Model:
			like = (*image.Gray16)(nil)
		case color.YCbCrModel, color.CMYKModel:
			like = (*image.RGBA)(nil)
		case color.NRGBAModel, color.NYCbCrAModel:
			like = (*image.NRGBA)(nil)
		}
	}
	b := img.Bounds()
	if *scratch == nil || !SameType(*scratch, like) || (*scratch).Bounds() != b {
		*scratch = NewLike(like, b)
	}
	dst := *scratch
	if _, straight := like.(*image.NRGBA); !straight && !SameType(like, (*image.NRGBA64)(nil)) {
		draw.Draw(dst, b, img, b.Min, draw.Src)
		return dst
	}
	// draw.Draw would premultiply, and lose the colour of faint pixels.
	for y := b.Min.Y; y < b.Max.Y; y++ {
		for x := b.Min.X; x < b.Max.X; x++ {
			c := straighten(img.At(x, y))
			if m, ok := dst.(*image.NRGBA); ok {
				m.SetNRGBA(x, y, color.NRGBA{R: uint8(c.R >> 8), G: uint8(c.G >> 8), B: uint8(c.B >> 8), A: uint8(c.A >> 8)})
			} else {
				dst.(*image.NRGBA64).SetNRGBA64(x, y, c)
			}
		}
	}
	return dst
}

func straighten(c color.Color) color.NRGBA64 {
	if n, ok := c.(color.NYCbCrA); ok {
		r, g, b := color.YCbCrToRGB(n.Y, n.Cb, n.Cr)
		c = color.NRGBA{R: r, G: g, B: b, A: n.A}
	}
	switch c := c.(type) {
	case color.NRGBA64:
		return c
	case color.NRGBA:
		return color.NRGBA64{R: uint16(c.R) * 257, G: uint16(c.G) * 257, B: uint16(c.B) * 257, A: uint16(c.A) * 257}
	}
	r, g, b, a := c.RGBA()
	// Rounding up undoes the rounding down of premultiplication exactly.
	divide := func(v uint32) uint16 { return uint16((min(v, a)*0xffff + max(a, 1) - 1) / max(a, 1)) }
	return color.NRGBA64{R: divide(r), G: divide(g), B: divide(b), A: uint16(a)}
}

// SameType reports whether two images have one concrete type.
func SameType(a, b image.Image) bool { return reflect.TypeOf(a) == reflect.TypeOf(b) }

// NewLike returns a blank image of the type of a normalized one.
func NewLike(img image.Image, bounds image.Rectangle) draw.Image {
	switch img.(type) {
	case *image.Gray:
		return image.NewGray(bounds)
	case *image.Gray16:
		return image.NewGray16(bounds)
	case *image.RGBA:
		return image.NewRGBA(bounds)
	case *image.NRGBA:
		return image.NewNRGBA(bounds)
	case *image.RGBA64:
		return image.NewRGBA64(bounds)
	}
	return image.NewNRGBA64(bounds)
}
