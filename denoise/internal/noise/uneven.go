package noise

import (
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noisemap"
)

const (
	// A curve or a grid is used if it leaves at most this share of the misfit. A
	// grid has more numbers, and texture lies in regions too. Correlated noise
	// looks so much like texture that only a great difference is believed.
	curveMisfit, gridMisfit, colouredMisfit = 0.85, 0.7, 0.2
	// The levels must also differ by this factor. A cell is measured less well.
	curveStep, gridStep = 1.3, 1.6
	// From this factor on, cells side by side belong to different regions.
	jump = 4
	// patchesPerCell and maxCells size the grid.
	patchesPerCell, maxCells = 24, 64
	// noticeable is the share of the patches that must be drawn for flat areas
	// to be taken as such.
	noticeable = 0.03
)

// fitMap returns the simplest map that the evidence allows, and divides the
// usable patches by it.
func (e *Estimator) fitMap(c *character) (m noisemap.Map) {
	useCurve := func(curve noisemap.Curve) {
		m.Curve, c.floor = curve, e.middle
		for _, p := range e.usable {
			p.divide(curve.At)
		}
	}
	useGrid := func(grid noisemap.Grid) {
		m.Grid, c.floor = grid, e.middle
		straddles := func(p *patch) bool { return e.straddles(grid, p) }
		if slices.ContainsFunc(e.usable, func(p *patch) bool { return !straddles(p) }) {
			e.usable = slices.DeleteFunc(e.usable, straddles)
		}
		e.divide(func(p *patch) float64 { return e.gridLevel(grid, p) })
	}
	curve, byCurve := e.fitCurve(c)
	grid, byGrid := e.fitGrid(c)
	// The one that explains more goes first, and the other may explain the rest.
	switch {
	case byCurve < 1 && byCurve <= byGrid:
		useCurve(curve)
		if grid, byGrid = e.fitGrid(c); byGrid < 1 {
			useGrid(grid)
		}
	case byGrid < 1:
		useGrid(grid)
		e.groupByBrightness()
		if curve, byCurve = e.fitCurve(c); byCurve < 1 {
			useCurve(curve)
		}
	}
	e.normalise(&m)
	if m.Grid.Cells == nil && slices.ContainsFunc(grid.Cells, func(cell noisemap.Cell) bool { return cell.Drawn }) {
		for i := range grid.Cells {
			grid.Cells[i].Level = math.Ceil(min(grid.Cells[i].Level, 1))
		}
		m.Grid = grid
	}
	return m
}

func (e *Estimator) divide(level func(*patch) float64) {
	for _, p := range e.usable {
		factor := level(p)
		p.divide(func(float64) float64 { return factor })
	}
}

// normalise makes the root mean square of the level 1.
func (e *Estimator) normalise(m *noisemap.Map) {
	if m.IsEven() {
		return
	}
	var squares float64
	for _, p := range e.usable {
		squares += p.level * p.level
	}
	factor := 1 / math.Sqrt(squares/float64(len(e.usable)))
	e.divide(func(*patch) float64 { return factor })
	for i := range m.Curve {
		m.Curve[i].Level *= factor
	}
	for i := 0; m.Curve == nil && i < len(m.Grid.Cells); i++ {
		m.Grid.Cells[i].Level *= factor
	}
}

