package noise

import "image"

const (
	// A tile has so many blocks a side, so that most of them have their true neighbours.
	tileSide = 8
	// mosaicTiles a side bound the cost of a look at a whole picture.
	mosaicTiles = 8
	mosaicSide  = mosaicTiles * tileSide
	// stagger is prime to mosaicTiles, so the tiles of a row take every place in their cells,
	// and neighbours take places far apart.
	stagger = 3
)

// mosaic is a sample of a grid: all of a small one, or a tile from each cell of a large one.
// The tiles are staggered within their cells, so that no strip of the picture lies between them.
type mosaic struct {
	// of is the grid's number of columns and rows of blocks.
	of image.Point
}

// count returns the number of columns and rows of blocks.
func (m mosaic) count() image.Point {
	return image.Pt(min(m.of.X, mosaicSide), min(m.of.Y, mosaicSide))
}

func (m mosaic) isWhole() bool { return m.count() == m.of }

// tileStart returns the first block of a tile along an axis of so many, given the tile's place
// on this axis and on the other. A tile starts with a whole square.
func tileStart(tile, other, blocks int) int {
	if blocks <= mosaicSide {
		return tile * tileSide
	}
	squares := blocks / 2
	first := tile * squares / mosaicTiles
	end := (tile + 1) * squares / mosaicTiles
	slack := end - first - tileSide/2
	place := other * stagger % mosaicTiles
	return 2 * (first + slack*place/(mosaicTiles-1))
}

// at returns the grid's block at a place in the mosaic.
func (m mosaic) at(x, y int) image.Point {
	column := x / tileSide
	row := y / tileSide
	return image.Pt(tileStart(column, row, m.of.X)+x%tileSide, tileStart(row, column, m.of.Y)+y%tileSide)
}

// near returns the place in the mosaic of a block of the grid, or of one near it.
func (m mosaic) near(block image.Point) image.Point {
	cell := func(block, blocks int) int {
		if blocks <= mosaicSide {
			return block / tileSide
		}
		return min(((block/2+1)*mosaicTiles-1)/(blocks/2), mosaicTiles-1)
	}
	tile := image.Pt(cell(block.X, m.of.X), cell(block.Y, m.of.Y)).Mul(tileSide)
	within := block.Sub(m.at(tile.X, tile.Y))
	within.X = min(max(within.X, 0), tileSide-1)
	within.Y = min(max(within.Y, 0), tileSide-1)
	return tile.Add(within)
}
