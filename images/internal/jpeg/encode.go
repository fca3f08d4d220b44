package jpeg

import (
	"encoding/binary"
	"image"
	"math"
	"math/bits"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Go's encoder always halves the chroma, so this is a baseline encoder of our own.

// code is a symbol's Huffman code, in the low bits.
type code struct {
	bits   uint32
	length uint8
}

type codebook [256]code

func (h *huffman) codebook() *codebook {
	book := new(codebook)
	symbols := h.symbols
	var next uint32
	for i, count := range h.counts {
		for _, symbol := range symbols[:count] {
			book[symbol] = code{bits: next, length: uint8(i + 1)}
			next++
		}
		symbols = symbols[count:]
		next <<= 1
	}
	return book
}

// bitWriter packs bits, with the first one highest. It does not mark bytes of 0xff as data.
type bitWriter struct {
	data []byte
	// pending holds so many bits that are not in data yet.
	pending uint64
	count   uint8
}

// write takes up to 32 bits.
func (w *bitWriter) write(bits uint32, length uint8) {
	w.pending = w.pending<<length | uint64(bits)
	w.count += length
	if w.count >= 32 {
		w.count -= 32
		w.data = binary.BigEndian.AppendUint32(w.data, uint32(w.pending>>w.count))
	}
}

// finish fills up the last byte with ones, and returns how many that took.
func (w *bitWriter) finish() (spare uint8) {
	spare = -w.count % 8
	w.write(1<<spare-1, spare)
	for w.count > 0 {
		w.count -= 8
		w.data = append(w.data, byte(w.pending>>w.count))
	}
	return spare
}

// join appends what another writer has finished.
func (w *bitWriter) join(data []byte, spare uint8) {
	for ; len(data) > 4; data = data[4:] {
		w.write(binary.BigEndian.Uint32(data), 32)
	}
	for i, b := range data {
		if i == len(data)-1 {
			w.write(uint32(b>>spare), 8-spare)
		} else {
			w.write(uint32(b), 8)
		}
	}
}

// coder has the tables of luma, or of chroma.
type coder struct {
	dc, ac *codebook
	// inverseSteps are in zigzag order.
	inverseSteps [blockSize]float32
}

func newCoder(steps *[blockSize]uint16, dc, ac *huffman) *coder {
	c := &coder{dc: dc.codebook(), ac: ac.codebook()}
	for k, place := range unzigzag {
		c.inverseSteps[k] = 1 / float32(steps[place])
	}
	return c
}

// These are cos(kπ/16)/2.
const (
	cos1, cos2, cos3, cos4 = 0.49039264, 0.46193977, 0.41573481, 0.35355339
	cos5, cos6, cos7       = 0.27778512, 0.19134172, 0.09754516
)

// transformRows stores the DCT of each row of a block in a column of dst.
func transformRows(dst *[blockSize]float32, src []float32, stride int) {
	for y := range blockSide {
		v := (*[blockSide]float32)(src[y*stride:])
		s0, s1, s2, s3 := v[0]+v[7], v[1]+v[6], v[2]+v[5], v[3]+v[4]
		d0, d1, d2, d3 := v[0]-v[7], v[1]-v[6], v[2]-v[5], v[3]-v[4]
		dst[y] = cos4 * ((s0 + s3) + (s1 + s2))
		dst[y+1*blockSide] = cos1*d0 + cos3*d1 + cos5*d2 + cos7*d3
		dst[y+2*blockSide] = cos2*(s0-s3) + cos6*(s1-s2)
		dst[y+3*blockSide] = cos3*d0 - cos7*d1 - cos1*d2 - cos5*d3
		dst[y+4*blockSide] = cos4 * ((s0 + s3) - (s1 + s2))
		dst[y+5*blockSide] = cos5*d0 - cos1*d1 + cos7*d2 + cos3*d3
		dst[y+6*blockSide] = cos6*(s0-s3) - cos2*(s1-s2)
		dst[y+7*blockSide] = cos7*d0 - cos5*d1 + cos3*d2 - cos1*d3
	}
}

// nearest rounds a small number. Adding the constant leaves it in the low bits of a float.
func nearest(v float32) int32 {
	const shift = 3 << 22
	return int32(math.Float32bits(v+shift) - math.Float32bits(shift))
}

// writeNumber writes the symbol for a number that follows so many zeros, and then the number.
func (w *bitWriter) writeNumber(book *codebook, zeros uint8, v int32) {
	sign := v >> 31
	size := uint8(bits.Len32(uint32((v ^ sign) - sign)))
	symbol := book[zeros<<4|size]
	w.write(symbol.bits<<size|uint32(v+sign)&(1<<size-1), symbol.length+size)
}

// encode writes a block, given the mean coefficient of the last one, and returns its own.
func (c *coder) encode(w *bitWriter, samples []float32, stride int, previous int32) int32 {
	const longestRun, sixteenZeros, endOfBlock = 15, 0xf0, 0
	var half, coefficients [blockSize]float32
	transformRows(&half, samples, stride)
	transformRows(&coefficients, half[:], blockSide)
	var levels [blockSize]int32
	var nonZero uint64
	for k := range levels {
		level := nearest(coefficients[unzigzag[k]%blockSize] * c.inverseSteps[k])
		levels[k] = level
		nonZero |= uint64(uint32(level|-level)>>31) << k
	}
	w.writeNumber(c.dc, 0, levels[0]-previous)
	last := 0
	for nonZero &^= 1; nonZero != 0; nonZero &= nonZero - 1 {
		k := bits.TrailingZeros64(nonZero)
		zeros := k - last - 1
		for ; zeros > longestRun; zeros -= longestRun + 1 {
			w.write(c.ac[sixteenZeros].bits, c.ac[sixteenZeros].length)
		}
		w.writeNumber(c.ac, uint8(zeros), levels[k])
		last = k
	}
	if last < blockSize-1 {
		w.write(c.ac[endOfBlock].bits, c.ac[endOfBlock].length)
	}
	return levels[0]
}

// scanWriter encodes rows of units. A unit is a block of each chroma plane, and the blocks of
// luma that go with it.
type scanWriter struct {
	// pixels has 8 bits, of gray or of RGB and anything after.
	pixels *raster.Raster
	// sampling is the blocks of luma in a unit.
	sampling     image.Point
	luma, chroma *coder

	// planes hold one row of units.
	planes [3][]float32
	// means has the last mean coefficient of each.
	means [3]int32
}

func (s *scanWriter) unitSize() image.Point { return s.sampling.Mul(blockSide) }

func (s *scanWriter) columns() int { return ceilDiv(s.pixels.Width, s.unitSize().X) }

// load converts a row of units. The last row and column of pixels fill them up.
func (s *scanWriter) load(row int) {
	size := s.unitSize()
	width := s.columns() * size.X
	for i := range s.planes {
		if s.planes[i] == nil {
			s.planes[i] = make([]float32, width*size.Y)
		}
	}
	for y := range size.Y {
		from := s.pixels.Row(min(row*size.Y+y, s.pixels.Height-1))
		luma := s.planes[0][y*width:][:width]
		blue := s.planes[1][y*width:][:width]
		red := s.planes[2][y*width:][:width]
		s.convert(luma[:s.pixels.Width], blue, red, from)
		for x := s.pixels.Width; x < width; x++ {
			luma[x] = luma[x-1]
			blue[x] = blue[x-1]
			red[x] = red[x-1]
		}
	}
	if s.pixels.RGB && s.sampling != image.Pt(1, 1) {
		s.shrink(s.planes[1], width)
		s.shrink(s.planes[2], width)
	}
}

// convert stores a row's luma and chroma, about 0.
func (s *scanWriter) convert(luma, blue, red []float32, row []byte) {
	const (
		middle                          = 128
		redShare, greenShare, blueShare = 0.299, 0.587, 0.114
	)
	step := s.pixels.PixelSize()
	if !s.pixels.RGB {
		for x := range luma {
			luma[x] = float32(row[x*step]) - middle
		}
		return
	}
	blue = blue[:len(luma)]
	red = red[:len(luma)]
	for x := range luma {
		pixel := (*[3]byte)(row[x*step:])
		r := float32(pixel[0])
		g := float32(pixel[1])
		b := float32(pixel[2])
		y := redShare*r + greenShare*g + blueShare*b
		luma[x] = y - middle
		blue[x] = (b - y) * (0.5 / (1 - blueShare))
		red[x] = (r - y) * (0.5 / (1 - redShare))
	}
}

// shrink averages a chroma plane into its top left corner.
func (s *scanWriter) shrink(plane []float32, width int) {
	across, down := s.sampling.X, s.sampling.Y
	share := 1 / float32(across*down)
	for y := range blockSide {
		sums := plane[y*down*width:][:width]
		for i := 1; i < down; i++ {
			for x, v := range plane[(y*down+i)*width:][:width] {
				sums[x] += v
			}
		}
		dst := plane[y*width:][:width/across]
		for x := range dst {
			var sum float32
			for _, v := range sums[x*across:][:across] {
				sum += v
			}
			dst[x] = share * sum
		}
	}
}

// writeUnit takes one of the row that is loaded.
func (s *scanWriter) writeUnit(w *bitWriter, column int) {
	width := s.columns() * s.unitSize().X
	for y := range s.sampling.Y {
		for x := range s.sampling.X {
			corner := (y*width + column*s.sampling.X + x) * blockSide
			s.means[0] = s.luma.encode(w, s.planes[0][corner:], width, s.means[0])
		}
	}
	for i := 1; i < len(s.planes) && s.pixels.RGB; i++ {
		s.means[i] = s.chroma.encode(w, s.planes[i][column*blockSide:], width, s.means[i])
	}
}

// writeRows writes those of the units from first to end − 1, as they follow the ones before.
func (s *scanWriter) writeRows(w *bitWriter, first, end int) {
	s.means = [3]int32{}
	if first > 0 && first < end {
		s.load(first - 1)
		s.writeUnit(new(bitWriter), s.columns()-1)
	}
	for row := first; row < end; row++ {
		s.load(row)
		for column := range s.columns() {
			s.writeUnit(w, column)
		}
	}
}
