package jpeg

import (
	"bufio"
	"bytes"
	"encoding/binary"
	"errors"
	"fmt"
	"io"
	"slices"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
)

const (
	markerBaseline        = 0xc0
	markerProgressive     = 0xc2
	markerHuffman         = 0xc4
	markerFirstRestart    = 0xd0
	markerStart           = 0xd8
	markerEnd             = 0xd9
	markerScan            = 0xda
	markerQuantisation    = 0xdb
	markerRestartInterval = 0xdd
	markerApp0            = 0xe0
	markerApp1            = 0xe1
	markerApp2            = 0xe2
	markerPhotoshop       = 0xed
	markerAdobe           = 0xee
	markerApp15           = 0xef
	markerJPEGLS          = 0xf7
	markerComment         = 0xfe
)

const blockSide, blockSize = 8, 64

var errMisfit = errors.New("a JPEG block does not fit its place")

type segment struct {
	marker byte
	data   []byte
	// coded is the entropy-coded data that follows a scan's header.
	coded []byte
}

func isFrame(marker byte) bool {
	return marker == markerJPEGLS || marker&0xf0 == markerBaseline && !slices.Contains([]byte{markerHuffman, 0xc8, 0xcc}, marker)
}

// standsAlone reports whether a marker has no body and means nothing between segments.
func standsAlone(marker byte) bool {
	return marker == 0xff || marker < markerBaseline || marker >= markerFirstRestart && marker <= markerStart
}

// nextSegment skips padding and stray bytes.
func nextSegment(in *bufio.Reader) (s segment, err error) {
	for previous := byte(0); ; previous = s.marker {
		s.marker, err = in.ReadByte()
		if err != nil {
			return s, err
		}
		if previous == 0xff && !standsAlone(s.marker) {
			break
		}
	}
	if s.marker == markerEnd {
		return s, nil
	}
	var length [2]byte
	if _, err := io.ReadFull(in, length[:]); err != nil {
		return s, err
	}
	s.data = make([]byte, max(int(binary.BigEndian.Uint16(length[:]))-2, 0))
	_, err = io.ReadFull(in, s.data)
	return s, err
}

type component struct {
	id, table byte
	// across and down are its blocks in a unit of an interleaved scan.
	across, down int
	// missing is, for each coefficient, how many low bits no scan has given yet.
	missing [blockSize]byte
}

type frame struct {
	progressive   bool
	width, height int
	components    []component
	// across and down are the most of any component.
	across, down int
}

func parseFrame(s segment) (f frame, err error) {
	switch {
	case s.marker == markerJPEGLS || s.marker&3 == 3:
		return f, codec.Unsupported("lossless JPEG", codec.AdviceConvert)
	case s.marker&8 != 0:
		return f, codec.Unsupported("arithmetic-coded JPEG", codec.AdviceConvert)
	case s.marker > markerProgressive:
		return f, codec.Unsupported("hierarchical JPEG", codec.AdviceConvert)
	case len(s.data) < 9 || len(s.data) != 6+3*int(s.data[5]) || s.data[5] > 4:
		return f, errors.New("the frame's header has the wrong length")
	case s.data[0] != 8:
		return f, codec.Unsupported(fmt.Sprintf("%d-bit JPEG", s.data[0]), codec.AdviceConvert)
	}
	f = frame{progressive: s.marker == markerProgressive, height: int(binary.BigEndian.Uint16(s.data[1:])), width: int(binary.BigEndian.Uint16(s.data[3:]))}
	if f.width == 0 || f.height == 0 {
		return f, fmt.Errorf("the size is %d×%d", f.width, f.height)
	}
	for item := range slices.Chunk(s.data[6:], 3) {
		c := component{id: item[0], across: int(item[1] >> 4), down: int(item[1] & 15), table: item[2]}
		if min(c.across, c.down) < 1 || max(c.across, c.down) > 4 || c.table > 3 {
			return f, errors.New("a component's sampling or table is invalid")
		}
		if s.data[5] == 1 {
			c.across, c.down = 1, 1
		}
		for i := range c.missing {
			c.missing[i] = 0xff
		}
		f.components = append(f.components, c)
		f.across = max(f.across, c.across)
		f.down = max(f.down, c.down)
	}
	return f, nil
}

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// size returns that of a component, in samples.
func (f *frame) size(c *component) (width, height int) {
	return ceilDiv(f.width*c.across, f.across), ceilDiv(f.height*c.down, f.down)
}

