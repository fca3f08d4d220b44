package images

import (
	"cmp"
	"encoding/binary"
	"errors"
	"io"
	"math"
	"slices"
)

// TIFF files and EXIF data are both made of directories of tagged fields.

const (
	tagSubfileType     = 254
	tagWidth           = 256
	tagHeight          = 257
	tagBitsPerSample   = 258
	tagCompression     = 259
	tagPhotometric     = 262
	tagStripOffsets    = 273
	tagOrientation     = 274
	tagSamplesPerPixel = 277
	tagRowsPerStrip    = 278
	tagStripByteCounts = 279
	tagXResolution     = 282
	tagYResolution     = 283
	tagPlanar          = 284
	tagResolutionUnit  = 296
	tagPredictor       = 317
	tagColorMap        = 320
	tagTileWidth       = 322
	tagTileHeight      = 323
	tagTileOffsets     = 324
	tagTileByteCounts  = 325
	tagExtraSamples    = 338
	tagSampleFormat    = 339
	tagXMP             = 700
	tagICC             = 34675
	tagDNGVersion      = 50706
)

const (
	kindByte      = 1
	kindASCII     = 2
	kindShort     = 3
	kindLong      = 4
	kindRational  = 5
	kindUndefined = 7
)

var kindSizes = [...]int{0, 1, 1, 2, 4, 8, 1, 1, 2, 4, 8, 4, 8, 4}

type byteOrder interface {
	binary.ByteOrder
	binary.AppendByteOrder
}

type field struct {
	tag, kind uint16
	data      []byte // in the directory's byte order
}

type directory struct {
	order  byteOrder
	fields map[uint16]field
	next   uint32
}

func firstDirectory(data []byte) (directory, error) {
	switch {
	case matches(data, "II*\x00????"):
		return readDirectory(data, binary.LittleEndian, binary.LittleEndian.Uint32(data[4:]))
	case matches(data, "MM\x00*????"):
		return readDirectory(data, binary.BigEndian, binary.BigEndian.Uint32(data[4:]))
	}
	return directory{}, errors.New("the header is incomplete")
}

// readDirectory skips fields that are of unknown kind or lie outside data.
func readDirectory(data []byte, order byteOrder, offset uint32) (directory, error) {
	dir := directory{order: order, fields: map[uint16]field{}}
	if int64(offset)+2 > int64(len(data)) {
		return dir, io.ErrUnexpectedEOF
	}
	count, entries := int(order.Uint16(data[offset:])), data[offset+2:]
	if len(entries) < 12*count {
		return dir, io.ErrUnexpectedEOF
	}
	if len(entries) >= 12*count+4 {
		dir.next = order.Uint32(entries[12*count:])
	}
	for entry := range slices.Chunk(entries[:12*count], 12) {
		f := field{tag: order.Uint16(entry), kind: order.Uint16(entry[2:])}
		if f.kind == 0 || int(f.kind) >= len(kindSizes) {
			continue
		}
		size, at := int64(order.Uint32(entry[4:]))*int64(kindSizes[f.kind]), int64(order.Uint32(entry[8:]))
		switch {
		case size <= 4:
			f.data = entry[8 : 8+size]
		case at+size <= int64(len(data)):
			f.data = data[at : at+size]
		default:
			continue
		}
		dir.fields[f.tag] = f
	}
	return dir, nil
}

// numbers returns the values of a field of integers.
func (d directory) numbers(tag uint16) []uint32 {
	f := d.fields[tag]
	if f.kind != kindByte && f.kind != kindShort && f.kind != kindLong {
		return nil
	}
	var values []uint32
	for b := range slices.Chunk(f.data, kindSizes[f.kind]) {
		switch f.kind {
		case kindByte:
			values = append(values, uint32(b[0]))
		case kindShort:
			values = append(values, uint32(d.order.Uint16(b)))
		default:
			values = append(values, d.order.Uint32(b))
		}
	}
	return values
}

func (d directory) number(tag uint16, fallback uint32) uint32 {
	if values := d.numbers(tag); len(values) > 0 {
		return values[0]
	}
	return fallback
}

func (d directory) has(tag uint16) bool { return d.fields[tag].kind != 0 }

func (d directory) density() density {
	rational := func(tag uint16) float64 {
		f := d.fields[tag]
		if f.kind != kindRational || len(f.data) < 8 || d.order.Uint32(f.data[4:]) == 0 {
			return 0
		}
		return float64(d.order.Uint32(f.data)) / float64(d.order.Uint32(f.data[4:]))
	}
	unit, scale := d.number(tagResolutionUnit, 2), 1.0
	if unit == 3 {
		scale = 2.54
	}
	x, y := scale*rational(tagXResolution), scale*rational(tagYResolution)
	return density{x, y, unit >= 2 && x > 0 && y > 0}
}

// fields returns d as big-endian TIFF fields, if it is known.
func (d density) fields() []field {
	if !d.known() {
		return nil
	}
	rational := func(tag uint16, v float64) field {
		denominator := min(10000, math.Floor(math.MaxUint32/v))
		f := longs(binary.BigEndian, tag, uint32(math.Round(v*denominator)), uint32(denominator))
		f.kind = kindRational
		return f
	}
	unit := uint16(1)
	if d.physical {
		unit = 2
	}
	return []field{rational(tagXResolution, d.x), rational(tagYResolution, d.y), shorts(binary.BigEndian, tagResolutionUnit, unit)}
}

func shorts(order byteOrder, tag uint16, values ...uint16) field {
	f := field{tag: tag, kind: kindShort}
	for _, v := range values {
		f.data = order.AppendUint16(f.data, v)
	}
	return f
}

func longs(order byteOrder, tag uint16, values ...uint32) field {
	f := field{tag: tag, kind: kindLong}
	for _, v := range values {
		f.data = order.AppendUint32(f.data, v)
	}
	return f
}

// appendDirectory appends a last directory and its long values. dst[0] will be
// at the offset base in the file.
func appendDirectory(dst []byte, order byteOrder, base int, fields []field) []byte {
	slices.SortFunc(fields, func(a, b field) int { return cmp.Compare(a.tag, b.tag) })
	var values []byte
	valuesAt := base + len(dst) + 2 + 12*len(fields) + 4
	dst = order.AppendUint16(dst, uint16(len(fields)))
	for _, f := range fields {
		dst = order.AppendUint16(order.AppendUint16(dst, f.tag), f.kind)
		dst = order.AppendUint32(dst, uint32(len(f.data)/kindSizes[f.kind]))
		if len(f.data) <= 4 {
			dst = append(append(dst, f.data...), make([]byte, 4-len(f.data))...)
			continue
		}
		dst = order.AppendUint32(dst, uint32(valuesAt+len(values)))
		values = append(append(values, f.data...), make([]byte, len(f.data)%2)...)
	}
	return append(order.AppendUint32(dst, 0), values...)
}
