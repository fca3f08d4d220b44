package array

import (
	"encoding/binary"
	"fmt"
	"io"
	"slices"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// storage is how the samples differ from those of a raster, one page after another.
type storage struct {
	little bool
	// isWide is for integers of 64 bits, which the raster holds in 32.
	isWide, isUnsigned bool
	// flipsSign is for integers that are offset by half their range.
	flipsSign    bool
	isUpsideDown bool
	// isPlanar has the bands one after the other.
	isPlanar bool
	// isBool is for bytes of 0 and 1, and widensBytes for ones that are stored in 16 little-endian bits.
	isBool, widensBytes bool
	// top, if not 0, is the largest value, and white.
	top float64
	// isText is for decimal numbers.
	isText bool
	// reversed, if not nil, is the shape of an array whose first axis runs fastest.
	reversed []int
}

func (s *storage) storedSize(t raster.Type) int {
	if s.isWide {
		return 2 * t.Size()
	}
	return t.Size()
}

// narrow overwrites big-endian integers of 64 bits with ones of 32.
func narrow(data []byte, isUnsigned bool) ([]byte, error) {
	for i := range len(data) / 8 {
		v := int64(binary.BigEndian.Uint64(data[8*i:]))
		if v != int64(int32(v)) || v < 0 && isUnsigned {
			return nil, codec.Unsupported("a 64-bit integer that needs over 32 bits", "save the array as 64-bit floats first")
		}
		binary.BigEndian.PutUint32(data[4*i:], uint32(v))
	}
	return data[:len(data)/2], nil
}

// flipSigns does, or undoes, what the storage does to those of big-endian samples.
func (s *storage) flipSigns(data []byte, t raster.Type) {
	for i := 0; s.flipsSign && i < len(data); i += s.storedSize(t) {
		data[i] ^= 0x80
	}
}

// flipRows does the same for the order of the rows.
func (s *storage) flipRows(r *raster.Raster) {
	for y := 0; s.isUpsideDown && y < r.Height/2; y++ {
		above, below := r.Row(y), r.Row(r.Height-1-y)
		for i := range above {
			above[i], below[i] = below[i], above[i]
		}
	}
}

func multiply(r *raster.Raster, factor float64) {
	eachRow(r, func(values []float64) bool {
		for x := range values {
			values[x] *= factor
		}
		return true
	})
}

// eachRow stores a band's row again if visit reports a change.
func eachRow(r *raster.Raster, visit func(values []float64) bool) {
	values := make([]float64, r.Width)
	for i := range r.Height * r.Bands {
		r.Read(values, i%r.Bands, 0, i/r.Bands)
		if visit(values) {
			r.Write(values, i%r.Bands, 0, i/r.Bands)
		}
	}
}

// memory is a [Source].
type memory []byte

func (m memory) Holds(size int64) error {
	if size > int64(len(m)) {
		return io.ErrUnexpectedEOF
	}
	return nil
}

func (m memory) ReadAt(dst []byte, offset int64) (int, error) { return copy(dst, m[offset:]), nil }

// reorder reads all the samples, as those of one page lie all over the file.
func (f *File) reorder() error {
	size := f.end - f.offset
	if size/bytesPerPixel > f.options.MaxPixels {
		return fmt.Errorf("%w: an array in Fortran's order is held whole, and %d bytes are more than the limit of %d pixels allows", codec.ErrTooLarge, size, f.options.MaxPixels)
	}
	data, err := read(f.source, f.offset, f.end-f.offset)
	if err != nil {
		return err
	}
	f.samples = memory(transposed(data, f.reversed, f.storedSize(f.Format.Type)))
	f.offset = 0
	return nil
}

// transposed takes an array whose first axis runs fastest, and makes the last one do so.
func transposed(data []byte, shape []int, size int) []byte {
	out := make([]byte, len(data))
	strides := make([]int, len(shape))
	stride := size
	for axis, length := range shape {
		strides[axis] = stride
		stride *= length
	}
	index := make([]int, len(shape))
	from := 0
	for sample := range slices.Chunk(out, size) {
		copy(sample, data[from:])
		for axis := len(shape) - 1; axis >= 0; axis-- {
			index[axis]++
			from += strides[axis]
			if index[axis] < shape[axis] {
				break
			}
			index[axis] = 0
			from -= shape[axis] * strides[axis]
		}
	}
	return out
}
