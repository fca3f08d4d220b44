package codec

import (
	"encoding/binary"
	"image"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// FromYCbCr converts as libjpeg and libwebp do, and Go's image package does
// not: halved chroma is interpolated rather than repeated, and studio levels
// (luma 16 to 235, which lossy WebP uses) are stretched to the full range.
// m.A may be nil.
func FromYCbCr(m *image.NYCbCrA, studio bool) *raster.Raster {
	b := m.Rect
	p := raster.New(b.Dx(), b.Dy(), RGBA)
	black := float32(0)
	lumaGain := float32(1)
	chromaGain := float32(1.0 / 16)
	if studio {
		black = 16
		lumaGain = 255.0 / 219
		chromaGain = 255.0 / 224 / 16
	}
	halfY := m.SubsampleRatio == image.YCbCrSubsampleRatio420 || m.SubsampleRatio == image.YCbCrSubsampleRatio440
	halfX := m.SubsampleRatio == image.YCbCrSubsampleRatio420 || m.SubsampleRatio == image.YCbCrSubsampleRatio422
	// A pixel takes ¾ of its own chroma sample, and ¼ of the one it leans to.
	lean := func(v, lo, hi int, halved bool) int {
		if !halved {
			return v
		}
		return min(max(v+2*(v&1)-1, lo), hi-1)
	}
	own, other := make([]int, p.Width), make([]int, p.Width)
	origin := m.COffset(b.Min.X, b.Min.Y)
	for x := range own {
		own[x] = m.COffset(b.Min.X+x, b.Min.Y) - origin
		other[x] = m.COffset(lean(b.Min.X+x, b.Min.X, b.Max.X, halfX), b.Min.Y) - origin
	}
	// These are four times a row of chroma, about 0, as mixed from two.
	blues := make([]int32, own[p.Width-1]+1)
	reds := make([]int32, len(blues))
	for y := b.Min.Y; y < b.Max.Y; y++ {
		near := m.COffset(b.Min.X, y)
		far := m.COffset(b.Min.X, lean(y, b.Min.Y, b.Max.Y, halfY))
		mixRows(blues, m.Cb[near:], m.Cb[far:])
		mixRows(reds, m.Cr[near:], m.Cr[far:])
		row := p.Row(y - b.Min.Y)
		for x, luma := range m.Y[m.YOffset(b.Min.X, y):][:p.Width] {
			l := (float32(luma) - black) * lumaGain
			cb := float32(3*blues[own[x]]+blues[other[x]]) * chromaGain
			cr := float32(3*reds[own[x]]+reds[other[x]]) * chromaGain
			binary.LittleEndian.PutUint32(row[4*x:], opaquePixel(l+1.402*cr, l-0.344136*cb-0.714136*cr, l+1.772*cb))
		}
		for x := 0; x < p.Width && m.A != nil; x++ {
			row[4*x+3] = m.A[m.AOffset(b.Min.X+x, y)]
		}
	}
	return p
}

func mixRows(dst []int32, near, far []byte) {
	near, far = near[:len(dst)], far[:len(dst)]
	for i := range dst {
		dst[i] = 3*int32(near[i]) + int32(far[i]) - 4*128
	}
}

// opaquePixel rounds and clamps a colour, whose red goes into the lowest byte.
func opaquePixel(red, green, blue float32) uint32 {
	return uint32(Level8(red)) | uint32(Level8(green))<<8 | uint32(Level8(blue))<<16 | 0xff<<24
}

// YCbCr is a way to store colours: the shares of red and blue in luma, and for
// each of Y, Cb and Cr the code of its zero and of its full value.
type YCbCr struct {
	Red, Blue  float32
	Zero, Full [3]float32
}

// StandardYCbCr is JPEG's.
var StandardYCbCr = YCbCr{0.299, 0.114, [3]float32{0, 128, 128}, [3]float32{255, 255, 255}}

// ToRGB stores three bytes in dst.
func (c *YCbCr) ToRGB(dst []byte, y, cb, cr float32) {
	y = (y - c.Zero[0]) * 255 / (c.Full[0] - c.Zero[0])
	blue := y + (cb-c.Zero[1])*127/(c.Full[1]-c.Zero[1])*(2-2*c.Blue)
	red := y + (cr-c.Zero[2])*127/(c.Full[2]-c.Zero[2])*(2-2*c.Red)
	dst[0] = Level8(red)
	dst[1] = Level8((y - c.Red*red - c.Blue*blue) / (1 - c.Red - c.Blue))
	dst[2] = Level8(blue)
}

// Level8 rounds and clamps to a byte.
func Level8(v float32) byte { return byte(min(max(int(v+0.5), 0), 255)) }