// fitCurve uses the groups by brightness. The score is below 1 if the curve is
// worth having.
func (e *Estimator) fitCurve(c *character) (curve noisemap.Curve, score float64) {
	groups, darkest, brightest := e.groups, e.usable[0].brightness, e.usable[len(e.usable)-1].brightness
	if c.coloured < 0.5 {
		white := *c
		white.coloured, c = 0, &white
		groups = e.groupBlocksByBrightness(math.Exp(c.floor))
		darkest, brightest = e.byBrightness[0].brightness, e.byBrightness[len(e.byBrightness)-1].brightness
	}
	c.rate(groups)
	for i, g := range groups {
		level := c.settle(groups, i, func(j int) float64 { return math.Abs(float64(i - j)) }) - e.middle
		knot := noisemap.Knot{Brightness: g.brightness, Level: math.Exp(level)}
		if len(curve) == 0 || knot.Brightness > curve[len(curve)-1].Brightness {
			curve = append(curve, knot)
		}
	}
	n := len(curve)
	if n < 2 || !disagree(groups, curveStep) {
		return nil, math.Inf(1)
	}
	curve = slices.Concat(
		extend(curve[1], curve[0], darkest), curve,
		extend(curve[n-2], curve[n-1], brightest))
	return curve, e.relativeMisfit(c, func(p *patch) float64 { return p.meanLevel(curve.At) }) / mix(curveMisfit, colouredMisfit, c.likeTexture())
}

// extend carries the trend of the variance on from the last knot, as far as the
// picture's brightness goes.
func extend(inner, last noisemap.Knot, brightness float64) noisemap.Curve {
	const least, most = 0.7, 1.5
	beyond := (brightness - last.Brightness) / (last.Brightness - inner.Brightness)
	if !(beyond > 0.01) {
		return nil
	}
	variance := mix(inner.Level*inner.Level, last.Level*last.Level, 1+beyond)
	level := min(max(math.Sqrt(max(variance, 0)), least*last.Level), most*last.Level)
	return noisemap.Curve{{Brightness: brightness, Level: level}}
}

func (e *Estimator) newGrid() noisemap.Grid {
	cells := float64(min(len(e.patches)/patchesPerCell, maxCells))
	count := func(side, other int) int {
		return int(min(max(math.Round(math.Sqrt(cells*float64(side)/float64(other))), 1), max(cells, 1)))
	}
	columns, rows := count(e.width, e.height), count(e.height, e.width)
	return noisemap.Grid{Columns: columns, Cells: make([]noisemap.Cell, columns*rows)}
}

func (e *Estimator) cellOf(g noisemap.Grid, p *patch) int {
	return g.Index(float64(p.at.X+patchSide/2)/float64(e.width), float64(p.at.Y+patchSide/2)/float64(e.height))
}

// gridLevel is the level that a map will find in a patch: its own, as far as
// the cells around allow.
func (e *Estimator) gridLevel(g noisemap.Grid, p *patch) float64 {
	lo, hi := g.Span(e.cellOf(g, p))
	return min(max(p.shown/p.level, lo), hi)
}

// straddles reports whether a patch lies in two regions. No one level fits it, and
// its quiet blocks would pass for the floor of the whole picture.
func (e *Estimator) straddles(g noisemap.Grid, p *patch) bool {
	lo, hi := g.Span(e.cellOf(g, p))
	least, most := math.Inf(1), 0.0
	for i := range p.planes[0].blocks {
		variance := p.planes[0].blocks[i].variance(period3 - period8)
		least, most = min(least, variance), max(most, variance)
	}
	return hi >= jump*lo && most > jump*jump*least
}

// fitGrid is like fitCurve.
func (e *Estimator) fitGrid(c *character) (grid noisemap.Grid, score float64) {
	grid = e.newGrid()
	groups := e.groupByPlace(grid)
	e.measureGroups(groups)
	c.rate(groups)
	for i := range grid.Cells {
		distance := func(j int) float64 {
			return math.Hypot(float64(i%grid.Columns-j%grid.Columns), float64(i/grid.Columns-j/grid.Columns))
		}
		if cell := &grid.Cells[i]; cell.Level > 0 {
			cell.Level = math.Exp(c.settle(groups, i, distance) - e.middle)
		}
	}
	if !disagree(groups, gridStep) {
		return grid, math.Inf(1)
	}
	// Where regions meet, a patch may belong to either.
	level := func(p *patch) float64 {
		i := e.cellOf(grid, p)
		lo, hi := grid.Span(i)
		switch shown := p.shown / p.level; {
		case hi < jump*lo:
			return grid.Cells[i].Level
		case shown*shown < lo*hi:
			return lo
		}
		return hi
	}
	return grid, e.relativeMisfit(c, level) / mix(gridMisfit, colouredMisfit, c.likeTexture())
}

