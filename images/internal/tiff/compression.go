package tiff

import (
	"bytes"
	"image"
	"io"
	"math"
	"math/bits"
	"slices"

	"github.com/klauspost/compress/zlib"
	"github.com/klauspost/compress/zstd"
	"golang.org/x/image/tiff/lzw"

	"github.com/tvdenoise/tvdenoise/images/internal/fax"
	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/internal/jpeg"
)

const (
	compressionNone       = 1
	compressionHuffman    = 2
	compressionGroup3     = 3
	compressionGroup4     = 4
	compressionLZW        = 5
	compressionJPEG       = 7
	compressionDeflate    = 8
	compressionPackBits   = 32773
	compressionOldDeflate = 32946
	compressionZstandard  = 50000

	// The bits of T4Options.
	t4TwoDimensional, allowsUncompressed, t4Fill = 1, 2, 4
)

type compression struct {
	name string
	// gain is the most bytes that one byte can stand for.
	gain          float64
	predicts, fax bool
}

var compressions = map[int64]compression{
	compressionNone: {name: "no", gain: 1}, compressionPackBits: {name: "PackBits", gain: 64}, compressionJPEG: {name: "JPEG", gain: 4096},
	compressionLZW: {"LZW", 2731, true, false}, compressionZstandard: {"Zstandard", 32768, true, false},
	compressionDeflate: {"Deflate", 1032, true, false}, compressionOldDeflate: {"Deflate", 1032, true, false},
	compressionHuffman: {"fax", 256, false, true}, compressionGroup3: {"fax", 8192, false, true}, compressionGroup4: {"fax", 8192, false, true},
}

var foreignCompressions = map[int64]string{
	6: "old-style JPEG", 32809: "ThunderScan", 32909: "PixarLog", 33003: "JPEG 2000", 33005: "JPEG 2000", 34661: "JBIG", 34676: "SGI log", 34677: "SGI log",
	34712: "JPEG 2000", 34887: "LERC", 34925: "LZMA", 50001: "WebP", 50002: "JPEG XL",
}

// decompressor keeps its decoders from block to block.
type decompressor struct {
	*layout
	fields    ifd.Fields
	inflater  io.ReadCloser
	zstandard *zstd.Decoder
}

// expand fills dst, which holds so many rows, and may overwrite data.
func (d *decompressor) expand(dst, data []byte, rows int) (err error) {
	if d.compression == compressionJPEG {
		return d.expandJPEG(dst, data, rows)
	}
	for i := 0; d.reversedBits && i < len(data); i++ {
		data[i] = bits.Reverse8(data[i])
	}
	var stream io.Reader = bytes.NewReader(data)
	switch d.compression {
	case compressionPackBits:
		return unpackBits(dst, data)
	case compressionHuffman:
		return fax.Decode(dst, data, d.blockWidth, fax.ModifiedHuffman)
	case compressionGroup3:
		return fax.Decode(dst, data, d.blockWidth, fax.OneDimensional+fax.Coding(d.fields.Number(ifd.T4Options, 0)&t4TwoDimensional))
	case compressionGroup4:
		return fax.Decode(dst, data, d.blockWidth, fax.Group4)
	case compressionLZW:
		if len(data) >= 2 && data[0] == 0 && data[1]&1 != 0 {
			return refuse("old-style LZW compression")
		}
		stream = lzw.NewReader(stream, lzw.MSB, 8)
	case compressionDeflate, compressionOldDeflate:
		return d.inflate(dst, stream)
	case compressionZstandard:
		if d.zstandard == nil {
			const mostWindow = 128 << 20
			// With one goroutine it needs no closing.
			d.zstandard, err = zstd.NewReader(nil, zstd.WithDecoderConcurrency(1), zstd.WithDecoderMaxWindow(mostWindow), zstd.WithDecoderLowmem(true))
		}
		if err == nil {
			stream, err = d.zstandard, d.zstandard.Reset(stream)
		}
	}
	if err == nil {
		_, err = io.ReadFull(stream, dst)
	}
	return err
}

func (d *decompressor) inflate(dst []byte, stream io.Reader) (err error) {
	if d.inflater == nil {
		d.inflater, err = zlib.NewReader(stream)
	} else {
		err = d.inflater.(zlib.Resetter).Reset(stream, nil)
	}
	if err == nil {
		_, err = io.ReadFull(d.inflater, dst)
	}
	if err != nil {
		return err
	}
	if _, err := d.inflater.Read(make([]byte, 1)); err == zlib.ErrChecksum {
		return err
	}
	return nil
}

func unpackBits(dst, data []byte) error {
	for len(dst) > 0 {
		if len(data) < 2 {
			return io.ErrUnexpectedEOF
		}
		n := int(int8(data[0]))
		switch {
		case n == math.MinInt8:
			data = data[1:]
		case n < 0:
			for i := min(1-n, len(dst)); i > 0; i-- {
				dst[0], dst = data[1], dst[1:]
			}
			data = data[2:]
		default:
			literal := data[1:min(n+2, len(data))]
			dst = dst[copy(dst, literal):]
			data = data[1+len(literal):]
		}
	}
	return nil
}

func (d *decompressor) expandJPEG(dst, data []byte, rows int) error {
	// The tables are a stream of their own, whose end marker must go.
	tables := d.fields.Get(ifd.JPEGTables).Data
	if len(tables) > 2 {
		data = slices.Concat(tables[:len(tables)-2], data)
	}
	const padding = 32 // Some writers round a block up to whole units.
	block, err := jpeg.Samples(data, image.Pt(d.blockWidth+padding, d.blockHeight+padding), d.perBlock())
	if err != nil {
		return err
	}
	if block.Width < d.blockWidth || block.Height < rows {
		return io.ErrUnexpectedEOF
	}
	stride := d.blockSize(1)
	for y := range rows {
		copy(dst[y*stride:][:stride], block.Row(y))
	}
	return nil
}
