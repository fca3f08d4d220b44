// Package metric reads the directions of a picture's edges, by which the
// steered model measures the gradient.
package metric

import (
	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
)

// Field holds a cell for every 2×2 pixels of a picture. The cells of the last
// column and row, which would reach outside it, have no weight.
type Field struct {
	Width, Height int
	// MaxWeight bounds the weights.
	MaxWeight float64
	// words has two rows for each row of cells. With its own padding, its first
	// row makes up the cells above the picture.
	words fast.Grid
}

func (f *Field) reshape(width, height, group int) {
	f.Width, f.Height = width, height
	f.words.Reshape(width, 2*height+1, group)
}

func firstWordRow(y int) int { return 2*y + 1 }

// At returns the cell whose upper left pixel is (x, y).
func (f *Field) At(x, y int) kernel.Cell {
	return kernel.Unpack(f.words.At(x, firstWordRow(y)), f.words.At(x, firstWordRow(y)+1))
}

// Words is the kernels' Field.
func (f *Field) Words() []float32 { return f.words.Values() }

// Place returns the kernels' FieldStart and FieldLeft.
func (f *Field) Place(y, parity int) (start, left int) { return f.words.Place(firstWordRow(y), parity) }
