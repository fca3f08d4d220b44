package noise

import (
	"image"
	"math"
	"slices"
	"sync"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// This file and inputs.go follow scripts/train/features.py.

// measurement is what is taken from one block, in the first plane's working units.
type measurement struct {
	energies [energyCount]float32
	shapes   [shapeCount]float32
	means    [MaxPlanes]float64
	// visible is the share of the pixels that have data.
	visible float32
}

// The places in a measurement.
const (
	middleEnergy, leastEnergies, halfEnergies, laplacianEnergy = 9, 11, 14, 18
	chromaEnergies, perChromaPlane, totalEnergy, energyCount   = 19, 7, 33, 34
	sparseShapes, agreementShapes, clippedShapes, shapeCount   = 5, 8, 17, 19
)

// The bands of an 8×8 DCT: six rings, two directions, three wide rings, and all.
const lowBand, highBand, allBand, bandCount = 8, 10, 11, 12

const (
	half         = Side / 2
	coefficients = half * half
	// batch blocks are transformed together. Each has five parts of 8×8: its quarters,
	// and itself at half size.
	batch, quarters, parts = kernel.RowUnit, 4, 5
)

var dct = sync.OnceValue(func() *network.Layer {
	var waves [half][half]float64
	for k := range half {
		for i := range half {
			waves[k][i] = math.Cos(math.Pi*float64(k)*(float64(i)+0.5)/half) * math.Sqrt(float64(min(k+1, 2))/half)
		}
	}
	var weights []float32
	for k := range coefficients {
		for i := range coefficients {
			weights = append(weights, float32(waves[k/half][i/half]*waves[k%half][i%half]))
		}
	}
	return network.NewLayer(weights, make([]float32, coefficients), network.Linear)
})

var bandMeans = sync.OnceValue(func() *network.Layer {
	var members [bandCount][]int
	for k := 1; k < coefficients; k++ {
		down, across := k/half, k%half
		ring, _ := slices.BinarySearch([]float64{1.5, 2.5, 3.7, 5.2, 7}, math.Hypot(float64(down), float64(across)))
		bands := []int{ring, lowBand + ring/2, allBand}
		if across >= 4 && down <= 1 {
			bands = append(bands, 6)
		} else if down >= 4 && across <= 1 {
			bands = append(bands, 7)
		}
		for _, band := range bands {
			members[band] = append(members[band], k)
		}
	}
	weights := make([]float32, bandCount*coefficients)
	for band, all := range members {
		for _, k := range all {
			weights[band*coefficients+k] = 1 / float32(len(all))
		}
	}
	return network.NewLayer(weights, make([]float32, bandCount), network.Linear)
})

// lanes has a number for each part of each block of a batch. The spare ones keep the
// rows of an array from falling on the same lines of the cache.
type lanes [parts*batch + 16]float32

type bands [bandCount]lanes

// mean is over the quarters of block i.
func (b *bands) mean(band, i int) float32 {
	return (b[band][i] + b[band][batch+i] + b[band][2*batch+i] + b[band][3*batch+i]) / quarters
}

func (b *bands) least(band, i int) float32 {
	return min(b[band][i], b[band][batch+i], b[band][2*batch+i], b[band][3*batch+i])
}

func (b *bands) halved(band, i int) float32 { return b[band][quarters*batch+i] }

// meter is one worker's memory.
type meter struct {
	network.Graph
	block    pixels
	flags    [Side]planar.Flag
	values   [coefficients]lanes
	spectra  [MaxPlanes][coefficients]lanes
	energies [MaxPlanes]bands
	other    bands
}

// measure stores the measurements of the blocks in some columns of a row.
func (m *meter) measure(dst []measurement, planes []planar.Plane, columns []int, row int) {
	for ; len(columns) > batch; dst, columns = dst[batch:], columns[batch:] {
		m.measure(dst, planes, columns[:batch], row)
	}
	dst = dst[:len(columns)]
	clear(dst)
	g := grid{image.Pt(planes[0].Width, planes[0].Height)}
	for k := range planes {
		for i, column := range columns {
			g.read(&m.block, &planes[k], image.Pt(column, row))
			if dst[i].means[k] = m.spread(i, planes[k].Unit/planes[0].Unit); k == 0 {
				dst[i].localShapes(&m.block)
				m.flagShares(&dst[i], g, &planes[0], image.Pt(column, row))
			}
		}
		for c := range coefficients {
			m.In(m.values[c][:])
			m.Out(m.spectra[k][c][:])
		}
		m.ApplyLayer(dct(), parts*batch)
		m.inBands(&m.energies[k], kernel.Multiply, k, k)
	}
	m.takeLuma(dst)
	if len(planes) > 1 {
		m.takeChroma(dst)
	}
}

// spread puts the block into the lanes of block i, and returns its mean.
func (m *meter) spread(i int, scale float64) (mean float64) {
	origin := m.block[0][0] // Without it a flat block is exactly 0, and float32 is enough.
	for y := 0; y < Side; y += 2 {
		for x := 0; x < Side; x += 2 {
			above, below := m.block[y][x:x+2], m.block[y+1][x:x+2]
			a, b, c, d := above[0]-origin, above[1]-origin, below[0]-origin, below[1]-origin
			at, lane := y%half*half+x%half, (y/half*2+x/half)*batch+i
			m.values[at][lane], m.values[at+1][lane] = float32(scale*a), float32(scale*b)
			m.values[at+half][lane], m.values[at+half+1][lane] = float32(scale*c), float32(scale*d)
			sum := (a + b) + (c + d)
			m.values[y/2*half+x/2][quarters*batch+i] = float32(scale * sum / 2)
			mean += sum
		}
	}
	return origin + mean/(Side*Side)
}

// inBands applies an operation to the spectra of some planes, and stores its mean in
// each band.
func (m *meter) inBands(dst *bands, op kernel.RowOperation, planes ...int) {
	for c := range coefficients {
		for _, k := range planes {
			m.In(m.spectra[k][c][:])
		}
		m.Out(m.values[c][:])
		m.Apply(op, parts*batch)
	}
	for c := range coefficients {
		m.In(m.values[c][:])
	}
	for band := range dst {
		m.Out(dst[band][:])
	}
	m.ApplyLayer(bandMeans(), parts*batch)
}

func ratio(top, bottom float64) float32 { return float32(top / (bottom + 1e-300)) }

func (m *meter) takeLuma(dst []measurement) {
	m.inBands(&m.other, kernel.Magnitude, 0)
	luma := &m.energies[0]
	for i := range dst {
		e := &dst[i].energies
		for band := range allBand {
			e[band] = luma.mean(band, i)
		}
		for k := range 3 {
			e[leastEnergies+k], e[halfEnergies+k] = luma.least(lowBand+k, i), luma.halved(k, i)
			dst[i].shapes[sparseShapes+k] = ratio(float64(m.other.mean(lowBand+k, i)), math.Sqrt(float64(e[lowBand+k])))
		}
		e[halfEnergies+3], e[totalEnergy] = luma.halved(highBand, i), luma.mean(allBand, i)
	}
}

func (m *meter) takeChroma(dst []measurement) {
	for i := range dst {
		for plane := range 2 {
			e, chroma := dst[i].energies[chromaEnergies+plane*perChromaPlane:], &m.energies[1+plane]
			for k := range 3 {
				e[k], e[4+k] = chroma.mean(lowBand+k, i), chroma.halved(k, i)
			}
			e[3] = chroma.least(lowBand, i)
		}
	}
	for n, pair := range [3][2]int{{0, 1}, {0, 2}, {1, 2}} {
		m.inBands(&m.other, kernel.Multiply, pair[0], pair[1])
		for i := range dst {
			for k := range 3 {
				both := float64(m.energies[pair[0]].mean(lowBand+k, i)) * float64(m.energies[pair[1]].mean(lowBand+k, i))
				dst[i].shapes[agreementShapes+3*n+k] = ratio(float64(m.other.mean(lowBand+k, i)), math.Sqrt(both))
			}
		}
	}
}

// localShapes goes by the Laplacian and the gradient, inside the block.
func (m *measurement) localShapes(b *pixels) {
	const count = (Side - 2) * (Side - 2)
	const laplacianGain = 20 // That of its square, on white noise.
	var sizes, squares, cubes, xx, yy, xy float64
	ties := 0
	for y := 1; y < Side-1; y++ {
		above, row, below := &b[y-1], &b[y], &b[y+1]
		for x := 1; x < Side-1; x++ {
			v, across, down := row[x], row[x+1]-row[x-1], below[x]-above[x]
			peak := (v - row[x-1]) + (v - row[x+1]) + (v - above[x]) + (v - below[x])
			square := peak * peak
			sizes, squares, cubes = sizes+math.Abs(peak), squares+square, cubes+square*peak
			xx, yy, xy = xx+across*across, yy+down*down, xy+across*down
			if v == row[x+1] {
				ties++
			}
		}
	}
	deviation := math.Sqrt(squares / count)
	skew := float64(ratio(cubes, squares*deviation))
	m.energies[laplacianEnergy] = float32(squares / count / laplacianGain)
	copy(m.shapes[:], []float32{
		ratio(sizes/count, deviation), ratio(skew, 1+math.Abs(skew)),
		ratio(math.Hypot(xx-yy, 2*xy), xx+yy), ratio(xx-yy, xx+yy), float32(ties) / count,
	})
}

// flagShares looks at every fourth row.
func (m *meter) flagShares(dst *measurement, g grid, plane *planar.Plane, block image.Point) {
	const step, count = 4, Side * Side / 4
	var low, high, hidden planar.Flag
	for y := 1; y < Side; y += step {
		readLine(g, &m.flags, plane.ReadFlags, block, y)
		for _, flag := range m.flags {
			low, high, hidden = low+flag/planar.Low%2, high+flag/planar.High%2, hidden+flag/planar.Hidden%2
		}
	}
	dst.shapes[clippedShapes], dst.shapes[clippedShapes+1], dst.visible = float32(low)/count, float32(high)/count, 1-float32(hidden)/count
}
