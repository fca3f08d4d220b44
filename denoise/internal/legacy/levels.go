package legacy

import (
	"math"
	"slices"
)

// Code is a level on a logarithmic scale, or 0 for no noise.
type Code uint8

const (
	codesPerOctave = 16
	// One is the code of level 1.
	One Code = 160
)

// Encode rounds a level. Positive ones are kept between 1/1000 and 60.
func Encode(level float64) Code {
	if !(level > 0) {
		return 0
	}
	return Code(min(max(math.Round(math.Log2(level)*codesPerOctave)+float64(One), 1), math.MaxUint8))
}

var decoded = func() (levels [math.MaxUint8 + 1]float32) {
	for c := 1; c < len(levels); c++ {
		levels[c] = float32(math.Exp2(float64(c-int(One)) / codesPerOctave))
	}
	return levels
}()

// Level returns the level that c stands for.
func (c Code) Level() float64 { return float64(decoded[c]) }

// Levels holds the level of every pixel.
type Levels struct {
	Width, Height int
	codes         []Code
}

// Reshape leaves the codes undefined.
func (l *Levels) Reshape(width, height int) {
	l.Width, l.Height, l.codes = width, height, slices.Grow(l.codes[:0], width*height)[:width*height]
}

// Row returns the memory of row y.
func (l *Levels) Row(y int) []Code { return l.codes[y*l.Width:][:l.Width] }

// Cut sets the level of the holes, which are listed row by row, to 0.
func (l *Levels) Cut(holes []bool) {
	for i, hole := range holes {
		if hole {
			l.codes[i] = 0
		}
	}
}

// Cells stores the levels of the 2×2 cells between rows y and y+1. Each has the
// lowest of its pixels', so nothing ties a pixel without noise to its neighbours.
func (l *Levels) Cells(dst []float32, y int) {
	above, below := l.Row(y), l.Row(y+1)
	left := min(int(above[0]), int(below[0]))
	above, below = above[1:][:len(dst)], below[1:][:len(dst)]
	for x := range dst {
		right := min(int(above[x]), int(below[x]))
		dst[x], left = decoded[Code(min(left, right))], right
	}
}
