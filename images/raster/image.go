package raster

import (
	"errors"
	"fmt"
	"image"
	"image/color"
	"image/draw"
	"reflect"
)

// maxImagePixels is far more than any memory holds. Only an image without
// bounds, such as an image.Uniform, has more.
const maxImagePixels = 1 << 40

// CheckImage returns an error unless img has pixels that can be read.
func CheckImage(img image.Image) error {
	v := reflect.ValueOf(img)
	if img == nil || v.Kind() == reflect.Pointer && v.IsNil() {
		return errors.New("the image is nil")
	}
	b := img.Bounds()
	if b.Empty() {
		return fmt.Errorf("the image is empty: its bounds are %v", b)
	}
	if float64(b.Dx())*float64(b.Dy()) > maxImagePixels {
		return fmt.Errorf("the image (%T) has no real bounds: they are %v", img, b)
	}
	if p, ok := img.(*image.Paletted); ok && len(p.Palette) == 0 {
		return errors.New("the image's palette is empty")
	}
	return nil
}

// View returns the memory of a Gray, Gray16, Alpha, Alpha16, NRGBA, NRGBA64, RGBA
// or RGBA64, and nil for any other image. An Alpha is one band of gray. The
// colours of the last two are taken as straight, which is true if they are opaque.
func View(img image.Image) *Raster {
	view := func(pix []byte, stride int, t Type, bands int) *Raster {
		size := img.Bounds().Size()
		return &Raster{Pix: pix, Stride: stride, Width: size.X, Height: size.Y, Format: Format{Type: t, Bands: bands, RGB: bands > 1, Alpha: bands > 1}}
	}
	switch m := img.(type) {
	case *image.Gray:
		return view(m.Pix, m.Stride, Uint8, 1)
	case *image.Gray16:
		return view(m.Pix, m.Stride, Uint16, 1)
	case *image.Alpha:
		return view(m.Pix, m.Stride, Uint8, 1)
	case *image.Alpha16:
		return view(m.Pix, m.Stride, Uint16, 1)
	case *image.NRGBA:
		return view(m.Pix, m.Stride, Uint8, 4)
	case *image.NRGBA64:
		return view(m.Pix, m.Stride, Uint16, 4)
	case *image.RGBA:
		return view(m.Pix, m.Stride, Uint8, 4)
	case *image.RGBA64:
		return view(m.Pix, m.Stride, Uint16, 4)
	}
	return nil
}

// FromImage returns the samples of img as one band of gray, or as straight RGBA,
// with 8 or 16 bits. It shares the image's memory where that is the same, and
// says whether it does.
func FromImage(img image.Image) (r *Raster, shared bool, err error) {
	return new(Raster).Load(img)
}

// Load is like [FromImage], but where it has to convert it does so into r, and
// reuses r's memory.
func (r *Raster) Load(img image.Image) (samples *Raster, shared bool, err error) {
	if err := CheckImage(img); err != nil {
		return nil, false, err
	}
	view := View(img)
	if view != nil {
		if err := view.Validate(); err != nil || isStraight(img) {
			return view, true, err
		}
	}
	f, size := formatFor(img), img.Bounds().Size()
	n := size.X * size.Y * f.PixelSize()
	if cap(r.Pix) < n {
		*r = *New(size.X, size.Y, f)
	} else {
		*r = Raster{Pix: r.Pix[:n], Stride: n / size.Y, Width: size.X, Height: size.Y, Format: f}
	}
	return r, false, r.convert(img)
}

func isStraight(img image.Image) bool {
	switch m := img.(type) {
	case *image.RGBA:
		return m.Opaque()
	case *image.RGBA64:
		return m.Opaque()
	}
	return true
}

// formatFor has room for all that img holds. Premultiplied colours need 16 bits.
func formatFor(img image.Image) Format {
	if _, paletted := img.ColorModel().(color.Palette); paletted {
		return Format{Type: Uint8, Bands: 4, RGB: true, Alpha: true}
	}
	switch img.ColorModel() {
	case color.GrayModel:
		return Format{Type: Uint8, Bands: 1}
	case color.Gray16Model:
		return Format{Type: Uint16, Bands: 1}
	case color.YCbCrModel, color.CMYKModel, color.NRGBAModel, color.NYCbCrAModel:
		return Format{Type: Uint8, Bands: 4, RGB: true, Alpha: true}
	}
	return Format{Type: Uint16, Bands: 4, RGB: true, Alpha: true}
}

