package noise

import (
	"image"
	"math"
)

// Block is the noise in Side×Side pixels.
type Block struct {
	// Levels is in the map's unit. Without colour, all the planes have luma's.
	Levels [MaxPlanes][scales]float32
	// Doubts are the expected errors of the logarithms of luma's and of chroma's levels.
	Doubts [2]float32
	// brightness is its mean over the picture's dark end, in the survey's unit.
	brightness float32
	// hidden says that too much of it has no data.
	hidden bool
}

// Map is the noise in each block of a picture, row by row. One block may stand for all.
type Map struct {
	Columns, Rows int
	Blocks        []Block
	// Unit is the intensity of level 1.
	Unit float64
	// Floor is the level that rounding has, or that the picture's contrast hides.
	Floor float32
	// IsColour is false for one plane, and if chroma is only a trace.
	IsColour bool
	// Centres has a middle working value of each plane.
	Centres [MaxPlanes]float64
}

// Row returns the memory of one.
func (m *Map) Row(y int) []Block { return m.Blocks[y*m.Columns:][:m.Columns] }

// At returns the nearest block to a place in the grid.
func (m *Map) At(x, y int) *Block {
	return &m.Row(min(max(y, 0), m.Rows-1))[min(max(x, 0), m.Columns-1)]
}

// Squares returns the mean squared levels of luma and of chroma.
func (b *Block) Squares() (luma, chroma float32) {
	for s := range scales {
		luma += b.Levels[0][s] * b.Levels[0][s] / scales
		chroma += (b.Levels[1][s]*b.Levels[1][s] + b.Levels[2][s]*b.Levels[2][s]) / (2 * scales)
	}
	return luma, chroma
}

// Amounts returns the noise of luma and of chroma. It is 0 near the floor.
func (m *Map) Amounts(b *Block) (luma, chroma float32) {
	const audible = 0.75 // No noise reads as half the floor.
	above := func(square float32) float32 {
		return float32(math.Sqrt(float64(max(square-audible*audible*m.Floor*m.Floor, 0))))
	}
	luma, chroma = b.Squares()
	return above(luma), above(chroma)
}

// Sigma is the deviation of a pixel of the first plane, in intensities. It is 0 near the floor.
func (m *Map) Sigma(b *Block) float64 {
	luma, _ := m.Amounts(b)
	if luma == 0 {
		return 0
	}
	return m.Unit * Spectrum{float64(b.Levels[0][0]), float64(b.Levels[0][1]), float64(b.Levels[0][2])}.Sigma()
}

// Interpolate stores a value of the blocks for the pixels of row y.
func (m *Map) Interpolate(dst []float64, y int, value func(*Block) float64) {
	// A block's value holds at its middle.
	place := func(pixel int) (block int, share float64) {
		return (pixel+half)/Side - 1, (float64((pixel+half)%Side) + 0.5) / Side
	}
	row, down := place(y)
	at := func(column int) float64 { return (1-down)*value(m.At(column, row)) + down*value(m.At(column, row+1)) }
	var left, right float64
	for i := range dst {
		column, across := place(i)
		if i == 0 || across < 1.0/Side {
			left, right = at(column), at(column+1)
		}
		dst[i] = left + across*(right-left)
	}
}

// mend gives the hidden blocks the levels of those around them, or else the usual ones.
func (m *Map) mend(usual Levels) {
	for i := range m.Blocks {
		if !m.Blocks[i].hidden {
			continue
		}
		for k := range MaxPlanes * scales {
			var sum, count float32
			for n := range 9 {
				b := m.At(i%m.Columns+n%3-1, i/m.Columns+n/3-1)
				if !b.hidden {
					sum = sum + b.Levels[k/scales][k%scales]
					count = count + 1
				}
			}
			if count == 0 {
				sum = float32(usual[k/scales][k%scales])
				count = 1
			}
			m.Blocks[i].Levels[k/scales][k%scales] = sum / count
		}
	}
}

// leastLevel keeps a level, as a share of a family's greatest amount, fit to divide by.
const leastLevel = 1e-4

// mostFloor keeps noise that is wanted, as a share of its amount, from being lost below the floor.
const mostFloor = 2.0 / 3

// rescale turns the typical levels from the usual ones into those wanted, and makes the
// greater of their amounts the unit.
func (m *Map) rescale(usual, wanted Levels) {
	unit := max(wanted.Amount(0), wanted.Amount(1))
	m.Floor = float32(min(float64(m.Floor)*m.Unit/unit, mostFloor))
	m.Unit = unit
	m.scale(usual, wanted.Times(1/unit))
	for i := range m.Blocks {
		levels := &m.Blocks[i].Levels
		for k := range MaxPlanes * scales {
			plane, scale := k/scales, k%scales
			levels[plane][scale] = max(levels[plane][scale], leastLevel)
			if !m.IsColour {
				levels[plane][scale] = levels[0][scale]
			}
		}
	}
}

// scale multiplies each level by what turns one of from into that of to.
func (m *Map) scale(from, to Levels) {
	for k := range MaxPlanes * scales {
		plane, scale := k/scales, k%scales
		gain := float32(to[plane][scale] / from[plane][scale])
		for i := range m.Blocks {
			m.Blocks[i].Levels[plane][scale] *= gain
		}
	}
}

// Window returns a copy of the blocks that cover some pixels, which start with a block.
func (m *Map) Window(pixels image.Rectangle) *Map {
	part := *m
	part.Columns = min(ceilDiv(pixels.Dx(), Side), m.Columns)
	part.Rows = min(ceilDiv(pixels.Dy(), Side), m.Rows)
	part.Blocks = make([]Block, part.Columns*part.Rows)
	for i := range part.Blocks {
		part.Blocks[i] = *m.At(pixels.Min.X/Side+i%part.Columns, pixels.Min.Y/Side+i/part.Columns)
	}
	return &part
}

// Transposed returns a copy with the rows and columns swapped.
func (m *Map) Transposed() *Map {
	swapped := *m
	swapped.Columns = m.Rows
	swapped.Rows = m.Columns
	swapped.Blocks = make([]Block, len(m.Blocks))
	for i := range swapped.Blocks {
		swapped.Blocks[i] = *m.At(i/m.Rows, i%m.Rows)
	}
	return &swapped
}

// Expanded returns a copy with a block for all of some pixels, even if one stands for all.
func (m *Map) Expanded(size image.Point) *Map {
	whole := *m
	whole.Columns = ceilDiv(size.X, Side)
	whole.Rows = ceilDiv(size.Y, Side)
	whole.Blocks = make([]Block, whole.Columns*whole.Rows)
	for i := range whole.Blocks {
		whole.Blocks[i] = *m.At(i%whole.Columns, i/whole.Columns)
	}
	return &whole
}
