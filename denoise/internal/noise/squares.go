package noise

import (
	"image"
	"math"
	"slices"
	"sync"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
)

// This file measures what the blocks of a square share: coarse grain, and how flat the
// spectrum is.

// shrink stores m.halved, which is a quarter of plane k, in the square at a quarter of the size.
func (m *meter) shrink(k, quarter int, unit float64) {
	const side = half / 2
	const gain = 4 // That of a constant, through two halvings.
	for lane, origin := range m.origins[k][quarter] {
		m.limit[lane] = float32(unit * (origin - m.origins[k][0][lane]))
	}
	corner := quarterAt(quarter).Mul(side)
	for y := range side {
		for x := range side {
			m.inFour(m.halved, x, y)
			m.In(m.limit[:])
			m.Out(m.small[k].from(corner.X+x, corner.Y+y))
			m.Apply(kernel.Combine, m.used, 0.5, 0.5, 0.5, 0.5, gain)
		}
	}
}

// takeCoarseBands stores three rings of the small square's luma, and the low band of its chroma.
func (m *meter) takeCoarseBands(dst []measuredSquare, planes int) {
	place := squareEnergies
	for k := range planes {
		m.transformPart(k, 0, m.small[k], 0, 0)
		bands := []int{lowBand}
		if k == 0 {
			bands = []int{0, 1, 2}
		}
		for _, band := range bands {
			m.meanProduct(&m.spectra.other, band, k, k, 1)
			for lane := range dst {
				for quarter := range quarters {
					dst[lane][quarter].energies[place] = m.spectra.other[lane]
				}
			}
			place++
		}
	}
}

// A square's Fourier transform is taken at these frequencies along the rows. The negative
// ones say the same.
const frequencies = squareSide / 2

// ringEdges are in cycles a square.
var ringEdges = [...]float64{2.5, 5.5, 8.5, 12.5, 17.5}

const ringCount = len(ringEdges) - 1

// wave returns the real and imaginary weight of a pixel in a frequency, under a Hann window
// that keeps the level of white noise.
func wave(frequency, pixel int) (cos, sin float32) {
	const norm = 3.0 / 8 * squareSide
	height := math.Sin(math.Pi * (float64(pixel) + 0.5) / squareSide)
	window := height * height / math.Sqrt(norm)
	s, c := math.Sincos(-2 * math.Pi * float64(frequency*pixel) / squareSide)
	return float32(window * c), float32(window * s)
}

// alongRows gives the real and imaginary part of each frequency. Its inputs are a row's pixels,
// and a constant that is added to each half of them.
var alongRows = sync.OnceValue(func() *network.Layer {
	var weights []float32
	for frequency := range frequencies {
		var re, im [squareSide + 2]float32
		for x := range squareSide {
			re[x], im[x] = wave(frequency, x)
			re[squareSide+x/Side] += re[x]
			im[squareSide+x/Side] += im[x]
		}
		weights = slices.Concat(weights, re[:], im[:])
	}
	return network.NewLayer(weights, make([]float32, 2*frequencies), network.Linear)
})

// downColumns takes and gives real and imaginary parts in turn.
var downColumns = sync.OnceValue(func() *network.Layer {
	var weights []float32
	for frequency := range squareSide {
		var re, im []float32
		for y := range squareSide {
			cos, sin := wave(frequency, y)
			re = append(re, cos, -sin)
			im = append(im, sin, cos)
		}
		weights = append(append(weights, re...), im...)
	}
	return network.NewLayer(weights, make([]float32, 2*squareSide), network.Linear)
})

// ringMembers lists the frequencies of each ring.
var ringMembers = sync.OnceValue(func() *[ringCount][]image.Point {
	var members [ringCount][]image.Point
	for y := range squareSide {
		for x := range frequencies {
			radius := math.Hypot(float64(x), float64(min(y, squareSide-y)))
			edge, _ := slices.BinarySearch(ringEdges[:], radius)
			if edge > 0 && edge <= ringCount {
				members[edge-1] = append(members[edge-1], image.Pt(x, y))
			}
		}
	}
	return &members
})

