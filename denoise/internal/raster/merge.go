package raster

import (
	"context"
	"encoding/binary"

	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
)

// Merge writes new values of the planes to dst, rounded and clamped. Alpha,
// and the colour under transparent pixels, come from the original. dst has
// the original's format, and may be the original.
func (p *Picture) Merge(ctx context.Context, loop *parallel.Rows, dst Raster, planes []RowReader) error {
	width := dst.Width
	return loop.Each(ctx, dst.Height, len(planes)*width, func(y int, scratch []float64) {
		var rows [3][]float64
		for k := range rows {
			rows[k] = scratch[k%len(planes)*width:][:width]
		}
		for k, read := range planes {
			read(rows[k], y)
		}
		if p.Basis == LumaChroma {
			toRGB(rows[0], rows[1], rows[2])
		}
		switch {
		case dst.channels == 1:
			p.storeGray(dst, y, rows[0])
		case dst.depth == 1:
			p.storeColour8(dst.row(y), y, rows[0], rows[1], rows[2])
		default:
			p.storeColour16(dst.row(y), y, rows[0], rows[1], rows[2])
		}
	})
}

// toRGB inverts the LumaChroma basis, in place.
func toRGB(luma, redBlue, magentaGreen []float64) {
	redBlue, magentaGreen = redBlue[:len(luma)], magentaGreen[:len(luma)]
	for i := range luma {
		gray, half, sixth := luma[i]*(1.0/3), redBlue[i]*(1.0/2), magentaGreen[i]*(1.0/6)
		luma[i], redBlue[i], magentaGreen[i] = gray+sixth+half, gray-2*sixth, gray+sixth-half
	}
}

// offset restores a channel's mean, and adds the ½ that makes truncation round.
func (p *Picture) offset(channel int) float64 { return float64(p.mean[channel]) + 0.5 }

func quantize(v float64, top int) int {
	level := int(v)
	if uint(level) > uint(top) { // Rare, so a branch is cheaper than two clamps.
		return min(max(level, 0), top)
	}
	return level
}

func (p *Picture) storeGray(dst Raster, y int, values []float64) {
	row, offset := dst.row(y), p.offset(0)
	if dst.depth == 1 {
		for i, v := range values {
			row[i] = byte(quantize(v+offset, 0xff))
		}
		return
	}
	for i, v := range values {
		binary.BigEndian.PutUint16(row[2*i:2*i+2], uint16(quantize(v+offset, 0xffff)))
	}
}

func (p *Picture) storeColour8(row []byte, y int, r, g, b []float64) {
	from, or, og, ob := p.original.row(y), p.offset(0), p.offset(1), p.offset(2)
	g, b = g[:len(r)], b[:len(r)]
	for i := range r {
		pixel := binary.BigEndian.Uint32(from[4*i:])
		if alpha := pixel & 0xff; alpha != 0 {
			pixel = uint32(quantize(r[i]+or, 0xff)<<24|quantize(g[i]+og, 0xff)<<16|quantize(b[i]+ob, 0xff)<<8) | alpha
		}
		binary.BigEndian.PutUint32(row[4*i:], pixel)
	}
}

func (p *Picture) storeColour16(row []byte, y int, r, g, b []float64) {
	from, or, og, ob := p.original.row(y), p.offset(0), p.offset(1), p.offset(2)
	for i := range r {
		pixel := binary.BigEndian.Uint64(from[8*i:])
		if alpha := pixel & 0xffff; alpha != 0 {
			pixel = uint64(quantize(r[i]+or, 0xffff))<<48 | uint64(quantize(g[i]+og, 0xffff))<<32 | uint64(quantize(b[i]+ob, 0xffff))<<16 | alpha
		}
		binary.BigEndian.PutUint64(row[8*i:], pixel)
	}
}
