package tiff

import (
	"slices"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// eachRow lets change work on the rows of the bands from first to end, and gives
// it the row of the last band too.
func eachRow(r *raster.Raster, first, end int, change func(values, last []float64)) {
	values := make([]float64, r.Width)
	last := make([]float64, r.Width)
	for y := range r.Height {
		r.Read(last, r.Bands-1, 0, y)
		for band := first; band < end; band++ {
			r.Read(values, band, 0, y)
			change(values, last)
			r.Write(values, band, 0, y)
		}
	}
}

// top is the largest stored value of an unsigned sample.
func (l *layout) top() int64 { return 1<<l.bits - 1 }

// inverts reports whether the samples run the other way from the raster's. Those
// that have no white are left as they are.
func (l *layout) inverts() bool {
	return l.photometric == photometricWhiteIsZero && l.sampleType.IsUnsigned()
}

// intensity turns a stored value into the raster's.
func (l *layout) intensity(v float64) float64 {
	if l.bits != 8*l.sampleType.Size() {
		// Masking takes off what a predictor carried beyond the sample's bits.
		v = float64(int64(v) & l.top())
		if l.isStretched {
			v = v * l.sampleType.White() / float64(l.top())
		}
	}
	return v
}

// interpret turns stored samples into gray, RGB or bands, with straight alpha.
func (l *layout) interpret(r *raster.Raster, fields ifd.Fields) *raster.Raster {
	if l.photometric == photometricPalette {
		r = l.lookUp(r, fields.Numbers(ifd.ColorMap))
	} else if l.bits != 8*l.sampleType.Size() {
		eachRow(r, 0, r.Bands, func(values, _ []float64) {
			for x, v := range values {
				values[x] = l.intensity(v)
			}
		})
	}
	r.Format = l.format
	if l.photometric == photometricYCbCr {
		colours := ycbcrOf(fields)
		if l.compression == compressionJPEG { // Readers leave it to libjpeg, whatever the tags say.
			colours = codec.StandardYCbCr
		}
		for pixel := range slices.Chunk(r.Pix, 3) {
			colours.ToRGB(pixel, float32(pixel[0]), float32(pixel[1]), float32(pixel[2]))
		}
	}
	if l.afterAlpha > 0 {
		rotateLast(r, l.afterAlpha+1, 1)
	}
	if l.premultiplied && scaleByAlpha(r, true) {
		l.warnings = append(l.warnings, "its colours are said to be multiplied by alpha, but some exceed it, and are clipped")
	}
	if l.inverts() {
		invert(r)
	}
	return r
}

// rotateLast moves the first few of the last samples of each pixel to its end.
func rotateLast(r *raster.Raster, last, few int) {
	for y := range r.Height {
		for pixel := range slices.Chunk(r.Row(y), r.PixelSize()) {
			tail := pixel[(r.Bands-last)*r.Type.Size():]
			cut := few * r.Type.Size()
			slices.Reverse(tail[:cut])
			slices.Reverse(tail[cut:])
			slices.Reverse(tail)
		}
	}
}

func invert(r *raster.Raster) {
	eachRow(r, 0, r.Colors(), func(values, _ []float64) {
		for x, v := range values {
			values[x] = r.Type.White() - v
		}
	})
}

// scaleByAlpha multiplies or divides, and reports whether that clips. A transparent pixel
// keeps its colour.
func scaleByAlpha(r *raster.Raster, divide bool) (clips bool) {
	opaque := r.Type.Opaque()
	_, highest := r.Type.Range()
	eachRow(r, 0, r.Colors(), func(values, alphas []float64) {
		for x, alpha := range alphas {
			if alpha > 0 && divide {
				values[x] = values[x] * opaque / alpha
			} else if alpha > 0 {
				values[x] = values[x] * alpha / opaque
			}
			clips = clips || values[x] > highest
		}
	})
	return clips
}

// paletteWhite returns the value of white in a map of 8-bit colours, or 0 if it
// needs 16 bits. Writers scale 8 bits by 257, by 256, or not at all.
func paletteWhite(table []int64) float64 {
	if slices.Max(table) <= 0xff {
		return 0xff
	}
	for _, scale := range []int64{257, 256} {
		if !slices.ContainsFunc(table, func(v int64) bool { return v%scale != 0 }) {
			return float64(0xff * scale)
		}
	}
	return 0
}

func (l *layout) lookUp(indices *raster.Raster, table []int64) *raster.Raster {
	scale := l.format.Type.White() / l.paletteWhite
	out := raster.New(l.width, l.height, l.format)
	values := make([]float64, l.width)
	for y := range l.height {
		for band := range out.Bands {
			indices.Read(values, band/out.Colors(), 0, y)
			for x, v := range values {
				if band == out.Colors() {
					values[x] = l.intensity(v) * l.sampleType.Factor(l.format.Type)
				} else {
					values[x] = float64(table[int64(band)<<l.bits+int64(v)&l.top()]) * scale
				}
			}
			out.Write(values, band, 0, y)
		}
	}
	return out
}

func ycbcrOf(fields ifd.Fields) codec.YCbCr {
	c := codec.StandardYCbCr
	shares := fields.Reals(ifd.YCbCrCoefficients)
	if len(shares) == 3 && shares[1] > 0 {
		c.Red = float32(shares[0])
		c.Blue = float32(shares[2])
	}
	codes := fields.Reals(ifd.ReferenceBlackWhite)
	for i := 0; len(codes) == 6 && i < 3; i++ {
		if codes[2*i+1] > codes[2*i] {
			c.Zero[i] = float32(codes[2*i])
			c.Full[i] = float32(codes[2*i+1])
		}
	}
	return c
}
