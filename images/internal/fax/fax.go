// Package fax expands CCITT Group 3, Group 4 and modified Huffman data. x/image reads only
// the strictest form of Group 3, and misreads runs of length 0 in Group 4.
package fax

import (
	"errors"
	"io"
	"strings"
	"sync"
)

// Coding is the way rows are framed.
type Coding int

const (
	// ModifiedHuffman starts each row on a byte.
	ModifiedHuffman Coding = iota
	// OneDimensional starts each row with an end-of-line code.
	OneDimensional
	// TwoDimensional follows that code by a bit that says how the row is coded.
	TwoDimensional
	// Group4 codes every row by the one above, with nothing between them.
	Group4
)

const longestCode, lastShortRun = 13, 63

var errCode = errors.New("the fax data has an invalid code, or an uncompressed run")

// table maps a code, with a 1 in front to mark its length, to its index plus 1.
type table [2 << longestCode]uint8

func newTable(codes string) *table {
	t := new(table)
	for i, code := range strings.Fields(codes) {
		key := 1
		for _, digit := range code {
			key = key<<1 | int(digit-'0')
		}
		t[key] = uint8(i + 1)
	}
	return t
}

// The modes of a two-dimensional row: the seven vertical ones from 3 left to 3
// right, and these.
const (
	modeCodes            = "0000010 000010 010 1 011 000011 0000011 0001 001"
	straight, pass, runs = 3, 7, 8
)

var tables = sync.OnceValue(func() [3]*table {
	return [3]*table{newTable(whiteCodes + longCodes), newTable(blackCodes + longCodes), newTable(modeCodes)}
})

type reader struct {
	data []byte
	at   int // in bits
	err  error
}

func (r *reader) bit() int {
	if r.at >= 8*len(r.data) {
		r.err = io.ErrUnexpectedEOF
		return 1
	}
	r.at++
	return int(r.data[(r.at-1)/8] >> (7 - (r.at-1)%8) & 1)
}

func (r *reader) code(t *table) int {
	for key := 1; key < 1<<longestCode; {
		key = key<<1 | r.bit()
		if t[key] != 0 {
			return int(t[key]) - 1
		}
	}
	if r.err == nil {
		r.err = errCode
	}
	return 0
}

// run reads the length of a run of a colour, 0 for white.
func (r *reader) run(colour int) (length int) {
	for r.err == nil {
		index := r.code(tables()[colour])
		if index <= lastShortRun {
			return length + index
		}
		length += (index - lastShortRun) * (lastShortRun + 1)
	}
	return 0
}

// endOfLine passes such a code, with any fill in front, if one comes next.
func (r *reader) endOfLine() {
	const leastZeros = 11
	start := r.at
	for r.bit() == 0 {
	}
	if r.at-start <= leastZeros {
		r.at = start
	}
}

// Decode fills dst with rows of whole bytes, in which black is 1.
func Decode(dst, data []byte, width int, coding Coding) error {
	r, stride := reader{data: data}, (width+7)/8
	// A row is the places where its colour changes, starting from white.
	var above, row []int
	for ; len(dst) >= stride && r.err == nil; dst = dst[stride:] {
		if coding == ModifiedHuffman {
			r.at = (r.at + 7) &^ 7
		} else if coding != Group4 {
			r.endOfLine()
		}
		row = row[:0]
		if coding == Group4 || coding == TwoDimensional && r.bit() == 0 {
			row = r.relativeRow(row, above, width)
		} else {
			for x := 0; x < width && r.err == nil; row = append(row, x) {
				x += r.run(len(row) % 2)
			}
		}
		if len(row) > 0 && row[len(row)-1] > width && r.err == nil {
			r.err = errors.New("a row of the fax data is too long")
		}
		clear(dst[:stride])
		for i := 0; i < len(row); i += 2 {
			for x := row[i]; x < width && (i+1 == len(row) || x < row[i+1]); x++ {
				dst[x/8] |= 0x80 >> (x % 8)
			}
		}
		above, row = row, above
	}
	return r.err
}

// relativeRow reads a row that is coded by its differences from the one above.
func (r *reader) relativeRow(row, above []int, width int) []int {
	change := func(i int) int {
		if i < len(above) {
			return above[i]
		}
		return width
	}
	for x, passed := -1, 0; x < width && r.err == nil; {
		for change(passed) <= x {
			passed++
		}
		// The first change above, beyond x, that is away from the present colour.
		next := passed + (passed+len(row))%2
		mode := r.code(tables()[2])
		switch mode {
		case pass:
			x = change(next + 1)
		case runs:
			for range 2 {
				x = max(x, 0) + r.run(len(row)%2)
				row = append(row, x)
			}
		default:
			to := change(next) + mode - straight
			if to < max(x, 0) && r.err == nil {
				r.err = errCode
			}
			x, row = to, append(row, to)
		}
	}
	return row
}
