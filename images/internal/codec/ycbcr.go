package codec

import (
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
	for y := b.Min.Y; y < b.Max.Y; y++ {
		near := m.COffset(b.Min.X, y)
		far := m.COffset(b.Min.X, lean(y, b.Min.Y, b.Max.Y, halfY))
		row := p.Row(y - b.Min.Y)
		lumas := m.Y[m.YOffset(b.Min.X, y):][:p.Width]
		for x, luma := range lumas {
			chroma := func(c []byte) float32 {
				sum := 9*int(c[near+own[x]]) + 3*(int(c[near+other[x]])+int(c[far+own[x]])) + int(c[far+other[x]])
				return float32(sum-16*128) * chromaGain
			}
			l := (float32(luma) - black) * lumaGain
			cb := chroma(m.Cb)
			cr := chroma(m.Cr)
			alpha := byte(255)
			if m.A != nil {
				alpha = m.A[m.AOffset(b.Min.X+x, y)]
			}
			*(*[4]byte)(row[4*x:]) = [4]byte{Level8(l + 1.402*cr), Level8(l - 0.344136*cb - 0.714136*cr), Level8(l + 1.772*cb), alpha}
		}
	}
	return p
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
