package noise

import (
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

const (
	inputCount = energyCount + shapeCount + 5
	// Noise below this share of the picture's deviation does not matter.
	faint = 0.003
	// Log amplitudes are cut off here, so that a lamp is not unlike an edge.
	mostLog = 6
	// A block with less of its pixels than this says little of their noise.
	mostlyVisible = 0.75
	// With chroma in a smaller share of its blocks, a picture is gray with a trace of colour.
	traceOfColour = 0.02
)

// scale is what a picture's energies are judged against, in the first plane's working units.
type scale struct {
	floor, reference, deviation, step float64
	// These are a low and a high brightness.
	dark, bright float64
	isColour     bool
	// leastVisible is how much of a block must be, for it to count.
	leastVisible float32
}

func (s *scale) counts(m *measurement) bool { return m.visible >= s.leastVisible }

// tells is false of a flat block, such as those of a border.
func (s *scale) tells(m *measurement) bool { return s.counts(m) && m.energies[totalEnergy] > 0 }

// ranking finds percentiles, and keeps its memory.
type ranking []float64

// of ranks the values of the indices below n that have one.
func (r *ranking) of(n int, value func(i int) (float64, bool)) ranking {
	*r = (*r)[:0]
	for i := range n {
		if v, ok := value(i); ok {
			*r = append(*r, v)
		}
	}
	slices.Sort(*r)
	return *r
}

// at is 0 if there are no values.
func (r ranking) at(share float64) float64 {
	if len(r) == 0 {
		return 0
	}
	return r[int(share*float64(len(r)-1))]
}

// scaleOf goes by ranks, as one bright patch would set a mean.
func scaleOf(sample []measurement, planes []planar.Plane, ranks *ranking) scale {
	s := scale{step: planes[0].Step / planes[0].Unit}
	if slices.ContainsFunc(sample, func(m measurement) bool { return m.visible >= mostlyVisible }) {
		s.leastVisible = mostlyVisible
	}
	ranked := func(value func(m *measurement) float64) ranking {
		return ranks.of(len(sample), func(i int) (float64, bool) { return value(&sample[i]), s.tells(&sample[i]) })
	}
	energy := func(k int) ranking { return ranked(func(m *measurement) float64 { return float64(m.energies[k]) }) }

	chroma := ranked(func(m *measurement) float64 { return float64(slices.Max(m.energies[chromaEnergies:totalEnergy])) })
	if s.isColour = chroma.at(1-traceOfColour) > 0; !s.isColour {
		s.step *= math.Sqrt(float64(len(planes))) // The channels then step together.
	}
	means := ranked(func(m *measurement) float64 { return m.means[0] })
	if len(means) == 0 {
		s.floor, s.reference, s.deviation = 1, 1, 1
		return s
	}
	s.dark, s.bright = means.at(0.05), means.at(0.95)
	s.deviation = math.Hypot((s.bright-s.dark)/3, math.Sqrt(energy(totalEnergy).at(0.7)))
	s.floor = math.Hypot(s.step/math.Sqrt(12), faint*s.deviation)
	s.reference = math.Hypot(math.Sqrt(energy(middleEnergy).at(0.35)), s.floor)
	return s
}

// inputs stores those of some blocks in a row of the network's first tensor.
func (s *scale) inputs(dst network.Row, blocks []measurement) {
	const leastShare = 0.25
	squared := s.reference * s.reference
	floor, contrast, colour := s.floor*s.floor/squared, math.Log(s.deviation/s.reference+1)-2, 0.0
	if s.isColour {
		colour = 1
	}
	for x := range blocks {
		m := &blocks[x]
		gain := 1 / (squared * float64(max(m.visible, leastShare))) // Holes were filled without noise.
		for k, energy := range m.energies {
			dst.Channel(k)[x] = float32(min(math.Log(float64(energy)*gain+floor)/2, mostLog))
		}
		for k, shape := range m.shapes {
			dst.Channel(energyCount + k)[x] = 2 * min(max(shape, -1), 1) // It is beyond only if its squares underflow.
		}
		above := m.means[0] - s.dark
		for k, v := range [...]float64{
			min(max(2*above/(s.bright-s.dark+s.reference)-1, -2), 3), min(max(math.Asinh(above/s.reference), -2), 8) / 2,
			contrast, s.step / s.reference, colour,
		} {
			dst.Channel(energyCount + shapeCount + k)[x] = float32(v)
		}
	}
}
