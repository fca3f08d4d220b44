package noise

import (
	"image"

	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// Side is that of a block.
const Side = 16

// pixels are a block's working values.
type pixels [Side][Side]float64

// grid cuts a picture into blocks. The last of a row or column is moved in to fit. A
// picture thinner than a block is folded: its lines are laid side by side.
type grid struct{ size image.Point }

func (g grid) isFolded() bool { return min(g.size.X, g.size.Y) < Side }

func ceilDiv(a, b int) int { return (a + b - 1) / b }

// fold returns the lengths of the short and the long side, and how much of the long
// one a block takes up.
func (g grid) fold() (short, long, span int) {
	short, long = min(g.size.X, g.size.Y), max(g.size.X, g.size.Y)
	return short, long, Side * ceilDiv(Side, short)
}

// count returns the number of columns and rows.
func (g grid) count() image.Point {
	if g.isFolded() {
		_, long, span := g.fold()
		return image.Pt(max(long/span, 1), 1)
	}
	return image.Pt(ceilDiv(g.size.X, Side), ceilDiv(g.size.Y, Side))
}

// corner returns the top left pixel of a block that is not folded.
func (g grid) corner(block image.Point) image.Point {
	return image.Pt(min(block.X*Side, g.size.X-Side), min(block.Y*Side, g.size.Y-Side))
}

// readLine stores line y of a block.
func readLine[T float64 | planar.Flag](g grid, dst *[Side]T, read func(dst []T, x, y int), block image.Point, y int) {
	if !g.isFolded() {
		corner := g.corner(block)
		read(dst[:], corner.X, corner.Y+y)
		return
	}
	short, long, span := g.fold()
	for x := range dst {
		along, across := network.Reflect(block.X*span+y/short*Side+x, long), y%short
		if g.size.X < g.size.Y {
			along, across = across, along
		}
		read(dst[x:x+1], along, across)
	}
}

func (g grid) read(dst *pixels, plane *planar.Plane, block image.Point) {
	for y := range dst {
		readLine(g, &dst[y], plane.Read, block, y)
	}
}

// selection is the blocks in some columns and rows of a grid.
type selection struct{ columns, rows []int }

func (s selection) at(x, y int) image.Point { return image.Pt(s.columns[x], s.rows[y]) }

// sampleSide bounds the cost of a look at a whole picture, and runs of sampleRun blocks
// give most of those in it their true neighbours.
const sampleSide, sampleRun = 64, 8

// choose selects up to so many columns and rows, in evenly spread runs.
func (s *selection) choose(g grid, most int) {
	spread := func(indices []int, count int) []int {
		for i := range min(count, most) {
			if count > most {
				i += (count - most) * (i / sampleRun) / (most/sampleRun - 1)
			}
			indices = append(indices, i)
		}
		return indices
	}
	s.columns, s.rows = spread(s.columns[:0], g.count().X), spread(s.rows[:0], g.count().Y)
}
