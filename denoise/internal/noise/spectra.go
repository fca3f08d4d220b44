package noise

import (
	"math"
	"slices"
	"sync"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
)

// A block is seen in five parts of 8×8 pixels: its corners, and itself at half the size.
const (
	half         = Side / 2
	coefficients = half * half
	corners      = 4
	parts        = corners + 1
)

// The bands of an 8×8 DCT are six rings, two directions, three wide rings, and all.
const (
	ringBands  = 6
	acrossBand = 6
	downBand   = 7
	lowBand    = 8
	highBand   = 10
	allBand    = 11
	bandCount  = 12
	wideBands  = 3
)

// dct is the orthonormal transform of 8 values.
var dct = sync.OnceValue(func() *network.Layer {
	var weights []float32
	for k := range half {
		norm := math.Sqrt(float64(min(k+1, 2)) / half)
		for i := range half {
			weights = append(weights, float32(norm*math.Cos(math.Pi*float64(k)*(float64(i)+0.5)/half)))
		}
	}
	return network.NewLayer(weights, make([]float32, half), network.Linear)
})

// bandMembers lists the coefficients of each band.
var bandMembers = sync.OnceValue(func() *[bandCount][]int {
	edges := []float64{1.5, 2.5, 3.7, 5.2, 7}
	var members [bandCount][]int
	for c := 1; c < coefficients; c++ {
		down := c / half
		across := c % half
		ring, _ := slices.BinarySearch(edges, math.Hypot(float64(down), float64(across)))
		bands := []int{ring, lowBand + ring/2, allBand}
		if across >= 4 && down <= 1 {
			bands = append(bands, acrossBand)
		}
		if down >= 4 && across <= 1 {
			bands = append(bands, downBand)
		}
		for _, band := range bands {
			members[band] = append(members[band], c)
		}
	}
	return &members
})

// partLanes has lanes for each part. The spare numbers keep the rows of an array from
// falling on the same lines of the cache.
type partLanes [parts*batch + 16]float32

// mean is over the corners.
func (p *partLanes) mean(lane int) float32 {
	return (p[lane] + p[batch+lane] + p[2*batch+lane] + p[3*batch+lane]) / corners
}

func (p *partLanes) least(lane int) float32 {
	return min(p[lane], p[batch+lane], p[2*batch+lane], p[3*batch+lane])
}

func (p *partLanes) halved(lane int) float32 { return p[corners*batch+lane] }

// spectra is a meter's memory for DCTs.
type spectra struct {
	planes [MaxPlanes][coefficients]partLanes
	// energies are the mean squares in each band.
	energies [MaxPlanes][bandCount]partLanes
	other    partLanes
	// unlimited is larger than any coefficient.
	unlimited partLanes
}

// transform stores the DCTs of the parts of a block of plane k.
func (m *meter) transform(k int, block, halved patch) {
	for corner := range corners {
		at := quarterAt(corner).Mul(half)
		m.transformPart(k, corner, block, at.X, at.Y)
	}
	m.transformPart(k, corners, halved, 0, 0)
}

// transformPart takes the 8×8 pixels from one on, down the columns and then along the rows.
func (m *meter) transformPart(k, part int, src patch, left, top int) {
	between := m.scratch[0]
	for y := range half {
		m.In(src.from(left, top+y))
		m.Out(between.from(y%2*half, y))
	}
	m.ApplyLayer(dct(), half*batch)
	for y := range half {
		for x := range half {
			m.In(between.from(y%2*half+x, y))
			m.Out(m.spectra.planes[k][y*half+x][part*batch:])
		}
		m.ApplyLayer(dct(), m.used)
	}
}

// takeMeans follows the transform of plane k, whose working unit is given.
func (m *meter) takeMeans(blocks blockBatch, k int, unit float64) {
	for lane := range blocks.squares {
		mean := float64(m.spectra.planes[k][0].halved(lane)) / Side
		blocks.at(lane).means[k] = m.origins[k][blocks.quarter][lane] + mean/unit
	}
}

// meanProduct stores the mean product of two planes' coefficients in a band, for so many parts.
func (m *meter) meanProduct(dst *partLanes, band, first, second, count int) {
	members := bandMembers()[band]
	for _, c := range members {
		m.In(m.spectra.planes[first][c][:], m.spectra.planes[second][c][:])
	}
	m.Out(dst[:])
	m.Apply(kernel.SumProducts, count*batch)
	m.In(dst[:])
	m.Out(dst[:])
	m.Apply(kernel.Combine, count*batch, 1/float32(len(members)))
}

