package noise

import (
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

const (
	// After the energies and the shapes, these inputs say where a block stands in its picture,
	// and what that is like.
	contextCount = 7
	inputCount   = energyCount + shapeCount + contextCount
	// Noise does not matter if it is below both faintShare of the picture's deviation and
	// calmShare of what its calmer blocks show. The first alone would let a bright window hide
	// all the noise. Nothing below vanishingShare of the deviation matters.
	faintShare     = 0.003
	calmShare      = 0.1
	vanishingShare = 1e-5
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
	dark, bright     float64
	isColour, isThin bool
	// size is how often the picture has been halved.
	size int
	// leastVisible is how much of a block must be, for it to count.
	leastVisible float32
}

func (s *scale) counts(m *measurement) bool { return m.visible >= s.leastVisible }

// isInformative is false of a flat block, such as those of a border.
func (s *scale) isInformative(m *measurement) bool {
	return s.counts(m) && m.energies[totalEnergy] > 0
}

// scaleOf goes by ranks, as one bright patch would set a mean.
func scaleOf(blocks []measurement, planes []planar.Plane, ranks *ranking) scale {
	s := scale{floor: 1, reference: 1, deviation: 1, step: planes[0].Step / planes[0].Unit, isThin: gridOf(&planes[0]).isThin()}
	if slices.ContainsFunc(blocks, func(m measurement) bool { return m.visible >= mostlyVisible }) {
		s.leastVisible = mostlyVisible
	}
	ranked := func(value func(m *measurement) float64) ranking {
		return ranks.of(len(blocks), func(i int) (float64, bool) { return value(&blocks[i]), s.isInformative(&blocks[i]) })
	}
	amplitude := func(place int, share float64) float64 {
		return math.Sqrt(ranked(func(m *measurement) float64 { return float64(m.energies[place]) }).at(share))
	}

	chroma := ranked(func(m *measurement) float64 { return float64(slices.Max(m.energies[chromaEnergies:totalEnergy])) })
	s.isColour = chroma.at(1-traceOfColour) > 0
	if !s.isColour {
		s.step *= math.Sqrt(float64(len(planes))) // The channels then step together.
	}
	means := ranked(func(m *measurement) float64 { return m.means[0] })
	if len(means) == 0 {
		return s
	}
	s.dark = means.at(0.05)
	s.bright = means.at(0.95)
	s.deviation = math.Hypot((s.bright-s.dark)/3, amplitude(totalEnergy, 0.7))
	calm := amplitude(middleEnergy, 0.35)
	faint := max(min(faintShare*s.deviation, calmShare*calm), vanishingShare*s.deviation)
	s.floor = math.Hypot(s.step/math.Sqrt(12), faint)
	s.reference = math.Hypot(calm, s.floor)
	return s
}

func oneIf(condition bool) float64 {
	if condition {
		return 1
	}
	return 0
}

func clamp[T int | float32 | float64](v, least, most T) T { return min(max(v, least), most) }

// halfLog is min(ln(v)/2, mostLog) to within 1e-6, for a positive v. It is several times
// quicker than math.Log.
func halfLog(v float32) float32 {
	const fractionBits, rootOfHalf = 23, 0x3f3504f3
	// This splits v into a power of two and a factor from √½ to √2.
	bits := int32(math.Float32bits(v))
	exponent := (bits - rootOfHalf) >> fractionBits
	factor := math.Float32frombits(uint32(bits - exponent<<fractionBits))
	// Half its logarithm is the inverse hyperbolic tangent of t.
	t := (factor - 1) / (factor + 1)
	result := float32(exponent)*(math.Ln2/2) + t*(1+t*t*(1.0/3+t*t*(1.0/5)))
	if result > mostLog {
		return mostLog
	}
	return result
}

// inputs stores those of some blocks in a row of the network's first tensor.
func (s *scale) inputs(dst network.Row, blocks []measurement) {
	// Holes were filled without noise, which is made up for down to this share of a block.
	const leastShare = 0.25
	squared := s.reference * s.reference
	floor := float32(s.floor * s.floor / squared)
	var channels [energyCount][]float32
	for k := range channels {
		channels[k] = dst.Channel(k)[:len(blocks)]
	}
	for x := range blocks {
		gain := 1 / (squared * float64(max(blocks[x].visible, leastShare)))
		for k, energy := range &blocks[x].energies {
			channels[k][x] = halfLog(float32(float64(energy)*gain) + floor)
		}
	}
	for k := squareEnergies; k < energyCount && s.isThin; k++ {
		clear(channels[k])
	}
	for k := range shapeCount {
		channel := dst.Channel(energyCount + k)[:len(blocks)]
		for x := range blocks {
			channel[x] = 2 * clamp(blocks[x].shapes[k], -1, 1) // It is beyond only if its squares underflow.
		}
		if s.isThin && k >= squareShapes {
			clear(channel)
		}
	}
	contrast := min(math.Log(s.deviation/s.reference+1), mostLog) - 2
	for x := range blocks {
		above := blocks[x].means[0] - s.dark
		context := [contextCount]float64{
			clamp(2*above/(s.bright-s.dark+s.reference)-1, -2, 3),
			clamp(math.Asinh(above/s.reference), -2, 8) / 2,
			contrast,
			s.step / s.reference,
			oneIf(s.isColour),
			oneIf(s.isThin),
			float64(s.size),
		}
		for k, v := range context {
			dst.Channel(energyCount + shapeCount + k)[x] = float32(v)
		}
	}
}
