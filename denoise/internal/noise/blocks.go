package noise

import (
	"image"

	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// Side is that of a block.
const Side = 16

// Four blocks make a square, in which coarse grain and lattices are measured.
const (
	squareSide = 2 * Side
	quarters   = 4
)

// quarterAt returns the column and row of a square's quarter.
func quarterAt(quarter int) image.Point { return image.Pt(quarter%2, quarter/2) }

// grid cuts a picture into squares, and those into blocks. The last square of a row or
// column is moved in to fit. A picture thinner than a block is folded: its lines are laid
// side by side.
type grid struct{ size image.Point }

func gridOf(plane *planar.Plane) grid { return grid{size: image.Pt(plane.Width, plane.Height)} }

// isThin reports whether there is no room for a square.
func (g grid) isThin() bool { return min(g.size.X, g.size.Y) < squareSide }

func (g grid) isFolded() bool { return min(g.size.X, g.size.Y) < Side }

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// fold returns the lengths of the short and the long side, and how much of the long
// one a block takes up.
func (g grid) fold() (short, long, span int) {
	short = min(g.size.X, g.size.Y)
	long = max(g.size.X, g.size.Y)
	return short, long, Side * ceilDiv(Side, short)
}

// count returns the number of columns and rows of blocks.
func (g grid) count() image.Point {
	if g.isFolded() {
		_, long, span := g.fold()
		return image.Pt(max(long/span, 1), 1)
	}
	return image.Pt(ceilDiv(g.size.X, Side), ceilDiv(g.size.Y, Side))
}

// squares is like count for squares.
func (g grid) squares() image.Point {
	count := g.count()
	return image.Pt(ceilDiv(count.X, 2), ceilDiv(count.Y, 2))
}

// corner returns the top left pixel of a block that is not folded.
func (g grid) corner(block image.Point) image.Point {
	along := func(block, length int) int {
		isLast := (block+1)*Side >= length
		if isLast {
			return length - Side
		}
		square := max(min(block/2*squareSide, length-squareSide), 0)
		return square + block%2*Side
	}
	return image.Pt(along(block.X, g.size.X), along(block.Y, g.size.Y))
}

// squareCorner is like corner for a square of a picture that is not thin.
func (g grid) squareCorner(square image.Point) image.Point {
	return image.Pt(min(square.X*squareSide, g.size.X-squareSide), min(square.Y*squareSide, g.size.Y-squareSide))
}

// quarterOf returns which quarter of its square a block is. One that is alone in the last
// square of a row is that square's right half, as the square was moved in.
func (g grid) quarterOf(block image.Point) int {
	count := g.count()
	along := func(block, count int) int {
		if block == count-1 {
			return 1
		}
		return block % 2
	}
	return 2*along(block.Y, count.Y) + along(block.X, count.X)
}

// rowReader is the type of a plane's Read and ReadFlags.
type rowReader[T float64 | planar.Flag] = func(dst []T, x, y int)

// readLine stores line y of a block.
func readLine[T float64 | planar.Flag](g grid, dst []T, read rowReader[T], block image.Point, y int) {
	if !g.isFolded() {
		corner := g.corner(block)
		read(dst[:Side], corner.X, corner.Y+y)
		return
	}
	short, long, span := g.fold()
	for x := range Side {
		along := network.Reflect(block.X*span+y/short*Side+x, long)
		across := y % short
		if g.size.X < g.size.Y {
			read(dst[x:x+1], across, along)
		} else {
			read(dst[x:x+1], along, across)
		}
	}
}

// readSquareLine stores line y of a square. In a thin picture that is just four blocks.
func readSquareLine[T float64 | planar.Flag](g grid, dst *[squareSide]T, read rowReader[T], square image.Point, y int) {
	if !g.isThin() {
		corner := g.squareCorner(square)
		read(dst[:], corner.X, corner.Y+y)
		return
	}
	count := g.count()
	row := min(2*square.Y+y/Side, count.Y-1)
	for half := range 2 {
		column := min(2*square.X+half, count.X-1)
		readLine(g, dst[half*Side:], read, image.Pt(column, row), y%Side)
	}
}

// pixels are a block's working values.
type pixels [Side][Side]float64

func (g grid) read(dst *pixels, plane *planar.Plane, block image.Point) {
	for y := range dst {
		readLine(g, dst[y][:], plane.Read, block, y)
	}
}
