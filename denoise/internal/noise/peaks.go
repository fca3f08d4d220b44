package noise

import (
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
)

// This file measures a block's luma pixel by pixel.

// tap is a term of a stencil.
type tap struct {
	x, y   int
	weight float32
}

var (
	laplacian  = []tap{{0, 0, 4}, {-1, 0, -1}, {1, 0, -1}, {0, -1, -1}, {0, 1, -1}}
	slopeRight = []tap{{1, 0, 1}, {-1, 0, -1}}
	slopeDown  = []tap{{0, 1, 1}, {0, -1, -1}}
	stepRight  = []tap{{1, 0, 1}, {0, 0, -1}}
)

// laplacianGain is that of its square, on white noise.
const laplacianGain = 20

// values are some pixels' lanes, one after the other.
type values []float32

func (v values) count() float64 { return float64(len(v) / batch) }

// filter applies a stencil to the pixels of src that are not on its border. It uses the
// memory of dst.
func (m *meter) filter(dst, src patch, stencil []tap) values {
	inner := src.side - 2
	var weights [5]float32
	for y := range inner {
		for i, t := range stencil {
			m.In(src.from(1+t.x, 1+y+t.y))
			weights[i] = t.weight
		}
		m.Out(dst.values[y*inner*batch:])
		m.Apply(kernel.Combine, inner*batch, weights[:len(stencil)]...)
	}
	return dst.values[:inner*inner*batch]
}

func (m *meter) inEach(v values) {
	for i := 0; i < len(v); i += batch {
		m.In(v[i:])
	}
}

// sumProducts takes four pixels at a time, as a call costs more for each row than for its length.
func (m *meter) sumProducts(a, b values) lanes {
	sums := m.partial[:]
	for i := 0; i < len(a); i += len(sums) {
		m.In(a[i:], b[i:])
	}
	m.Out(sums)
	m.Apply(kernel.SumProducts, len(sums))
	m.inEach(sums)
	return m.reduce(kernel.Combine, 1, 1, 1, 1)
}

// sumPowers returns the sums of the squares and of the cubes. It overwrites m.scratch[1].
func (m *meter) sumPowers(v values) (squares, cubes lanes) {
	squared := values(m.scratch[1].values[:len(v)])
	m.In(v, v)
	m.Out(squared)
	m.Apply(kernel.Multiply, len(v))
	return m.sumProducts(v, v), m.sumProducts(squared, v)
}

// squeezedSkew returns the third moment over the second's, squeezed into ±1.
func squeezedSkew(second, third float64) float32 {
	skew := third / (second*math.Sqrt(second) + 1e-300)
	return float32(skew / (1 + math.Abs(skew)))
}

// peaks says what the Laplacian inside each block is like.
type peaks struct {
	energy lanes
	// ground is the energy of its smaller values, which stars and edges hardly raise.
	ground lanes
	// These are its mean size over its RMS, and its RMS over its largest size.
	sparseness, evenness lanes
	skew                 lanes
}

func (m *meter) peaksOf(block patch) (p peaks) {
	// Capping the sizes twice at their mean leaves about half of Gaussian noise's deviation.
	const cappings, groundGain = 2, 4
	all := m.filter(m.scratch[0], block, laplacian)
	count := all.count()
	squares, cubes := m.sumPowers(all)
	m.inEach(all)
	largest := m.reduce(kernel.Largest)
	m.inLimit(math.MaxFloat32)
	m.inEach(all)
	sizes := m.reduce(kernel.SumSizes)
	capped := sizes
	for range cappings {
		for lane, sum := range capped {
			m.limit[lane] = sum / float32(count)
		}
		m.In(m.limit[:])
		m.inEach(all)
		capped = m.reduce(kernel.SumSizes)
	}
	for lane := range batch {
		energy := float64(squares[lane]) / count
		ground := float64(capped[lane]) / count
		p.energy[lane] = float32(energy / laplacianGain)
		p.ground[lane] = float32(groundGain * ground * ground / laplacianGain)
		p.sparseness[lane] = ratio(float64(sizes[lane])/count, math.Sqrt(energy))
		p.evenness[lane] = ratio(math.Sqrt(energy), float64(largest[lane]))
		p.skew[lane] = squeezedSkew(energy, float64(cubes[lane])/count)
	}
	return p
}

// takePeaks follows the halving of luma.
func (m *meter) takePeaks(blocks blockBatch) {
	fine := m.peaksOf(m.blocks[0][blocks.quarter])
	coarse := m.peaksOf(m.halved)
	for lane := range blocks.squares {
		block := blocks.at(lane)
		block.energies[laplacianEnergy] = fine.energy[lane]
		block.energies[groundEnergies] = fine.ground[lane]
		block.energies[groundEnergies+1] = coarse.ground[lane]
		block.shapes[peakSparseness] = fine.sparseness[lane]
		block.shapes[peakSkew] = fine.skew[lane]
		block.shapes[evenShapes] = fine.evenness[lane]
		block.shapes[evenShapes+1] = coarse.evenness[lane]
		block.shapes[coarseSkew] = coarse.skew[lane]
	}
}

// takeSlopes stores how far the gradient keeps to one direction, and to the rows, and the
// share of neighbours that are equal.
func (m *meter) takeSlopes(blocks blockBatch) {
	// Any difference that there is exceeds this, so the capped sizes count them.
	const leastStep = 0x1p-100
	luma := m.blocks[0][blocks.quarter]
	across := m.filter(m.scratch[0], luma, slopeRight)
	down := m.filter(m.scratch[1], luma, slopeDown)
	xx := m.sumProducts(across, across)
	yy := m.sumProducts(down, down)
	xy := m.sumProducts(across, down)
	steps := m.filter(m.scratch[0], luma, stepRight)
	m.inLimit(leastStep)
	m.inEach(steps)
	unequal := m.reduce(kernel.SumSizes)
	for lane := range blocks.squares {
		shapes := &blocks.at(lane).shapes
		total := float64(xx[lane]) + float64(yy[lane])
		upright := float64(xx[lane]) - float64(yy[lane])
		diagonal := 2 * float64(xy[lane])
		shapes[slopeShapes] = ratio(math.Sqrt(upright*upright+diagonal*diagonal), total)
		shapes[slopeShapes+1] = ratio(upright, total)
		shapes[tieShare] = float32(1 - float64(unequal[lane])/leastStep/steps.count())
	}
}

// takeValueSkew follows takeMeans. The moments are about a pixel of the block, which is
// near enough to its mean for little to cancel.
func (m *meter) takeValueSkew(blocks blockBatch) {
	all := values(m.blocks[0][blocks.quarter].values)
	squares, cubes := m.sumPowers(all)
	for lane := range blocks.squares {
		block := blocks.at(lane)
		mean := block.means[0] - m.origins[0][blocks.quarter][lane]
		second := float64(squares[lane])/all.count() - mean*mean
		third := float64(cubes[lane])/all.count() - 3*mean*second - mean*mean*mean
		block.shapes[valueSkew] = squeezedSkew(max(second, 0), third)
	}
}
