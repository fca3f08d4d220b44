package tiff

import (
	"errors"
	"image"
	"io"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// block is a strip or a tile of one plane.
type block struct {
	offset, size int64
	// area is where it lies. A tile may overhang the picture.
	area  image.Rectangle
	plane int
}

// isSparse reports whether GDAL left the block out, as it had no data.
func (b *block) isSparse() bool { return b.offset == 0 && b.size == 0 }

// blocks lists them, shifted in the file, and checks that the file can hold
// their pixels.
func (l *layout) blocks(fields ifd.Fields, fileSize, shift int64) ([]block, error) {
	offsets := fields.Numbers(ifd.StripOffsets)
	sizes := fields.Numbers(ifd.StripByteCounts)
	if fields.Has(ifd.TileOffsets) {
		offsets = fields.Numbers(ifd.TileOffsets)
		sizes = fields.Numbers(ifd.TileByteCounts)
	}
	across := ceilDiv(l.width, l.blockWidth)
	down := ceilDiv(l.height, l.blockHeight)
	count := across * down * l.planes()
	if len(offsets) < count || len(sizes) < count && l.compression != compressionNone {
		return nil, errors.New("the list of strips or tiles is incomplete, or the file is truncated")
	}
	blocks := make([]block, count)
	gain := compressions[l.compression].gain
	var stored, blank float64
	for i := range blocks {
		corner := image.Pt(i%across*l.blockWidth, i/across%down*l.blockHeight)
		b := block{offset: offsets[i], area: image.Rectangle{corner, corner.Add(image.Pt(l.blockWidth, l.blockHeight))}, plane: i / (across * down)}
		if !l.tiled {
			b.area.Max.Y = min(b.area.Max.Y, l.height)
		}
		needed := int64(l.blockSize(b.area.Dy()))
		b.size = needed
		if len(sizes) >= count && (l.compression != compressionNone || b.offset == 0) {
			b.size = sizes[i]
		}
		if count == 1 && b.size == 0 && b.offset > 0 { // As in libtiff, a lone strip may run to the end.
			b.size = max(fileSize-b.offset, 0)
		}
		blocks[i] = b
		if b.isSparse() {
			blank += float64(needed)
			continue
		}
		// An uncompressed block's own count is often wrong, but may not be short.
		isShort := len(sizes) >= count && sizes[i] > 0 && float64(sizes[i])*gain < float64(needed)
		blocks[i].offset += shift
		if isShort || b.size == 0 || b.size > fileSize-blocks[i].offset {
			return nil, io.ErrUnexpectedEOF
		}
		stored += float64(needed)
	}
	// Blocks may share their data, as blank tiles do.
	blank += max(stored-gain*float64(fileSize), 0)
	if blank > 0 {
		return blocks, codec.CheckBlank(int64(blank), int(fileSize))
	}
	return blocks, nil
}

// read returns the pixels. shift moves all offsets.
func (l *layout) read(file *ifd.Reader, fields ifd.Fields, shift int64) (*raster.Raster, error) {
	blocks, err := l.blocks(fields, file.Size(), shift)
	if err != nil {
		return nil, err
	}
	out := raster.New(l.width, l.height, raster.Format{Type: l.sampleType, Bands: l.count})
	noData := noDataOf(fields)
	if len(noData) > 0 && slices.ContainsFunc(blocks, func(b block) bool { return b.isSparse() }) {
		values := slices.Repeat(noData, l.width)
		for i := range l.height * l.count {
			out.Write(values, i%l.count, 0, i/l.count)
		}
	}
	d := decompressor{layout: l, fields: fields}
	u := unpacker{layout: l, little: file.Little, predictor: predictor{kind: l.predictor, size: l.sampleType.Size(), step: l.perBlock()}}
	var data, expanded []byte
	for _, b := range blocks {
		if b.isSparse() {
			continue
		}
		size := l.blockSize(b.area.Dy())
		// No codec makes data much larger, whatever the count says.
		b.size = min(b.size, 16*int64(size)+1<<16)
		data = slices.Grow(data[:0], int(b.size))[:b.size]
		expanded = slices.Grow(expanded[:0], size)[:size]
		if _, err := io.ReadFull(io.NewSectionReader(file, b.offset, b.size), data); err != nil {
			return nil, err
		}
		if err := d.expand(expanded, data, b.area.Dy()); err != nil {
			return nil, err
		}
		u.place(out, expanded, b)
	}
	if file.Little && l.bits == 24 && l.predictor == predictorNone {
		l.settleByteOrder(out)
	}
	return l.interpret(out, fields), nil
}

// unpacker moves the samples of blocks into a big-endian raster.
type unpacker struct {
	*layout
	little    bool
	predictor predictor
	row       []byte
}

func (u *unpacker) place(out *raster.Raster, data []byte, b block) {
	visible := b.area.Intersect(image.Rectangle{Max: out.Size()})
	size, pixel := out.Type.Size(), out.PixelSize()
	for y := range visible.Dy() {
		from := u.unpackRow(data, y)
		to := out.Row(visible.Min.Y + y)[visible.Min.X*pixel : visible.Max.X*pixel]
		if !u.planar {
			copy(to, from)
			continue
		}
		for x := range visible.Dx() {
			copy(to[x*pixel+b.plane*size:][:size], from[x*size:])
		}
	}
}

// unpackRow returns row y of a block in whole, big-endian samples.
func (u *unpacker) unpackRow(data []byte, y int) []byte {
	if u.unitWidth*u.unitHeight > 1 {
		return u.spreadChroma(data, y)
	}
	stride, size := u.blockSize(1), u.sampleType.Size()
	row := data[y*stride:][:stride]
	if u.little && u.bits%8 == 0 && u.predictor.kind != predictorFloat {
		codec.SwapBytes(row, u.bits/8)
	}
	if u.bits != 8*size {
		row = u.widen(row, size)
	}
	u.predictor.undo(row)
	return row
}

// widen gives each sample whole bytes, and leaves its value as it is.
func (u *unpacker) widen(packed []byte, size int) []byte {
	u.row = u.row[:0]
	var pool uint64
	held := 0
	for range u.blockWidth * u.perBlock() {
		for ; held < u.bits; held += 8 {
			pool = pool<<8 | uint64(packed[0])
			packed = packed[1:]
		}
		held -= u.bits
		value := pool >> held & (1<<u.bits - 1)
		for shift := 8 * (size - 1); shift >= 0; shift -= 8 {
			u.row = append(u.row, byte(value>>shift))
		}
	}
	return u.row
}

// spreadChroma repeats it over its unit, as libtiff does. A unit holds its lumas
// row by row, and then Cb and Cr.
func (u *unpacker) spreadChroma(data []byte, y int) []byte {
	lumas := u.unitWidth * u.unitHeight
	units := data[u.blockSize(y/u.unitHeight*u.unitHeight):]
	u.row = u.row[:0]
	for x := range u.blockWidth {
		unit := units[x/u.unitWidth*(lumas+2):]
		u.row = append(u.row, unit[y%u.unitHeight*u.unitWidth+x%u.unitWidth], unit[lumas], unit[lumas+1])
	}
	return u.row
}

// settleByteOrder is for 24 bits in a little-endian file, where ImageMagick puts the low
// byte first and GDAL the high one. Only the right order gives a smooth picture.
func (l *layout) settleByteOrder(r *raster.Raster) {
	const clearly = 2
	reversed := r.Clone()
	for sample := range slices.Chunk(reversed.Pix, r.Type.Size()) {
		slices.Reverse(sample[1:])
	}
	variation := func(r *raster.Raster) (sum float64) {
		row := make([]float64, r.Width)
		for i := range r.Height * r.Bands {
			r.Read(row, i%r.Bands, 0, i/r.Bands)
			for x := range row[1:] {
				sum += math.Abs(row[x+1] - row[x])
			}
		}
		return sum
	}
	asRead, other := variation(r), variation(reversed)
	switch {
	case clearly*other < asRead:
		r.Pix = reversed.Pix
	case clearly*asRead >= other && !slices.Equal(r.Pix, reversed.Pix):
		l.warnings = append(l.warnings, "programs differ on the byte order of 24-bit samples, and these do not show theirs: the low byte is taken to be first")
	}
}
