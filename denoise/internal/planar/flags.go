package planar

import "github.com/tvdenoise/tvdenoise/denoise/internal/kernel"

// piece is how many samples are read at a time, so that they fit on the stack.
const piece = 64

func (p *Picture) flags(dst []Flag, a axis, first int, bands []Spread, x, y int) {
	for ; len(dst) > piece; dst, x = dst[piece:], x+piece {
		p.flags(dst[:piece], a, first, bands, x, y)
	}
	var store [piece]float64
	values := store[:len(dst)]
	clear(dst)
	for c, b := range bands {
		if a.weights()[c] == 0 || b.Lo == b.Hi {
			continue
		}
		p.Clean.Read(values, first+c, x, y)
		for i, v := range values {
			if v <= b.Lo {
				dst[i] |= Low
			} else if v >= b.Hi {
				dst[i] |= High
			}
		}
	}
	if p.Original.Alpha {
		p.Original.Read(values, p.Original.Colors(), x, y)
		for i, alpha := range values {
			if alpha == 0 {
				dst[i] |= Hidden
			}
		}
	}
	p.flagHoles(dst, first, x, y)
}

func (p *Picture) flagHoles(dst []Flag, band, x, y int) {
	if p.Holes[band] == nil {
		return
	}
	for i, isHole := range p.Holes[band][y*p.Clean.Width+x:][:len(dst)] {
		if isHole {
			dst[i] |= Hidden
		}
	}
}

// packedFlags is a quicker way to flags, for pixels of four bytes.
func (p *Picture) packedFlags(a axis, first int, bands []Spread) func(dst []Flag, x, y int) {
	var ofByte [kernel.PixelBytes][256]Flag
	for c, b := range bands {
		for v := range ofByte[first+c] {
			switch {
			case a.weights()[c] == 0 || b.Lo == b.Hi:
			case float64(v) <= b.Lo:
				ofByte[first+c][v] = Low
			case float64(v) >= b.Hi:
				ofByte[first+c][v] = High
			}
		}
	}
	if p.Original.Alpha {
		ofByte[p.Original.Colors()][0] = Hidden
	}
	return func(dst []Flag, x, y int) {
		row := p.Clean.Row(y)[kernel.PixelBytes*x:]
		for i := range dst {
			pixel := (*[kernel.PixelBytes]byte)(row[kernel.PixelBytes*i:])
			dst[i] = ofByte[0][pixel[0]] | ofByte[1][pixel[1]] | ofByte[2][pixel[2]] | ofByte[3][pixel[3]]
		}
		p.flagHoles(dst, first, x, y)
	}
}