// rings is a meter's memory for Fourier transforms.
type rings struct {
	// offsets turn each quarter into the difference from the square's mean.
	offsets [quarters]lanes
	// rows has the transform of each row, by frequency. The spare lanes are for the cache.
	rows [frequencies][2*squareSide + 1]lanes
	// column has the real and the imaginary parts of one's transform.
	column [2][squareSide * batch]float32
	powers [frequencies][squareSide * batch]float32
}

// takePowers stores the power of each frequency of luma.
func (m *meter) takePowers(dst []measuredSquare) {
	r := &m.rings
	for lane := range dst {
		var mean float64
		for quarter := range quarters {
			mean += dst[lane][quarter].means[0] / quarters
		}
		for quarter := range quarters {
			r.offsets[quarter][lane] = float32(m.origins[0][quarter][lane] - mean)
		}
	}
	for y := range squareSide {
		left := y / Side * 2
		for x := range squareSide {
			m.In(m.blocks[0][left+x/Side].from(x%Side, y%Side))
		}
		m.In(r.offsets[left][:], r.offsets[left+1][:])
		for x := range frequencies {
			m.Out(r.rows[x][2*y][:], r.rows[x][2*y+1][:])
		}
		m.ApplyLayer(alongRows(), m.used)
	}
	for x := range frequencies {
		for i := range 2 * squareSide {
			m.In(r.rows[x][i][:])
			m.Out(r.column[i%2][i/2*batch:])
		}
		m.ApplyLayer(downColumns(), m.used)
		re, im := r.column[0][:], r.column[1][:]
		m.In(re, re, im, im)
		m.Out(r.powers[x][:])
		m.Apply(kernel.SumProducts, len(re))
	}
}

// flatnessOf returns the mean power of a ring, and the geometric mean over that. A lattice's
// flatness is low, however much energy it has.
func (m *meter) flatnessOf(ring []image.Point) (means, flatness lanes) {
	// No frequency counts as less than this of the mean, so float32 holds the product of so many.
	const leastPower, factors = 0.01, 16
	// The inverse of a smaller mean would overflow.
	const leastMean = 1e-36
	m.inLimit(math.MaxFloat32)
	for _, f := range ring {
		m.In(m.rings.powers[f.X][f.Y*batch:])
	}
	for lane, sum := range m.reduce(kernel.SumSizes) {
		means[lane] = sum / float32(len(ring))
		m.limit[lane] = 1 / max(means[lane], leastMean)
	}
	// The whole product is kept as a fraction and a power of two.
	var fractions [batch]float64
	var exponents [batch]int
	for lane := range fractions {
		fractions[lane] = 1
	}
	for some := range slices.Chunk(ring, factors) {
		m.In(m.limit[:])
		for _, f := range some {
			m.In(m.rings.powers[f.X][f.Y*batch:])
		}
		for lane, product := range m.reduce(kernel.Product, leastPower) {
			fraction, exponent := math.Frexp(float64(product))
			fractions[lane] *= fraction
			exponents[lane] += exponent
		}
	}
	for lane := range flatness {
		logarithm := math.Log(fractions[lane]) + math.Ln2*float64(exponents[lane])
		flatness[lane] = float32(math.Exp(logarithm / float64(len(ring))))
	}
	return means, flatness
}

// takeRings stores the flatness of each ring, and the geometric mean of the last.
func (m *meter) takeRings(dst []measuredSquare) {
	m.takePowers(dst)
	for i, ring := range ringMembers() {
		means, flatness := m.flatnessOf(ring)
		for lane := range dst {
			for quarter := range quarters {
				block := &dst[lane][quarter]
				block.shapes[squareShapes+i] = flatness[lane]
				block.energies[energyCount-1] = means[lane] * flatness[lane]
			}
		}
	}
}
