package noise

import (
	"image"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// This file, spectra.go, peaks.go, squares.go and inputs.go follow scripts/train/features.py.

// measurement is what is taken from one block, in the first plane's working units.
type measurement struct {
	energies [energyCount]float32
	// shapes have no unit.
	shapes [shapeCount]float32
	// means are in each plane's own working units.
	means [MaxPlanes]float64
	// visible is the share of the pixels that have data.
	visible float32
}

// The places of a measurement's energies. Luma's bands come first.
const (
	middleEnergy    = 9
	leastEnergies   = 11
	halfEnergies    = 14
	laplacianEnergy = 18
	chromaEnergies  = 19
	perChromaPlane  = 7
	totalEnergy     = 33
	groundEnergies  = 34
	squareEnergies  = 36
	energyCount     = 42
)

// The places of its shapes.
const (
	peakSparseness  = 0
	peakSkew        = 1
	slopeShapes     = 2
	tieShare        = 4
	sparseShapes    = 5
	agreementShapes = 8
	clippedShapes   = 17
	evenShapes      = 19
	coarseSkew      = 21
	valueSkew       = 22
	squareShapes    = 23
	shapeCount      = 27
)

// batch squares are measured together, each in its own lane of the vectors.
const batch = kernel.RowUnit

// lanes has a number for each square of a batch.
type lanes [batch]float32

// patch has some pixels of each square of a batch: row by row, and each pixel as lanes.
type patch struct {
	side   int
	values []float32
}

func newPatch(side int) patch {
	return patch{side: side, values: make([]float32, side*side*batch)}
}

// from returns the pixels from one on.
func (p patch) from(x, y int) []float32 { return p.values[(y*p.side+x)*batch:] }

// measuredSquare has the measurements of its quarters.
type measuredSquare [quarters]measurement

// meter is one worker's memory for measuring.
type meter struct {
	network.Graph
	// used counts the lanes that have a square. The others are undefined.
	used int
	// blocks have each plane's quarters, less their first pixels, which are in origins. A flat
	// block is then exactly 0, and float32 is enough on any pedestal.
	blocks  [MaxPlanes][quarters]patch
	origins [MaxPlanes][quarters][batch]float64
	// halved is a block at half the size, and small each plane's square at a quarter.
	halved patch
	small  [MaxPlanes]patch
	// scratch has room for two blocks.
	scratch [2]patch
	// packed is like a block, of pixels as they are stored.
	packed [Side * Side * batch * kernel.PixelBytes]byte
	line   [squareSide]float64
	flags  [squareSide]planar.Flag
	// result and limit are an operation's output and first input.
	result, limit lanes
	partial       [4 * batch]float32
	spectra       spectra
	rings         rings
}

func newMeter() *meter {
	m := &meter{halved: newPatch(half), scratch: [2]patch{newPatch(Side), newPatch(Side)}}
	for k := range MaxPlanes {
		m.small[k] = newPatch(half)
		for quarter := range quarters {
			m.blocks[k][quarter] = newPatch(Side)
		}
	}
	return m
}

// measure stores the measurements of up to a batch of squares.
func (m *meter) measure(dst []measuredSquare, planes []planar.Plane, squares []image.Point) {
	dst = dst[:len(squares)]
	clear(dst)
	m.used = len(squares)
	m.load(planes, squares)
	for quarter := range quarters {
		blocks := blockBatch{squares: dst, quarter: quarter}
		for k := range planes {
			m.halve(m.blocks[k][quarter])
			m.transform(k, m.blocks[k][quarter], m.halved)
			m.takeMeans(blocks, k, unitOf(planes, k))
			m.shrink(k, quarter, unitOf(planes, k))
			if k == 0 {
				m.takePeaks(blocks)
				m.takeSlopes(blocks)
				m.takeValueSkew(blocks)
			}
		}
		m.takeBands(blocks, len(planes))
	}
	m.takeCoarseBands(dst, len(planes))
	m.takeRings(dst)
	for i, square := range squares {
		m.takeFlags(&dst[i], &planes[0], square)
	}
}

// blockBatch is the same quarter of each square of a batch.
type blockBatch struct {
	squares []measuredSquare
	quarter int
}

func (b blockBatch) at(lane int) *measurement { return &b.squares[lane][b.quarter] }

// unitOf returns the working unit of plane k, over that of the first.
func unitOf(planes []planar.Plane, k int) float64 { return planes[k].Unit / planes[0].Unit }

// load reads the squares into m.blocks.
func (m *meter) load(planes []planar.Plane, squares []image.Point) {
	if planes[0].Packed == nil || gridOf(&planes[0]).isThin() {
		for k := range planes {
			m.loadPlane(k, planes, squares)
		}
		return
	}
	for quarter := range quarters {
		m.gather(&planes[0], squares, quarter)
		for k := range planes {
			m.project(k, quarter, planes[k].Packed.Weights, unitOf(planes, k))
		}
	}
}

// gather stores a quarter of each square in m.packed, for all the planes at once.
func (m *meter) gather(plane *planar.Plane, squares []image.Point, quarter int) {
	const size = kernel.PixelBytes
	for y := range Side {
		row := (*[Side * batch * size]byte)(m.packed[y*Side*batch*size:])
		for lane, square := range squares {
			corner := gridOf(plane).squareCorner(square).Add(quarterAt(quarter).Mul(Side))
			line := (*[Side * size]byte)(plane.Packed.From(corner.X, corner.Y+y))
			lane &= batch - 1 // That spares the checks of bounds.
			for x := range Side {
				*(*[size]byte)(row[(x*batch+lane)*size:]) = [size]byte(line[x*size:])
			}
		}
	}
}

// project turns m.packed into a block of plane k.
func (m *meter) project(k, quarter int, weights [4]float32, unit float64) {
	const rowLength = Side * batch
	block := m.blocks[k][quarter]
	origins := m.scratch[0].values[:rowLength]
	m.Project(origins[:batch], m.packed[:], weights)
	for lane := range batch {
		m.origins[k][quarter][lane] = float64(origins[lane])
	}
	for x := 1; x < Side; x++ {
		copy(origins[x*batch:], origins[:batch])
	}
	row := m.scratch[1].values[:rowLength]
	for y := range Side {
		m.Project(row, m.packed[y*rowLength*kernel.PixelBytes:], weights)
		m.In(row, origins)
		m.Out(row)
		m.Apply(kernel.Combine, rowLength, 1, -1) // It is exact, which it would not be with the unit.
		m.In(row)
		m.Out(block.from(0, y))
		m.Apply(kernel.Combine, rowLength, float32(unit))
	}
}

// loadPlane is load for plane k, and for samples of any kind.
func (m *meter) loadPlane(k int, planes []planar.Plane, squares []image.Point) {
	g := gridOf(&planes[k])
	unit := unitOf(planes, k)
	for y := range squareSide {
		for lane, square := range squares {
			readSquareLine(g, &m.line, planes[k].Read, square, y)
			for side := range 2 {
				quarter := y/Side*2 + side
				values := (*[Side]float64)(m.line[side*Side:])
				if y%Side == 0 {
					m.origins[k][quarter][lane] = values[0]
				}
				row := (*[Side * batch]float32)(m.blocks[k][quarter].from(0, y%Side))
				spread(row, lane, values, m.origins[k][quarter][lane], unit)
			}
		}
	}
}

// spread stores a line of a block in its lane.
func spread(row *[Side * batch]float32, lane int, values *[Side]float64, origin, unit float64) {
	lane &= batch - 1 // That spares the checks of bounds.
	for x, v := range values {
		row[x*batch+lane] = float32(unit) * float32(v-origin) // As project rounds it.
	}
}

// halve stores a block in m.halved. White noise keeps its level.
func (m *meter) halve(block patch) {
	for y := range half {
		for x := range half {
			m.inFour(block, x, y)
			m.Out(m.halved.from(x, y))
			m.Apply(kernel.Combine, m.used, 0.5, 0.5, 0.5, 0.5)
		}
	}
}

// inFour adds the pixels of p that make one at half the size.
func (m *meter) inFour(p patch, x, y int) {
	m.In(p.from(2*x, 2*y), p.from(2*x+1, 2*y), p.from(2*x, 2*y+1), p.from(2*x+1, 2*y+1))
}

// reduce applies an operation to the inputs that have been added, and returns its one output.
func (m *meter) reduce(op kernel.RowOperation, numbers ...float32) lanes {
	m.Out(m.result[:])
	m.Apply(op, m.used, numbers...)
	return m.result
}

// inLimit adds an input that has the same value in all lanes.
func (m *meter) inLimit(value float32) {
	for lane := range m.limit {
		m.limit[lane] = value
	}
	m.In(m.limit[:])
}

func ratio(top, bottom float64) float32 { return float32(top / (bottom + 1e-300)) }

// takeFlags counts the clipped and the hidden pixels in every fourth row.
func (m *meter) takeFlags(dst *measuredSquare, plane *planar.Plane, square image.Point) {
	const step = 4
	const count = Side * Side / step
	var low, high, hidden [quarters]planar.Flag
	for y := 1; y < squareSide; y += step {
		readSquareLine(gridOf(plane), &m.flags, plane.ReadFlags, square, y)
		if m.flags == [squareSide]planar.Flag{} {
			continue
		}
		for x, flag := range m.flags {
			quarter := y/Side*2 + x/Side
			low[quarter] += flag / planar.Low % 2
			high[quarter] += flag / planar.High % 2
			hidden[quarter] += flag / planar.Hidden % 2
		}
	}
	for quarter := range dst {
		dst[quarter].shapes[clippedShapes] = float32(low[quarter]) / count
		dst[quarter].shapes[clippedShapes+1] = float32(high[quarter]) / count
		dst[quarter].visible = 1 - float32(hidden[quarter])/count
	}
}
