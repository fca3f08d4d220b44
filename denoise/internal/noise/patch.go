package noise

import (
	"image"
	"math"
)

// patchSide is large enough that text and drawings show some flat background.
const patchSide = 16

// blockOffsets place four blocks in a patch. No two have the same place in
// JPEG's grid.
var blockOffsets = [...][2]int{{1, 1}, {7, 1}, {1, 7}, {7, 7}}

type patchKind uint8

const (
	hidden   patchKind = iota // transparent or without data: evidence of nothing
	constant                  // a border or a blown highlight
	faded                     // flat in places and faint elsewhere, as JPEG leaves weak noise
	drawn                     // exactly flat in places, so free of noise
	clipped                   // noisy, but mostly cut off
	natural
)

// energies holds the sums of the squared coefficients of a block by ring, for
// the even and the odd squares of a checkerboard over the frequencies.
type energies [2]byRing

// newEnergies overwrites b. gain multiplies the energies.
func newEnergies(b *block, gain float64) (e energies) {
	b.forward()
	for i, v := range b {
		if ring := bandOf[i] - period8; ring >= 0 {
			e[(i+i/side)&1][ring] += float32(gain * v * v)
		}
	}
	return e
}

func fineKurtosis(coefficients *block) float64 {
	var squares, fourths float64
	for i, v := range coefficients {
		if bandOf[i] >= period3 {
			squares, fourths = squares+v*v, fourths+v*v*v*v
		}
	}
	return (bandSizes[period3] + bandSizes[period2]) * fourths / (squares*squares + math.SmallestNonzeroFloat64)
}

// gaussian says how far a kurtosis is that of white noise.
func gaussian(peaked float64) float64 {
	const usual, doubtful = 3, 0.6
	return closeness(peaked-usual, doubtful)
}

func (e *energies) variance(ring int) float64 {
	return float64(e[0][ring]+e[1][ring]) / bandSizes[period8+ring]
}

func (e *energies) scale(factor float32) {
	for ring := range rings {
		e[0][ring] *= factor
		e[1][ring] *= factor
	}
}

// MaxPlanes is the number in a colour picture.
const MaxPlanes = 3

// patch is a sample of a picture's planes. The first of them decides its kind.
type patch struct {
	at   image.Point
	kind patchKind
	// tied says that far more pixels equal a neighbour than noise would allow.
	tied bool
	// peaked is the kurtosis of the first plane's fine coefficients. It is about
	// 3 for white noise, and far more for edges and regular patterns.
	peaked float64
	// squares are those of the first plane's coefficients, summed over the blocks.
	squares [side * side]float32
	// gain makes up for the variance that clipping took.
	gain float64
	// brightness is the mean of the first plane, and blockBrightness that in each block.
	brightness      float64
	blockBrightness [len(blockOffsets)]float64
	// level is the noise level that the energies have been divided by.
	level float64
	// shown is the level that the patch shows by itself, and tilt that of its spectrum.
	// The level cannot be above ceiling.
	shown, ceiling, tilt float64
	planes               [MaxPlanes]patchPlane
}

type patchPlane struct {
	blocks [len(blockOffsets)]energies
	// halved is the whole patch at half size, and quartered is twice its
	// side, around it, at a quarter.
	halved, quartered energies
}

// meanLevel is the root mean square over the blocks of a level, given by brightness.
func (p *patch) meanLevel(levelAt func(brightness float64) float64) float64 {
	var variance float64
	for _, brightness := range p.blockBrightness {
		level := levelAt(brightness)
		variance += level * level / float64(len(blockOffsets))
	}
	return math.Sqrt(variance)
}

// divide takes out a noise level, given by brightness.
func (p *patch) divide(levelAt func(brightness float64) float64) {
	var variance float64
	for i, brightness := range p.blockBrightness {
		level := levelAt(brightness)
		variance += level * level / float64(len(blockOffsets))
		for k := range p.planes {
			p.planes[k].blocks[i].scale(float32(1 / (level * level)))
		}
	}
	p.level *= math.Sqrt(variance)
	for k := range p.planes {
		p.planes[k].halved.scale(float32(1 / variance))
	}
}

// variance is the mean square of the coefficients of one ring of the blocks.
func (p *patchPlane) variance(ring int) (mean float64) {
	for i := range p.blocks {
		mean += p.blocks[i].variance(ring) / float64(len(p.blocks))
	}
	return mean
}
