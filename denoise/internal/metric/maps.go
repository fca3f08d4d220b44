package metric

import (
	"image"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
)

// This file lays the map of the noise out for the network, and follows block_maps in
// scripts/train/guides.py.

// The channels of the map: three levels of luma and three of chroma, the two amounts,
// and then the conditions.
const chromaLevels, amounts, conditions, mapChannels = 3, 6, 8, 18

// maps returns it at a half, a quarter and an eighth of the planes' size. The first lacks the conditions.
func (w *worker) maps(l *Learned, strip image.Rectangle) (maps [3]network.Tensor) {
	blocks := w.blockMaps(l, strip)
	switch l.Size {
	case 0:
		maps[2] = w.Enlarge(blocks)
		maps[1] = w.Enlarge(maps[2])
	case 1:
		maps[2] = blocks
		maps[1] = w.Enlarge(blocks)
	default:
		maps[2] = w.Halve(blocks)
		maps[1] = blocks
	}
	maps[2].Keep(lags[2] + 3)
	maps[1].Keep(lags[1] + 2)
	maps[0] = w.Enlarge(maps[1].Part(0, conditions)).Keep(lags[0])
	return maps
}

// blockMaps has an entry for each block of the full size.
func (w *worker) blockMaps(l *Learned, strip image.Rectangle) network.Tensor {
	if l.codec != nil {
		return l.codec.maps(&w.Graph, strip)
	}
	side := noise.Side >> l.Size
	gain := l.Gains.At(l.Size)
	// The full size has no gains, but should know how the next one sees it.
	var disagreement [2]float32
	for component, gains := range l.Gains.At(max(l.Size, 1)) {
		disagreement[component] = 2 * log(float32(gains.Amount()))
	}
	return w.New(mapChannels, strip.Dx()/side, strip.Dy()/side, func(dst network.Row, y int) {
		for x := range strip.Dx() / side {
			for c, v := range channelsOf(l, l.Map.At(strip.Min.X/side+x, y), &gain, disagreement) {
				dst.Channel(c)[x] = v
			}
		}
	})
}

func channelsOf(l *Learned, b *noise.Block, gain *noise.Gain, disagreement [2]float32) [mapChannels]float32 {
	levels := b.Implied(l.Size)
	var squares [2]float32
	for component := range levels {
		for scale := range levels[component] {
			level := levels[component][scale] * float32(gain[component][scale])
			levels[component][scale] = level
			squares[component] += level * level / float32(len(levels[component]))
		}
	}
	luma, chroma := levels[0], levels[1]
	// The full size alone says where there is noise.
	fullLuma, fullChroma := b.Squares()
	lumaAmount, chromaAmount := l.Map.Amounts(b)
	var chromaDoubt, colour float32
	if l.Map.IsColour {
		chromaDoubt, colour = log(b.Doubts[1])+2, 1
	}
	return [mapChannels]float32{
		luma[0], luma[1], luma[2], chroma[0], chroma[1], chroma[2],
		lumaAmount * root(squares[0]/fullLuma), chromaAmount * root(squares[1]/fullChroma),
		tilt(luma[0] / luma[1]), tilt(luma[2] / luma[1]), tilt(chroma[0] / chroma[2]), tilt(root(squares[1] / squares[0])),
		log(b.Doubts[0]) + 2, chromaDoubt, min(l.Map.Floor/root(fullLuma), 2), colour,
		disagreement[0], disagreement[1],
	}
}

func log(v float32) float32  { return float32(math.Log(float64(v))) }
func root(v float32) float32 { return float32(math.Sqrt(float64(v))) }

func tilt(ratio float32) float32 { return min(max(log(ratio), -3), 3) }
