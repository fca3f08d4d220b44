package images

import (
	"image"
	"image/color"
)

// pixels is an image whose memory is gray or straight RGBA, big-endian.
type pixels struct {
	image         image.Image
	pix           []byte
	stride        int
	width, height int
	channels      int // 1 or 4
	depth         int // bytes in a sample
}

func newPixels(width, height, channels, depth int) pixels {
	r := image.Rect(0, 0, width, height)
	var img image.Image
	switch channels * depth {
	case 1:
		img = image.NewGray(r)
	case 2:
		img = image.NewGray16(r)
	case 4:
		img = image.NewNRGBA(r)
	default:
		img = image.NewNRGBA64(r)
	}
	return pixelsOf(img, false)
}

// pixelsOf shares the memory of img if it can, and converts it otherwise.
// studio says that a YCbCr image uses the video range of levels.
func pixelsOf(img image.Image, studio bool) pixels {
	view := func(pix []byte, stride, channels, depth int) pixels {
		return pixels{img, pix, stride, img.Bounds().Dx(), img.Bounds().Dy(), channels, depth}
	}
	switch m := img.(type) {
	case *image.Gray:
		return view(m.Pix, m.Stride, 1, 1)
	case *image.Gray16:
		return view(m.Pix, m.Stride, 1, 2)
	case *image.NRGBA:
		return view(m.Pix, m.Stride, 4, 1)
	case *image.NRGBA64:
		return view(m.Pix, m.Stride, 4, 2)
	case *image.RGBA:
		if m.Opaque() {
			return view(m.Pix, m.Stride, 4, 1)
		}
	case *image.RGBA64:
		if m.Opaque() {
			return view(m.Pix, m.Stride, 4, 2)
		}
	case *image.YCbCr:
		return fromYCbCr(&image.NYCbCrA{YCbCr: *m}, studio)
	case *image.NYCbCrA:
		return fromYCbCr(m, studio)
	}
	return convert(img)
}

// convert is the general way to straight pixels, a colour at a time.
func convert(img image.Image) pixels {
	channels, depth := 4, 1
	if _, paletted := img.ColorModel().(color.Palette); !paletted {
		switch img.ColorModel() {
		case color.GrayModel:
			channels = 1
		case color.Gray16Model:
			channels, depth = 1, 2
		case color.RGBAModel, color.NRGBAModel, color.CMYKModel, color.YCbCrModel:
		default:
			depth = 2
		}
	}
	b := img.Bounds()
	p := newPixels(b.Dx(), b.Dy(), channels, depth)
	for y := range p.height {
		row := p.row(y)
		for x := range p.width {
			c := straight(img.At(b.Min.X+x, b.Min.Y+y))
			for k, v := range c[:channels] {
				p.set(row, x*channels+k, (v*p.top()+0x7fff)/0xffff)
			}
		}
	}
	return p
}

// straight returns 16-bit R, G, B and A. It keeps the colour of a transparent
// pixel that has one.
func straight(c color.Color) [4]int {
	if n, ok := c.(color.NRGBA); ok {
		return [4]int{int(n.R) * 257, int(n.G) * 257, int(n.B) * 257, int(n.A) * 257}
	}
	r, g, b, a := c.RGBA()
	divide := func(v uint32) int { return int((min(v, a)*0xffff + a/2) / max(a, 1)) }
	return [4]int{divide(r), divide(g), divide(b), int(a)}
}

func (p pixels) row(y int) []byte { return p.pix[y*p.stride:][:p.width*p.channels*p.depth] }

// top is the largest value of a sample.
func (p pixels) top() int { return 1<<(8*p.depth) - 1 }

func (p pixels) at(row []byte, i int) int {
	if p.depth == 1 {
		return int(row[i])
	}
	return int(row[2*i])<<8 | int(row[2*i+1])
}

func (p pixels) set(row []byte, i, v int) {
	if p.depth == 1 {
		row[i] = byte(v)
	} else {
		row[2*i], row[2*i+1] = byte(v>>8), byte(v)
	}
}

// all reports whether ok holds for the first sample's index of every RGBA
// pixel. It holds for any gray image.
func (p pixels) all(ok func(row []byte, i int) bool) bool {
	for y := 0; p.channels == 4 && y < p.height; y++ {
		row := p.row(y)
		for x := range p.width {
			if !ok(row, 4*x) {
				return false
			}
		}
	}
	return true
}

func (p pixels) opaque() bool {
	switch m := p.image.(type) {
	case *image.NRGBA:
		return m.Opaque()
	case *image.NRGBA64:
		return m.Opaque()
	}
	return true
}

func (p pixels) gray() bool {
	return p.all(func(row []byte, i int) bool {
		return p.at(row, i) == p.at(row, i+1) && p.at(row, i) == p.at(row, i+2)
	})
}

// layout is the channels of a file.
type layout struct{ gray, alpha bool }

func (l layout) colours() int {
	if l.gray {
		return 1
	}
	return 3
}

func (l layout) channels() int {
	if l.alpha {
		return l.colours() + 1
	}
	return l.colours()
}

// pack stores row y with the channels of l in dst.
func (p pixels) pack(dst []byte, y int, l layout) {
	row, n := p.row(y), l.channels()
	switch {
	case n == p.channels:
		copy(dst, row)
	case n == 3 && p.depth == 1:
		for x := range p.width {
			*(*[3]byte)(dst[3*x:]) = [3]byte(row[4*x:])
		}
	default:
		for x := range p.width {
			for k := range l.colours() {
				p.set(dst, x*n+k, p.at(row, 4*x+k))
			}
			if l.alpha {
				p.set(dst, x*n+n-1, p.at(row, 4*x+3))
			}
		}
	}
}

// flatten returns 8-bit gray or RGB pixels, over white where p is transparent.
func (p pixels) flatten(gray bool) image.Image {
	rgb := image.NewRGBA(image.Rect(0, 0, p.width, p.height))
	flat, colours := pixels{rgb, rgb.Pix, rgb.Stride, p.width, p.height, 4, 1}, 3
	if gray {
		flat, colours = newPixels(p.width, p.height, 1, 1), 1
	}
	top := int64(p.top())
	for y := range p.height {
		from, to := p.row(y), flat.row(y)
		for x := range p.width {
			alpha := top
			if p.channels == 4 {
				alpha = int64(p.at(from, 4*x+3))
			}
			for k := range colours {
				over := int64(p.at(from, x*p.channels+k))*alpha + top*(top-alpha)
				to[x*flat.channels+k] = byte((over*255 + top*top/2) / (top * top))
			}
			if !gray {
				to[4*x+3] = 255
			}
		}
	}
	return flat.image
}

// upright applies an EXIF orientation. imaging's rotations would cut 16 bits to 8.
func (p pixels) upright(orientation int) pixels {
	if orientation < 2 || orientation > 8 {
		return p
	}
	transpose := orientation >= 5
	flipX := orientation == 2 || orientation == 3 || orientation == 7 || orientation == 8
	flipY := orientation == 3 || orientation == 4 || orientation == 6 || orientation == 7
	width, height := p.width, p.height
	if transpose {
		width, height = height, width
	}
	out, size := newPixels(width, height, p.channels, p.depth), p.channels*p.depth
	for y := range height {
		row := out.row(y)
		for x := range width {
			sx, sy := x, y
			if transpose {
				sx, sy = y, x
			}
			if flipX {
				sx = p.width - 1 - sx
			}
			if flipY {
				sy = p.height - 1 - sy
			}
			copy(row[x*size:][:size], p.pix[sy*p.stride+sx*size:])
		}
	}
	return out
}
