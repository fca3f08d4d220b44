package images

import (
	"bytes"
	"errors"
	"image"
	"slices"

	"golang.org/x/image/tiff"
)

// tiffSamples is how a TIFF stores its pixels.
type tiffSamples struct {
	photometric, extra uint32
	count, bits        int
	planar, mixed      bool
}

func samplesOf(dir directory) tiffSamples {
	bits := dir.numbers(tagBitsPerSample)
	s := tiffSamples{
		photometric: dir.number(tagPhotometric, photometricWhiteIsZero),
		extra:       dir.number(tagExtraSamples, 0),
		count:       int(dir.number(tagSamplesPerPixel, uint32(max(len(bits), 1)))),
		bits:        int(dir.number(tagBitsPerSample, 1)),
		mixed:       len(slices.Compact(bits)) > 1,
	}
	s.planar = s.count > 1 && dir.number(tagPlanar, 1) == 2
	return s
}

func (s tiffSamples) colours() int { return layout{gray: s.photometric != photometricRGB}.colours() }

// libraryReads reports whether x/image reads these samples. It refuses gray with
// alpha and odd depths, and takes separate planes for interleaved ones.
func (s tiffSamples) libraryReads() bool {
	if s.photometric == photometricRGB {
		return !s.planar && (s.bits == 8 || s.bits == 16) && (s.count == 3 || s.extra != 0)
	}
	return s.count == 1 && (s.bits == 1 || s.bits == 8 || s.bits == 16 && s.photometric != photometricPalette)
}

// unpackTIFF has x/image only decompress, and takes the samples apart itself.
func (d *decoder) unpackTIFF(data []byte, dir directory, s tiffSamples) (image.Image, error) {
	width, height := int(dir.number(tagWidth, 0)), int(dir.number(tagHeight, 0))
	planes, interleaved := 1, s.count
	if s.planar {
		planes, interleaved = s.count, 1
	}
	tileWidth := int(dir.number(tagTileWidth, uint32(width)))
	predicted := dir.number(tagPredictor, 1) == 2
	colourMap := dir.numbers(tagColorMap)
	if tileWidth < 1 || tileWidth > width+1<<16 || s.photometric == photometricPalette && len(colourMap) != 3<<s.bits {
		return nil, errors.New("the tile width or the palette is invalid")
	}
	d.Gray, d.Alpha = s.photometric < photometricRGB, s.count > s.colours()
	if d.Alpha && s.extra == 0 {
		d.warn("the extra channel has no stated meaning, and is kept as alpha")
	}
	channels := 4
	if d.Gray && !d.Alpha {
		channels = 1
	}
	var out pixels
	for plane := range planes {
		raw, err := tiffBytes(data, dir, plane, planes, interleaved*s.bits)
		if err != nil {
			return nil, err
		}
		if plane == 0 {
			out = newPixels(width, height, channels, (s.bits+7)/8)
		}
		values := make([]int, width*interleaved)
		for y := range height {
			from, to := raw.Pix[y*raw.Stride:], out.row(y)
			for i := range values {
				values[i] = sampleAt(from, i, s.bits, dir.order)
				if predicted && i/interleaved%tileWidth > 0 {
					values[i] = (values[i] + values[i-interleaved]) & (1<<s.bits - 1)
				}
				s.store(out, to, i/interleaved, plane+i%interleaved, values[i], colourMap)
			}
		}
	}
	s.finishAlpha(out)
	return out.image, nil
}

// tiffBytes returns the decompressed rows of one plane, by adding a directory
// that describes them as an 8-bit gray image.
func tiffBytes(data []byte, dir directory, plane, planes, pixelBits int) (*image.Gray, error) {
	order := dir.order
	inBytes := func(tag uint16) field {
		return longs(order, tag, uint32((int64(dir.number(tag, 0))*int64(pixelBits)+7)/8))
	}
	fields := []field{inBytes(tagWidth), shorts(order, tagBitsPerSample, 8), shorts(order, tagPhotometric, photometricBlackIsZero)}
	if dir.has(tagTileWidth) {
		fields = append(fields, inBytes(tagTileWidth))
	}
	for _, tag := range []uint16{tagHeight, tagCompression, tagRowsPerStrip, tagTileHeight} {
		if dir.has(tag) {
			fields = append(fields, longs(order, tag, dir.number(tag, 0)))
		}
	}
	for _, tag := range []uint16{tagStripOffsets, tagStripByteCounts, tagTileOffsets, tagTileByteCounts} {
		if all := dir.numbers(tag); len(all) >= planes {
			fields = append(fields, longs(order, tag, all[plane*(len(all)/planes):][:len(all)/planes]...))
		}
	}
	file := appendDirectory(slices.Clip(data), order, 0, fields)
	order.PutUint32(file[4:], uint32(len(data)))
	img, err := tiff.Decode(bytes.NewReader(file))
	if err != nil {
		return nil, err
	}
	if gray, ok := img.(*image.Gray); ok && int64(gray.Rect.Dx())*8 >= int64(dir.number(tagWidth, 0))*int64(pixelBits) {
		return gray, nil
	}
	return nil, errors.New("the rows are too long")
}

func sampleAt(row []byte, i, bits int, order byteOrder) (v int) {
	switch bits {
	case 8:
		return int(row[i])
	case 16:
		return int(order.Uint16(row[2*i:]))
	}
	for bit := i * bits; bit < (i+1)*bits; bit++ {
		v = v<<1 | int(row[bit/8]>>(7-bit%8)&1)
	}
	return v
}

// store puts sample k of pixel x, of value v, in its place in row.
func (s tiffSamples) store(out pixels, row []byte, x, k, v int, colourMap []uint32) {
	rescale := func(v, top int) int { return int((int64(v)*int64(out.top()) + int64(top/2)) / int64(top)) }
	level := rescale(v, 1<<s.bits-1)
	switch {
	case k == s.colours():
		out.set(row, 4*x+3, level)
	case s.photometric == photometricRGB:
		out.set(row, 4*x+k, level)
	default:
		if s.photometric == photometricWhiteIsZero {
			level = out.top() - level
		}
		for c := range min(out.channels, 3) {
			if s.photometric == photometricPalette {
				level = rescale(int(colourMap[c<<s.bits+v]), 0xffff)
			}
			out.set(row, x*out.channels+c, level)
		}
	}
}

// finishAlpha fills in a missing alpha channel, or straightens a premultiplied one.
func (s tiffSamples) finishAlpha(out pixels) {
	out.all(func(row []byte, i int) bool {
		if s.count == s.colours() {
			out.set(row, i+3, out.top())
		} else if alpha := int64(out.at(row, i+3)); s.extra == alphaPremultiplied && alpha > 0 {
			for c := i; c < i+3; c++ {
				out.set(row, c, int((min(int64(out.at(row, c)), alpha)*int64(out.top())+alpha/2)/alpha))
			}
		}
		return true
	})
}
