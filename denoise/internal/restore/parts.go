package restore

import (
	"cmp"
	"image"
	"slices"
)

// mostSide bounds that of a part, without its margin.
const mostSide = 1280

// tilesOf cuts a rectangle into equal parts.
func tilesOf(r image.Rectangle) (tiles []image.Rectangle) {
	size := r.Size()
	count := size.Add(image.Pt(mostSide-1, mostSide-1)).Div(mostSide)
	corner := func(column, row int) image.Point {
		return r.Min.Add(image.Pt(column*size.X/count.X, row*size.Y/count.Y))
	}
	for row := range count.Y {
		for column := range count.X {
			tiles = append(tiles, image.Rectangle{Min: corner(column, row), Max: corner(column+1, row+1)})
		}
	}
	return tiles
}

// cellSide is the fineness with which marked pixels are grouped.
const cellSide = 8

// markedCells returns the bounds of the marked pixels in each cell that has any.
func markedCells(marks []bool, width int) (cells []image.Rectangle) {
	row := make([]image.Rectangle, (width+cellSide-1)/cellSide)
	height := len(marks) / width
	for y := range height {
		for x, isMarked := range marks[y*width:][:width] {
			if isMarked {
				row[x/cellSide] = row[x/cellSide].Union(image.Rect(x, y, x+1, y+1))
			}
		}
		if y%cellSide == cellSide-1 || y == height-1 {
			cells = append(cells, slices.DeleteFunc(slices.Clone(row), image.Rectangle.Empty)...)
			clear(row)
		}
	}
	return cells
}

// groupsOf returns rectangles that cover some cells and share no pixel. It parts the cells wherever a gap runs
// right across them, and then halves what is still too large.
func groupsOf(cells []image.Rectangle, gap int) []image.Rectangle {
	if len(cells) == 0 {
		return nil
	}
	var bounds image.Rectangle
	for _, cell := range cells {
		bounds = bounds.Union(cell)
	}
	axes := [...]func(image.Point) int{func(p image.Point) int { return p.X }, func(p image.Point) int { return p.Y }}
	sortAlong := func(along func(image.Point) int) {
		slices.SortFunc(cells, func(a, b image.Rectangle) int { return cmp.Compare(along(a.Min), along(b.Min)) })
	}
	for _, along := range axes {
		sortAlong(along)
		if runs := runsOf(cells, along, gap); len(runs) > 1 {
			return groupsOfEach(runs, gap)
		}
	}
	for _, along := range axes {
		if along(bounds.Size()) > mostSide {
			sortAlong(along)
			middle := along(bounds.Min.Add(bounds.Max)) / 2 / cellSide * cellSide
			cut := slices.IndexFunc(cells, func(cell image.Rectangle) bool { return along(cell.Min) >= middle })
			return groupsOfEach([][]image.Rectangle{cells[:cut], cells[cut:]}, gap)
		}
	}
	return []image.Rectangle{bounds}
}

func groupsOfEach(runs [][]image.Rectangle, gap int) (groups []image.Rectangle) {
	for _, run := range runs {
		groups = append(groups, groupsOf(run, gap)...)
	}
	return groups
}

// runsOf cuts cells that are sorted along an axis at the gaps between them.
func runsOf(cells []image.Rectangle, along func(image.Point) int, gap int) (runs [][]image.Rectangle) {
	first, end := 0, along(cells[0].Max)
	for i, cell := range cells {
		if along(cell.Min)-end >= gap {
			runs = append(runs, cells[first:i])
			first = i
		}
		end = max(end, along(cell.Max))
	}
	return append(runs, cells[first:])
}
