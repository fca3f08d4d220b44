package jpeg

import (
	"encoding/binary"
	"errors"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// plane is the blocks of a component, padded to whole units.
type plane struct {
	blocks  []raster.Block
	columns int
	// steps is its quantisation table, as of its first scan.
	steps *[blockSize]uint16
}

// state is what the segments so far have set.
type state struct {
	*file
	planes   []plane
	tables   tables
	steps    [4]*[blockSize]uint16
	interval int
}

// coefficients decodes all scans.
func (f *file) coefficients() ([]plane, error) {
	s := state{file: f, tables: standardTables()}
	for _, c := range f.components {
		columns := ceilDiv(f.width, blockSide*f.across) * c.across
		rows := ceilDiv(f.height, blockSide*f.down) * c.down
		s.planes = append(s.planes, plane{blocks: make([]raster.Block, columns*rows), columns: columns})
	}
	scans := f.scans
	for _, seg := range f.segments {
		var err error
		switch seg.marker {
		case markerHuffman:
			err = s.tables.define(seg.data)
		case markerQuantisation:
			err = s.defineSteps(seg.data)
		case markerRestartInterval:
			if len(seg.data) == 2 {
				s.interval = int(binary.BigEndian.Uint16(seg.data))
			}
		case markerScan:
			err = s.readScan(scans[0], seg.coded)
			scans = scans[1:]
		}
		if err != nil {
			return nil, err
		}
	}
	return s.planes, nil
}

func (s *state) defineSteps(data []byte) error {
	for len(data) > 0 {
		size, steps := 1+int(data[0]>>4), new([blockSize]uint16)
		if size > 2 || data[0]&15 > 3 || len(data) <= size*blockSize {
			return errors.New("a quantisation table is invalid")
		}
		for i, b := range data[1:][:size*blockSize] {
			step := &steps[unzigzag[i/size]]
			*step = *step<<8 | uint16(b)
		}
		s.steps[data[0]&15] = steps
		data = data[1+size*blockSize:]
	}
	return nil
}

func (s *state) readScan(header scan, coded []byte) error {
	for _, member := range header.members {
		p := &s.planes[member]
		if p.steps == nil {
			p.steps = s.steps[s.components[member].table]
			if p.steps == nil {
				return errors.New("a quantisation table is missing")
			}
		}
	}
	// A unit is some blocks of each member, or if there is only one, a single block.
	columns := ceilDiv(s.width, blockSide*s.across)
	rows := ceilDiv(s.height, blockSide*s.down)
	alone := len(header.members) == 1
	if alone {
		width, height := s.size(&s.components[header.members[0]])
		columns = ceilDiv(width, blockSide)
		rows = ceilDiv(height, blockSide)
	}
	r := scanReader{bitReader: bitReader{data: coded}, scan: header}
	for unit := 0; unit < columns*rows && r.err == nil; unit++ {
		if s.interval > 0 && unit > 0 && unit%s.interval == 0 {
			r.restart(unit/s.interval - 1)
			r.predictions, r.emptyBlocks = [4]int{}, 0
		}
		s.readUnit(&r, unit%columns, unit/columns)
		r.checkEnd()
	}
	s.hasStrays = s.hasStrays || r.hasStrays
	return r.err
}

func (s *state) readUnit(r *scanReader, column, row int) {
	for k, member := range r.members {
		p := &s.planes[member]
		across, down := s.components[member].across, s.components[member].down
		if len(r.members) == 1 {
			across, down = 1, 1
		}
		dc, ac := &s.tables[0][r.tables[k]>>4], &s.tables[1][r.tables[k]&15]
		for y := row * down; y < (row+1)*down; y++ {
			for x := column * across; x < (column+1)*across; x++ {
				r.readBlock(&p.blocks[y*p.columns+x], k, dc, ac)
			}
		}
	}
}

type scanReader struct {
	bitReader
	scan
	predictions [4]int
	// emptyBlocks is how many more have no new coefficients.
	emptyBlocks int
}

func (r *scanReader) readBlock(b *raster.Block, member int, dc, ac *huffman) {
	switch {
	case r.first > 0:
	case r.refines:
		b[0] |= int16(r.bits(1) << r.shift)
	default:
		r.predictions[member] += r.signed(r.symbol(dc) & 15)
		b[0] = int16(r.predictions[member] << r.shift)
	}
	if r.last > 0 {
		r.readAC(b, ac)
	}
}

// readAC serves first and refining passes alike.
func (r *scanReader) readAC(b *raster.Block, ac *huffman) {
	const sixteenZeros = 15
	k := max(r.first, 1)
	for ; k <= r.last && r.emptyBlocks == 0; k++ {
		symbol := r.symbol(ac)
		zeros, size := symbol>>4, symbol&15
		if size == 0 && zeros != sixteenZeros {
			r.emptyBlocks = 1<<zeros + r.bits(zeros)
			break
		}
		value := int16(r.signed(size) << r.shift)
		if r.refines {
			k = r.skip(b, k, zeros)
		} else {
			k += zeros
		}
		if k <= r.last {
			b[unzigzag[k%blockSize]%blockSize] = value
		} else if value != 0 {
			r.fail(errors.New("a block has too many coefficients"))
		}
	}
	if r.emptyBlocks > 0 {
		r.emptyBlocks--
		if r.refines {
			r.skip(b, k, blockSize)
		}
	}
}

// skip passes so many zeros from k on, in a refining pass, and returns the place of the next one. The
// other coefficients on the way each gain a bit.
func (r *scanReader) skip(b *raster.Block, k, zeros int) int {
	for step := int16(1) << r.shift; k <= r.last; k++ {
		c := &b[unzigzag[k%blockSize]%blockSize]
		switch {
		case *c == 0 && zeros == 0:
			return k
		case *c == 0:
			zeros--
		case r.bits(1) == 0:
		case *c > 0:
			*c += step
		default:
			*c -= step
		}
	}
	return k
}
