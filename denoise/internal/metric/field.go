// Package metric says which way, and how hard, the steered model smooths each cell of a
// picture. A small network reads that from the picture and from the map of its noise.
package metric

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// Guide makes the metrics of a family of planes.
type Guide interface {
	// Build returns the field of each plane within a window, whose left edge is even. It
	// uses the memory in store, and the result does not depend on the number of threads.
	Build(ctx context.Context, tier *kernel.Tier, threads int, store *[2]Field, window image.Rectangle) (luma, chroma *Field, err error)
}

// LowestInCell returns the least level of the four pixels from (x, y) on.
func LowestInCell(level func(x, y int) float64, x, y int) float64 {
	return min(level(x, y), level(x+1, y), level(x, y+1), level(x+1, y+1))
}

// Confine fits the weights of some cells, a step apart from a place on, to the holes and
// the border of a plane.
func Confine(weights []float32, plane *planar.Plane, from image.Point, step int) {
	// A cell on the border also stands for its mirror image in the half cell beyond.
	const borderWeight = 1.5
	for i := 0; i < len(weights) && plane.Holes != nil; i++ {
		holes := plane.Holes[from.Y*plane.Width+from.X+step*i:]
		if holes[0] || holes[1] || holes[plane.Width] || holes[plane.Width+1] {
			weights[i] = 0
		}
	}
	last := len(weights) - 1
	if last >= 0 && from.X+step*last == plane.Width-2 && plane.Width > 2 {
		weights[last] *= borderWeight
	}
	if last >= 0 && from.X == 0 {
		weights[0] *= borderWeight
	}
	for i := 0; i < len(weights) && (from.Y == 0 || from.Y == plane.Height-2); i++ {
		weights[i] *= borderWeight
	}
}

// Field holds a cell for every 2×2 pixels of a window. The cells of the last
// column and row, which would reach outside it, have no weight.
type Field struct {
	Width, Height int
	Form
	MaxWeight float64
	// words has two rows for each row of cells. With its own padding, its first
	// row makes up the cells above the window.
	words fast.Grid
	rows  []rowFacts
}

// Form is what the cells of a field have in common.
type Form struct {
	Twist kernel.Twist
	// Curvature bounds a cell's, at one of its pixels.
	Curvature float64
	// These are the weight and the default √ε of a cell of weight 1, for λ = 1.
	WeightPerLambda, RootPerLambda float64
}

type rowFacts struct {
	most    float32
	hasGaps bool
}

// Reshape leaves the cells to be set, and then finished.
func (f *Field) Reshape(size image.Point, group int, form Form) {
	f.Width = size.X
	f.Height = size.Y
	f.Form = form
	f.rows = slices.Grow(f.rows[:0], size.Y)[:size.Y]
	f.words.Reshape(size.X, 2*size.Y+1, group)
}

func firstWordRow(y int) int { return 2*y + 1 }

// Halves returns the memory of the first or second word of the even and odd cells in row y.
func (f *Field) Halves(y, word int) (even, odd []float32) {
	return f.words.Halves(firstWordRow(y) + word)
}

// From returns the first or second words of the cells of a column parity in row y, and all that follows them.
func (f *Field) From(y, word, parity int) []float32 {
	start, _ := f.words.Place(firstWordRow(y)+word, parity)
	return f.Words()[start:]
}

// SetRow stores the first or second words of row y.
func (f *Field) SetRow(y, word int, words []float32) {
	fast.SetRow(&f.words, words, firstWordRow(y)+word)
}

// appendLastRows appends the words of so many of the last rows that have cells.
func (f *Field) appendLastRows(dst []float32, count int) []float32 {
	if count == 0 {
		return dst
	}
	from, _ := f.Place(f.Height-1-count, 0)
	to, _ := f.Place(f.Height-1, 0)
	return append(dst, f.Words()[from:to]...)
}

// setFirstRows takes the words of some rows from a field of the same width.
func (f *Field) setFirstRows(words []float32) {
	from, _ := f.Place(0, 0)
	copy(f.Words()[from:], words)
}

// Finish follows the setting of all the rows but the last.
func (f *Field) Finish(ctx context.Context, threads int) error {
	loop := parallel.Rows{Threads: threads}
	err := loop.Each(ctx, f.Height, f.Width, func(y int, _ []float64) {
		least, most := uint32(math.MaxUint32), uint32(0)
		for word := range 2 {
			for parity := range 2 {
				even, odd := f.Halves(y, word)
				words := [2][]float32{even, odd}[parity]
				cells := (f.Width - parity) / 2
				if y == f.Height-1 {
					cells = 0
				}
				clear(words[cells:])
				if word == weightWord {
					least, most = widened(least, most, words[:cells])
				}
			}
		}
		f.rows[y] = rowFacts{most: math.Float32frombits(most), hasGaps: least == 0}
	})
	f.MaxWeight = 0
	for _, row := range f.rows {
		f.MaxWeight = max(f.MaxWeight, float64(row.most))
	}
	return err
}

// weightWord is that of a cell's two which holds its weight.
const weightWord = 1

// weightBits returns those of the weight in a word. Positive floats are in the order of their bits.
func weightBits(word float32) uint32 { return math.Float32bits(word) << 16 }

// widened takes the weights of some words into a range.
func widened(least, most uint32, words []float32) (uint32, uint32) {
	for _, word := range words {
		least = min(least, weightBits(word))
		most = max(most, weightBits(word))
	}
	return least, most
}

// At returns the cell whose upper left pixel is (x, y).
func (f *Field) At(x, y int) kernel.Cell {
	return kernel.Unpack(f.words.At(x, firstWordRow(y)), f.words.At(x, firstWordRow(y)+1))
}

// EachLoose calls visit for the pixels of row y that are in no cell with a weight.
func (f *Field) EachLoose(y int, visit func(x int)) {
	above, below := max(y-1, 0), min(y, f.Height-2)
	if !f.rows[above].hasGaps || !f.rows[below].hasGaps {
		return
	}
	var words [2][2][]float32 // By row, and by the parity of the column.
	words[0][0], words[0][1] = f.Halves(above, weightWord)
	words[1][0], words[1][1] = f.Halves(below, weightWord)
	tiedLeft := false
	for x := range f.Width {
		tiedRight := weightBits(words[0][x&1][x>>1])|weightBits(words[1][x&1][x>>1]) != 0
		if !tiedLeft && !tiedRight {
			visit(x)
		}
		tiedLeft = tiedRight
	}
}

// Words is the kernels' Field.
func (f *Field) Words() []float32 { return f.words.Values() }

// Place returns the kernels' FieldStart and FieldLeft.
func (f *Field) Place(y, parity int) (start, left int) { return f.words.Place(firstWordRow(y), parity) }