func (r *Raster) convert(img image.Image) (err error) {
	defer func() {
		if cause := recover(); cause != nil {
			err = fmt.Errorf("the pixels of the image (%T) cannot be read: %v", img, cause)
		}
	}()
	b := img.Bounds()
	switch img.(type) {
	case *image.YCbCr, *image.CMYK: // They are opaque, and draw has loops for them.
		draw.Draw(&image.RGBA{Pix: r.Pix, Stride: r.Stride, Rect: b}, b, img, b.Min, draw.Src)
		return nil
	}
	size := r.Type.Size()
	for y := range r.Height {
		row := r.Row(y)
		for x := range r.Width {
			c := straighten(img.At(b.Min.X+x, b.Min.Y+y))
			for band, v := range c[:r.Bands] {
				at := (x*r.Bands + band) * size
				if size == 1 {
					row[at] = byte((v + 128) / 257)
				} else {
					row[at], row[at+1] = byte(v>>8), byte(v)
				}
			}
		}
	}
	return nil
}

// straighten returns 16-bit R, G, B and A. It keeps the colour of a transparent
// pixel that has one.
func straighten(c color.Color) [4]uint32 {
	if n, ok := c.(color.NYCbCrA); ok {
		r, g, b := color.YCbCrToRGB(n.Y, n.Cb, n.Cr)
		c = color.NRGBA{R: r, G: g, B: b, A: n.A}
	}
	switch c := c.(type) {
	case color.NRGBA64:
		return [4]uint32{uint32(c.R), uint32(c.G), uint32(c.B), uint32(c.A)}
	case color.NRGBA:
		return [4]uint32{uint32(c.R) * 257, uint32(c.G) * 257, uint32(c.B) * 257, uint32(c.A) * 257}
	}
	r, g, b, a := c.RGBA()
	// Rounding up undoes the rounding down of premultiplication exactly.
	divide := func(v uint32) uint32 { return (min(v, a)*0xffff + max(a, 1) - 1) / max(a, 1) }
	return [4]uint32{divide(r), divide(g), divide(b), a}
}

// Image returns r as a Gray, Gray16, NRGBA or NRGBA64, which shares r's memory
// where that is the same. It is an error if no image.Image can hold the samples.
func (r *Raster) Image() (image.Image, error) {
	if r.Type > Uint16 {
		return nil, fmt.Errorf("%v samples do not fit an 8- or 16-bit image", r.Type)
	}
	if r.Colors() != 1 && !(r.RGB && r.Colors() == 3) {
		return nil, fmt.Errorf("%d bands do not fit a gray or RGB image", r.Bands)
	}
	if r.Bands == 2 || r.Bands == 3 || r.LittleEndian && r.Type == Uint16 {
		r = r.spread()
	}
	rect := image.Rectangle{Max: r.Size()}
	deep := r.Type == Uint16
	switch {
	case r.Bands == 1 && deep:
		return &image.Gray16{Pix: r.Pix, Stride: r.Stride, Rect: rect}, nil
	case r.Bands == 1:
		return &image.Gray{Pix: r.Pix, Stride: r.Stride, Rect: rect}, nil
	case deep:
		return &image.NRGBA64{Pix: r.Pix, Stride: r.Stride, Rect: rect}, nil
	}
	return &image.NRGBA{Pix: r.Pix, Stride: r.Stride, Rect: rect}, nil
}

// spread returns a big-endian copy with one band, or with four.
func (r *Raster) spread() *Raster {
	f := r.Format
	if r.Bands > 1 {
		f = Format{Type: r.Type, Bands: 4, RGB: true, Alpha: true}
	}
	out := New(r.Width, r.Height, f)
	values := make([]float64, r.Width)
	for y := range r.Height {
		for band := range f.Bands {
			switch {
			case band < f.Colors():
				r.Read(values, band%r.Colors(), 0, y)
			case r.Alpha:
				r.Read(values, r.Colors(), 0, y)
			default:
				for x := range values {
					values[x] = r.Type.Opaque()
				}
			}
			out.Write(values, band, 0, y)
		}
	}
	return out
}