// scan is the header of a pass over some coefficients of some components.
type scan struct {
	// members are indices of components, and tables their Huffman tables.
	members []int
	tables  []byte
	// first and last are in zigzag order. shift is the number of low bits left
	// out, and refines says that the higher ones were given before.
	first, last, shift int
	refines            bool
}

func (f *frame) parseScan(data []byte) (s scan, err error) {
	if len(data) < 6 || len(data) != 4+2*int(data[0]) || int(data[0]) > len(f.components) {
		return s, errors.New("a scan's header has the wrong length")
	}
	for item := range slices.Chunk(data[1:len(data)-3], 2) {
		// Some writers give all components one name, and mean them in order.
		index := -1
		for i, c := range f.components {
			if index < 0 && c.id == item[0] && !slices.Contains(s.members, i) {
				index = i
			}
		}
		if index < 0 || item[1]>>4 > 3 || item[1]&15 > 3 {
			return s, errors.New("a scan names an unknown component or table")
		}
		s.members = append(s.members, index)
		s.tables = append(s.tables, item[1])
	}
	s.last = blockSize - 1
	if f.progressive {
		tail := data[len(data)-3:]
		s.first = int(tail[0])
		s.last = int(tail[1])
		s.refines = tail[2]>>4 != 0
		s.shift = int(tail[2] & 15)
		if s.first > s.last || s.last >= blockSize || s.shift > 13 || s.first == 0 && s.last != 0 || s.first != 0 && len(s.members) != 1 {
			return s, errors.New("a scan's range of coefficients is invalid")
		}
	}
	for _, member := range s.members {
		for i := s.first; i <= s.last; i++ {
			f.components[member].missing[i] = byte(s.shift)
		}
	}
	return s, nil
}

// file is a JPEG taken apart.
type file struct {
	frame
	segments []segment
	scans    []scan
	ended    bool
	// hasStrays says that decoding passed over bytes that belong to no block.
	hasStrays bool
	// trailer is what follows the end.
	trailer []byte
}

// mostScans is several times what any encoder writes. Each costs a pass over the picture.
const mostScans = 256

// parse fails if the scans do not add up to a picture.
func parse(data []byte) (*file, error) {
	f, rest := new(file), bytes.NewReader(data)
	in := bufio.NewReader(rest)
	position := func() int { return len(data) - rest.Len() - in.Buffered() }
	var coded int
	for !f.ended {
		s, err := nextSegment(in)
		if err != nil {
			break
		}
		switch {
		case s.marker == markerEnd:
			f.ended, f.trailer = true, data[position():]
		case isFrame(s.marker) && f.components != nil, s.marker == markerScan && len(f.scans) == mostScans:
			return nil, errors.New("there are too many frames or scans")
		case isFrame(s.marker):
			f.frame, err = parseFrame(s)
		case s.marker == markerScan:
			var header scan
			header, err = f.parseScan(s.data)
			s.coded = codedData(data[position():])
			f.scans = append(f.scans, header)
			coded = coded + len(s.coded)
			in.Discard(len(s.coded))
		}
		if err != nil {
			return nil, err
		}
		f.segments = append(f.segments, s)
	}
	if !f.isComplete(coded) {
		return nil, io.ErrUnexpectedEOF
	}
	return f, nil
}

// codedData returns data up to the first marker that is not a restart.
func codedData(data []byte) []byte {
	for at := 0; ; at++ {
		next := bytes.IndexByte(data[at:], 0xff)
		if next < 0 || at+next+1 == len(data) {
			return data
		}
		at += next
		if !standsAlone(data[at+1]) {
			return data[:at]
		}
	}
}

// isComplete wants a bit for every block. A file that ends properly may leave out
// fine detail by design, but one that just stops must have given everything.
func (f *file) isComplete(codedBytes int) bool {
	blocks := 0
	for _, c := range f.components {
		width, height := f.size(&c)
		blocks += ceilDiv(width, blockSide) * ceilDiv(height, blockSide)
		if c.missing[0] == 0xff || !f.ended && c.missing != [blockSize]byte{} {
			return false
		}
	}
	return blocks > 0 && blocks <= 8*codedBytes
}
