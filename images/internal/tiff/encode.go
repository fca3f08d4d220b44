package tiff

import (
	"bytes"
	"context"
	"encoding/binary"
	"hash/adler32"
	"slices"
	"strconv"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
	"github.com/tvdenoise/tvdenoise/images/internal/meta"
)

// pageWriter encodes one page. It uses no predictor, which ImageJ misreads or refuses.
type pageWriter struct {
	*codec.Encoder
	own    meta.TIFF
	little bool
}

func newPageWriter(e *codec.Encoder, l ifd.Layout) *pageWriter {
	p := &pageWriter{Encoder: e, little: l.Little}
	if e.Meta.TIFF != nil {
		p.own = *e.Meta.TIFF
	}
	p.own.Planar = p.own.Planar && e.Stored.Bands > 1
	p.own.WhiteIsZero = p.own.WhiteIsZero && !e.Stored.RGB
	p.own.Premultiplied = p.own.Premultiplied && e.Stored.Alpha
	if !e.Stored.Alpha || p.own.AfterAlpha >= e.Stored.Colors() {
		p.own.AfterAlpha = 0
	}
	inverts := p.own.WhiteIsZero && e.Stored.Type.IsUnsigned()
	if inverts || p.own.Premultiplied || p.own.AfterAlpha > 0 {
		e.Raster = e.Raster.Clone()
		if inverts {
			invert(e.Raster)
		}
		if p.own.Premultiplied {
			scaleByAlpha(e.Raster, false)
		}
		rotateLast(e.Raster, p.own.AfterAlpha+1, p.own.AfterAlpha)
	}
	return p
}

func (p *pageWriter) strips(ctx context.Context) (strips [][]byte, err error) {
	planes := 1
	if p.own.Planar {
		planes = p.Stored.Bands
	}
	for plane := 0; plane < planes && err == nil; plane++ {
		err = p.EachBand(ctx, func() codec.Packer { return p.newPacker(plane, planes) }, func(b codec.Band) error {
			strips = append(strips, b.Data)
			return nil
		})
	}
	return strips, err
}

func (p *pageWriter) newPacker(plane, planes int) codec.Packer {
	size, stride := p.Stored.Type.Size(), p.RowBytes()/planes
	pixels := make([]byte, p.RowBytes())
	var deflater *codec.Deflater
	if p.Level != codec.NoCompression {
		deflater = codec.NewDeflater(p.Level)
	}
	return func(b *codec.Band) {
		b.Data = make([]byte, (b.To-b.From)*stride)
		for y := b.From; y < b.To; y++ {
			row := b.Data[(y-b.From)*stride:][:stride]
			if planes == 1 {
				p.Pack(row, y, p.little)
			} else {
				p.Pack(pixels, y, p.little)
				for x := range p.Raster.Width {
					copy(row[x*size:][:size], pixels[(x*planes+plane)*size:])
				}
			}
		}
		if deflater != nil {
			out := bytes.NewBufferString(codec.ZlibHeader)
			deflater.Deflate(out, b.Data, true)
			b.Data = binary.BigEndian.AppendUint32(out.Bytes(), adler32.Checksum(b.Data))
		}
	}
}

// fields returns all but the strips' places.
func (p *pageWriter) fields() ifd.Fields {
	f, r := p.Stored, p.Raster
	short := func(tag ifd.Tag, values ...int) ifd.Field { return ifd.Numbers(tag, ifd.Short, values...) }
	fields := p.metadata()
	photometric, colours := photometricBlackIsZero, 1
	switch {
	case f.RGB:
		photometric, colours = photometricRGB, 3
	case p.own.WhiteIsZero:
		photometric = photometricWhiteIsZero
	case p.own.Indexed:
		photometric = photometricPalette
	}
	planar, compression := 1, compressionDeflate
	if p.own.Planar {
		planar = 2
	}
	if p.Level == codec.NoCompression {
		compression = compressionNone
	}
	fields = append(fields,
		ifd.Numbers(ifd.Width, ifd.Long, r.Width), ifd.Numbers(ifd.Height, ifd.Long, r.Height), ifd.Numbers(ifd.RowsPerStrip, ifd.Long, min(p.BandRows(), r.Height)),
		short(ifd.BitsPerSample, slices.Repeat([]int{8 * f.Type.Size()}, f.Bands)...), short(ifd.SamplesPerPixel, f.Bands),
		short(ifd.Photometric, photometric), short(ifd.Planar, planar), short(ifd.Compression, compression),
	)
	if !f.Type.IsUnsigned() {
		format := formatSigned
		if f.Type.IsFloat() {
			format = formatFloat
		}
		fields = append(fields, short(ifd.SampleFormat, slices.Repeat([]int{format}, f.Bands)...))
	}
	extras := make([]int, f.Bands-colours)
	if len(extras) > 0 {
		if p.own.Premultiplied {
			extras[len(extras)-1-p.own.AfterAlpha] = extraPremultiplied
		} else if f.Alpha {
			extras[len(extras)-1-p.own.AfterAlpha] = extraStraight
		}
		fields = append(fields, short(ifd.ExtraSamples, extras...))
	}
	return fields
}

func (p *pageWriter) metadata() ifd.Fields {
	m, fields := &p.Meta, slices.Clone(p.own.Fields)
	if m.TIFF == nil {
		fields = fromEXIF(m)
	}
	if len(p.NoData) > 0 && m.TIFF == nil {
		fields = append(fields, ifd.Text(ifd.GDALNoData, strconv.FormatFloat(p.NoData[0], 'f', -1, 64)))
	}
	icc := m.Profile(!p.Stored.RGB)
	if len(icc) > 0 {
		fields = append(fields, ifd.Field{Tag: ifd.ICC, Kind: ifd.Undefined, Data: icc})
	}
	if len(m.XMP) > 0 {
		fields = append(fields, ifd.Field{Tag: ifd.XMP, Kind: ifd.Byte, Data: m.XMP})
	}
	m.LoseChunks()
	m.LoseSegments()
	return fields
}

// fromEXIF returns the fields of another format's metadata.
func fromEXIF(m *meta.Metadata) ifd.Fields {
	fields := m.Density.Fields()
	exif, err := ifd.ParseEXIF(m.EXIF)
	if err != nil && len(m.EXIF) > 0 {
		m.Lose("EXIF")
	}
	for _, f := range exif.Fields {
		switch {
		case f.Tag == ifd.XResolution, f.Tag == ifd.YResolution, f.Tag == ifd.ResolutionUnit, isStructural(f.Tag):
		case slices.Contains(sharedTags, f.Tag) && f.Kind < ifd.Long8:
			fields = append(fields, f)
		default:
			m.Lose(nameOf(f.Tag))
		}
	}
	return fields
}
