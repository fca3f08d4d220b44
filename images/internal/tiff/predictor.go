package tiff

import (
	"encoding/binary"
	"slices"
)

// The horizontal predictor stores each sample as its difference from the one a
// pixel before. The one for floats first sorts a row's bytes by significance, and
// then does that to the bytes.

// addPrevious adds the sample step places before to each one of a big-endian row.
func addPrevious(row []byte, size, step int) {
	be, back := binary.BigEndian, size*step
	for i := back; i < len(row); i += size {
		switch size {
		case 1:
			row[i] += row[i-back]
		case 2:
			be.PutUint16(row[i:], be.Uint16(row[i:])+be.Uint16(row[i-back:]))
		case 4:
			be.PutUint32(row[i:], be.Uint32(row[i:])+be.Uint32(row[i-back:]))
		default:
			be.PutUint64(row[i:], be.Uint64(row[i:])+be.Uint64(row[i-back:]))
		}
	}
}

// predictor works on big-endian rows of samples of a size, step to a pixel.
type predictor struct {
	kind       int64
	size, step int
	scratch    []byte
}

func (p *predictor) undo(row []byte) {
	switch p.kind {
	case predictorHorizontal:
		addPrevious(row, p.size, p.step)
	case predictorFloat:
		addPrevious(row, 1, p.step)
		p.transpose(row, len(row)/p.size)
	}
}

// transpose takes row as a matrix with so many columns.
func (p *predictor) transpose(row []byte, columns int) {
	p.scratch = append(slices.Grow(p.scratch[:0], len(row)), row...)
	rows := len(row) / columns
	for y := range rows {
		for x, b := range p.scratch[y*columns:][:columns] {
			row[x*rows+y] = b
		}
	}
}
