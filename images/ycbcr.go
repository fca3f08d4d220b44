package images

import "image"

// fromYCbCr converts as libjpeg and libwebp do, and Go's image package does
// not: halved chroma is interpolated rather than repeated, and studio levels
// (luma 16 to 235, which lossy WebP uses) are stretched to the full range.
// m.A may be nil.
func fromYCbCr(m *image.NYCbCrA, studio bool) pixels {
	b := m.Rect
	p := newPixels(b.Dx(), b.Dy(), 4, 1)
	black, lumaGain, chromaGain := float32(0), float32(1), float32(1.0/16)
	if studio {
		black, lumaGain, chromaGain = 16, 255.0/219, 255.0/224/16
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
	own, other := make([]int, p.width), make([]int, p.width)
	origin := m.COffset(b.Min.X, b.Min.Y)
	for x := range own {
		own[x] = m.COffset(b.Min.X+x, b.Min.Y) - origin
		other[x] = m.COffset(lean(b.Min.X+x, b.Min.X, b.Max.X, halfX), b.Min.Y) - origin
	}
	level := func(v float32) byte { return byte(min(max(int(v+0.5), 0), 255)) }
	for y := b.Min.Y; y < b.Max.Y; y++ {
		near, far := m.COffset(b.Min.X, y), m.COffset(b.Min.X, lean(y, b.Min.Y, b.Max.Y, halfY))
		row, lumas := p.row(y-b.Min.Y), m.Y[m.YOffset(b.Min.X, y):][:p.width]
		for x, luma := range lumas {
			chroma := func(c []byte) float32 {
				sum := 9*int(c[near+own[x]]) + 3*(int(c[near+other[x]])+int(c[far+own[x]])) + int(c[far+other[x]])
				return float32(sum-16*128) * chromaGain
			}
			l, cb, cr, alpha := (float32(luma)-black)*lumaGain, chroma(m.Cb), chroma(m.Cr), byte(255)
			if m.A != nil {
				alpha = m.A[m.AOffset(b.Min.X+x, y)]
			}
			*(*[4]byte)(row[4*x:]) = [4]byte{level(l + 1.402*cr), level(l - 0.344136*cb - 0.714136*cr), level(l + 1.772*cb), alpha}
		}
	}
	return p
}