// takeEnergies stores those of plane k in each band.
func (m *meter) takeEnergies(k int) {
	energies := &m.spectra.energies[k]
	for band := range ringBands {
		m.meanProduct(&energies[band], band, k, k, parts)
	}
	m.joinRings(energies, lowBand, 0, 1)
	m.joinRings(energies, lowBand+1, 2, 3)
	m.joinRings(energies, highBand, 4, 5)
	if k == 0 {
		m.joinRings(energies, allBand, lowBand, lowBand+1, highBand)
		m.meanProduct(&energies[acrossBand], acrossBand, k, k, corners)
		m.meanProduct(&energies[downBand], downBand, k, k, corners)
	}
}

// joinRings finds the energy of a band from those that make it up.
func (m *meter) joinRings(energies *[bandCount]partLanes, band int, rings ...int) {
	members := bandMembers()
	var shares [wideBands]float32
	for i, ring := range rings {
		m.In(energies[ring][:])
		shares[i] = float32(len(members[ring])) / float32(len(members[band]))
	}
	m.Out(energies[band][:])
	m.Apply(kernel.Combine, parts*batch, shares[:len(rings)]...)
}

// takeBands follows the transforms of all the planes.
func (m *meter) takeBands(blocks blockBatch, planes int) {
	for k := range planes {
		m.takeEnergies(k)
	}
	m.takeLuma(blocks)
	m.takeSparseness(blocks)
	if planes == 1 {
		return
	}
	m.takeChroma(blocks, 1)
	m.takeChroma(blocks, 2)
	for n, pair := range [...][2]int{{0, 1}, {0, 2}, {1, 2}} {
		m.takeAgreement(blocks, agreementShapes+wideBands*n, pair[0], pair[1])
	}
}

func (m *meter) takeLuma(blocks blockBatch) {
	luma := &m.spectra.energies[0]
	for lane := range blocks.squares {
		energies := &blocks.at(lane).energies
		for band := range allBand {
			energies[band] = luma[band].mean(lane)
		}
		for i := range wideBands {
			energies[leastEnergies+i] = luma[lowBand+i].least(lane)
			energies[halfEnergies+i] = luma[i].halved(lane)
		}
		energies[halfEnergies+wideBands] = luma[highBand].halved(lane)
		energies[totalEnergy] = luma[allBand].mean(lane)
	}
}

func (m *meter) takeChroma(blocks blockBatch, k int) {
	chroma := &m.spectra.energies[k]
	for lane := range blocks.squares {
		energies := blocks.at(lane).energies[chromaEnergies+(k-1)*perChromaPlane:]
		for i := range wideBands {
			energies[i] = chroma[lowBand+i].mean(lane)
			energies[wideBands+1+i] = chroma[i].halved(lane)
		}
		energies[wideBands] = chroma[lowBand].least(lane)
	}
}

// takeSparseness stores the mean size of luma's coefficients over their RMS, in each wide band.
func (m *meter) takeSparseness(blocks blockBatch) {
	s := &m.spectra
	for i := range s.unlimited {
		s.unlimited[i] = math.MaxFloat32
	}
	for i := range wideBands {
		members := bandMembers()[lowBand+i]
		m.In(s.unlimited[:])
		for _, c := range members {
			m.In(s.planes[0][c][:])
		}
		m.Out(s.other[:])
		m.Apply(kernel.SumSizes, corners*batch)
		for lane := range blocks.squares {
			block := blocks.at(lane)
			size := float64(s.other.mean(lane)) / float64(len(members))
			block.shapes[sparseShapes+i] = ratio(size, math.Sqrt(float64(block.energies[lowBand+i])))
		}
	}
}

// takeAgreement stores the correlation of two planes in each wide band, from a place on.
func (m *meter) takeAgreement(blocks blockBatch, place, first, second int) {
	s := &m.spectra
	for i := range wideBands {
		band := lowBand + i
		m.meanProduct(&s.other, band, first, second, corners)
		for lane := range blocks.squares {
			both := float64(s.energies[first][band].mean(lane)) * float64(s.energies[second][band].mean(lane))
			blocks.at(lane).shapes[place+i] = ratio(float64(s.other.mean(lane)), math.Sqrt(both))
		}
	}
}