// disagree reports whether a group that can be relied on has a step more noise
// than another can have.
func disagree(groups []group, step float64) bool {
	const reliable = 0.7
	lowest, highest := math.Inf(1), math.Inf(-1)
	for i := range groups {
		if g := &groups[i]; len(g.patches) > 0 {
			if lowest = min(lowest, g.ceiling); g.weight > reliable {
				highest = max(highest, g.level)
			}
		}
	}
	return highest-lowest > math.Log(step)
}

// groupByPlace gives the cells that have noise the level 1, and marks those
// that are drawn. A cell with too few patches to measure gets an empty group.
func (e *Estimator) groupByPlace(grid noisemap.Grid) []group {
	e.cells = slices.Grow(e.cells[:0], len(grid.Cells))[:len(grid.Cells)]
	for i := range e.cells {
		e.cells[i] = group{patches: e.cells[i].patches[:0]}
	}
	for _, p := range e.usable {
		i := e.cellOf(grid, p)
		e.cells[i].patches, grid.Cells[i].Level = append(e.cells[i].patches, p), 1
	}
	for i := range e.patches {
		if p := &e.patches[i]; (p.kind == faded || p.kind == clipped) && !e.isGraphic() {
			grid.Cells[e.cellOf(grid, p)].Level = 1
		}
	}
	for i := range e.cells {
		if g := &e.cells[i]; len(g.patches) < minGroup/2 {
			g.patches = g.patches[:0]
		}
	}
	if float64(e.kinds[drawn]) >= noticeable*float64(len(e.patches)) {
		for i := range e.patches {
			if p := &e.patches[i]; p.kind == drawn || p.kind == constant {
				grid.Cells[e.cellOf(grid, p)].Drawn = true
			}
		}
	}
	return e.cells
}

// evenLevel is the level without a map, relative to middle. White noise is then
// taken to be at its floor.
func (c *character) evenLevel(middle float64) float64 {
	return math.Exp((1 - c.coloured) * (c.floor - middle))
}

// relativeMisfit says how well levels explain the patches, beside one level for all.
func (e *Estimator) relativeMisfit(c *character, level func(*patch) float64) float64 {
	// By chance alone, a patch's level is off by about this much.
	const chance = 0.06
	even, weight := e.misfit(c, func(p *patch) float64 { return c.evenLevel(e.middle) })
	if weight < minGroup {
		return math.Inf(1)
	}
	uneven, _ := e.misfit(c, level)
	return (uneven + chance*chance) / (even + chance*chance)
}

// misfit is a mean square of the errors in the logarithms of the levels, up to a
// small common excess for texture. Patches count as far as their spectrum is that of the noise.
func (e *Estimator) misfit(c *character, level func(*patch) float64) (misfit, weights float64) {
	const pureTilt, outlier, mostOffset, quiet = 0.5, 0.5, 0.15, 0.7
	e.errors = e.errors[:0]
	var offset float64
	for _, p := range e.usable {
		tilt := p.tilt - c.coloured*c.shape.tilt()
		r := residual{math.Log(p.shown / (p.level * level(p))), closeness(tilt, pureTilt) * mix(gaussian(p.peaked), 1, c.coloured)}
		// Texture only adds, so a patch that is too quiet tells in any case.
		if p.ceiling/p.level < quiet*c.evenLevel(e.middle) {
			r.weight = 1
		}
		e.errors, offset, weights = append(e.errors, r), offset+r.weight*r.size, weights+r.weight
	}
	offset = min(max(offset/weights, 0), mostOffset)
	for _, r := range e.errors {
		misfit += r.weight * min((r.size-offset)*(r.size-offset), outlier*outlier)
	}
	return misfit / weights, weights
}

type residual struct{ size, weight float64 }
