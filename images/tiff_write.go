package images

import (
	"bytes"
	"context"
	"encoding/binary"
	"errors"
	"hash/adler32"
	"io"
	"math"
	"slices"
)

const (
	compressionNone    = 1
	compressionDeflate = 8
)

// writeTIFF writes big-endian strips. x/image's encoder has no place for a
// profile, a resolution or an orientation, and adds alpha to all RGB.
func (e *encoder) writeTIFF(ctx context.Context, w io.Writer) error {
	const headerSize = 8
	var strips []io.Reader
	var offsets, sizes []uint32
	end := int64(headerSize)
	err := e.eachBand(ctx, e.newTIFFPacker, func(b band) error {
		offsets, sizes = append(offsets, uint32(end)), append(sizes, uint32(len(b.data)))
		b.data = append(b.data, make([]byte, len(b.data)%2)...) // Offsets must be even.
		strips = append(strips, bytes.NewReader(b.data))
		if end += int64(len(b.data)); end > math.MaxUint32-4*maxMetadata {
			return errors.New("the image is too large for TIFF: write PNG")
		}
		return nil
	})
	if err != nil {
		return err
	}
	be := binary.BigEndian
	fields := append(e.tiffFields(), longs(be, tagStripOffsets, offsets...), longs(be, tagStripByteCounts, sizes...))
	header, dir := be.AppendUint32([]byte("MM\x00*"), uint32(end)), appendDirectory(nil, be, int(end), fields)
	_, err = io.Copy(w, io.MultiReader(bytes.NewReader(header), io.MultiReader(strips...), bytes.NewReader(dir)))
	return err
}

func (e *encoder) tiffFields() []field {
	be, channels := binary.BigEndian, e.layout.channels()
	photometric := uint16(photometricRGB)
	if e.layout.gray {
		photometric = photometricBlackIsZero
	}
	fields := append(e.meta.density.fields(),
		longs(be, tagWidth, uint32(e.width)), longs(be, tagHeight, uint32(e.height)),
		shorts(be, tagBitsPerSample, slices.Repeat([]uint16{uint16(8 * e.depth)}, channels)...),
		shorts(be, tagPhotometric, photometric), shorts(be, tagSamplesPerPixel, uint16(channels)),
		longs(be, tagRowsPerStrip, uint32(min(e.bandRows(), e.height))), shorts(be, tagPlanar, 1),
	)
	if e.Compression == NoCompression {
		fields = append(fields, shorts(be, tagCompression, compressionNone))
	} else {
		fields = append(fields, shorts(be, tagCompression, compressionDeflate), shorts(be, tagPredictor, 2))
	}
	if e.layout.alpha {
		fields = append(fields, shorts(be, tagExtraSamples, alphaStraight))
	}
	if icc := e.profile(); icc != nil {
		fields = append(fields, field{tagICC, kindUndefined, icc})
	}
	if len(e.meta.xmp) > 0 {
		fields = append(fields, field{tagXMP, kindByte, e.meta.xmp})
	}
	if exif, err := firstDirectory(e.meta.exif); err == nil {
		fields = append(fields, descriptive(exif)...)
		for _, tag := range []uint16{34665, 34853} {
			if exif.has(tag) {
				e.lose(foreignTags[tag])
			}
		}
	} else if len(e.meta.exif) > 0 {
		e.lose("EXIF")
	}
	e.loseSegments()
	return fields
}

func (e *encoder) newTIFFPacker() packer {
	channels, n, deflater := e.layout.channels(), e.rowBytes(), newDeflater(e.Compression)
	return func(b *band) {
		b.data = make([]byte, (b.to-b.from)*n)
		for y := b.from; y < b.to; y++ {
			e.pack(b.data[(y-b.from)*n:][:n], y, e.layout)
		}
		if e.Compression == NoCompression {
			return
		}
		for row := range slices.Chunk(b.data, n) { // The horizontal predictor.
			for i := e.width*channels - 1; i >= channels; i-- {
				e.set(row, i, e.at(row, i)-e.at(row, i-channels))
			}
		}
		out := bytes.NewBufferString(zlibHeader)
		deflater.deflate(out, b.data, true)
		b.data = binary.BigEndian.AppendUint32(out.Bytes(), adler32.Checksum(b.data))
	}
}
