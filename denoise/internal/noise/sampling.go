package noise

import "image"

const (
	// A tile has so many blocks a side, so that most of them have their true neighbours.
	tileSide = 8
	// sampledTiles a side bound the cost of a look at a whole picture.
	sampledTiles = 8
	sampledSide  = sampledTiles * tileSide
	// stagger is prime to sampledTiles, so the tiles of a row take every place in their cells,
	// and neighbours take places far apart.
	stagger = 3
)

// sampling picks blocks from a grid: all of a small one, or a tile from each cell of a large one.
// The tiles are staggered within their cells, so that no strip of the picture lies between them.
type sampling struct {
	// of is the grid's number of columns and rows of blocks.
	of image.Point
}

// count returns the number of columns and rows of blocks.
func (m sampling) count() image.Point {
	return image.Pt(min(m.of.X, sampledSide), min(m.of.Y, sampledSide))
}

func (m sampling) isWhole() bool { return m.count() == m.of }

// tileStart returns the first block of a tile along an axis of so many, given the tile's place
// on this axis and on the other. A tile starts with a whole square.
func tileStart(tile, other, blocks int) int {
	if blocks <= sampledSide {
		return tile * tileSide
	}
	squares := blocks / 2
	first := tile * squares / sampledTiles
	end := (tile + 1) * squares / sampledTiles
	slack := end - first - tileSide/2
	place := other * stagger % sampledTiles
	return 2 * (first + slack*place/(sampledTiles-1))
}

// at returns the grid's block at a place in the sampling.
func (m sampling) at(x, y int) image.Point {
	column := x / tileSide
	row := y / tileSide
	return image.Pt(tileStart(column, row, m.of.X)+x%tileSide, tileStart(row, column, m.of.Y)+y%tileSide)
}

// near returns the place in the sampling of a block of the grid, or of one near it.
func (m sampling) near(block image.Point) image.Point {
	cell := func(block, blocks int) int {
		if blocks <= sampledSide {
			return block / tileSide
		}
		return min(((block/2+1)*sampledTiles-1)/(blocks/2), sampledTiles-1)
	}
	tile := image.Pt(cell(block.X, m.of.X), cell(block.Y, m.of.Y)).Mul(tileSide)
	within := block.Sub(m.at(tile.X, tile.Y))
	within.X = min(max(within.X, 0), tileSide-1)
	within.Y = min(max(within.Y, 0), tileSide-1)
	return tile.Add(within)
}
