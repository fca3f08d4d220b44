package metric

import (
	_ "embed"
	"image"
	"math"
	"sync"

	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// This file makes the inputs of the network for a JPEG's own error, and follows
// scripts/train/deblock.py.

//go:embed jpeg.bin
var codecWeightsFile []byte

var trainedOnCodec = sync.OnceValue(func() *weights { return weightsOf(network.Parse(codecWeightsFile), "") })

const (
	// A plane's details are judged against this share of a usual step.
	levelPerStep = 0.15
	// The frequencies of a block are in so many bands: its mean, and the low, middle and high ones.
	meanBand, lowBand, middleBand, highBand, bands = 0, 1, 2, 3, 4
	blockSize                                      = raster.BlockSide * raster.BlockSide
	placeChannels                                  = 8
	indexChannels                                  = blockSize - 1 + bands - 1
)

// bandOf has that of each frequency.
var bandOf = func() (all [blockSize]int) {
	for k := range all {
		all[k] = [raster.BlockSide]int{meanBand, lowBand, middleBand, middleBand, highBand, highBand, highBand, highBand}[max(k/raster.BlockSide, k%raster.BlockSide)]
	}
	return all
}()

// logSteps returns the mean logarithm of those in each band, over some components.
func logSteps(components []raster.Component) (logs [bands]float64) {
	var counts [bands]float64
	for _, c := range components {
		for k, step := range c.Steps {
			logs[bandOf[k]] += math.Log(float64(max(step, 1)))
			counts[bandOf[k]]++
		}
	}
	for band, count := range counts {
		logs[band] /= count
	}
	return logs
}

// UsualStep is the geometric mean of a component's at the middle frequencies, in levels of 255.
func UsualStep(c *raster.Component) float64 {
	return math.Exp(logSteps([]raster.Component{*c})[middleBand])
}

// codec is what the file says of the planes.
type codec struct {
	components []raster.Component
	// channels are those of the map, which are the same all over.
	channels [mapChannels]float32
}

// ForCodec returns the guide for the components of a JPEG, which are gray or Y, Cb and Cr. The planes
// are those at the full size, in levels of 255.
func ForCodec(planes []planar.Plane, components []raster.Component, workers *Workers) *Learned {
	luma := logSteps(components[:1])
	chroma := luma
	var colour, shrunkDown, shrunkAcross float64
	if len(components) > 1 {
		chroma = logSteps(components[1:])
		colour = 1
		shrunkDown = float64(min(components[1].Down-1, 1))
		shrunkAcross = float64(min(components[1].Across-1, 1))
	}
	usual := luma[middleBand]
	unit := levelPerStep * math.Exp(usual) * planes[0].Unit
	relative := math.Exp(chroma[lowBand] - usual)
	c := &codec{components: components}
	for i, v := range [mapChannels]float64{
		1, 1, 1, relative, relative, relative, 1, relative,
		usual - 3, luma[meanBand] - usual, luma[lowBand] - usual, luma[highBand] - usual,
		chroma[lowBand] - usual, chroma[meanBand] - chroma[lowBand], chroma[middleBand] - chroma[lowBand],
		colour, shrunkDown, shrunkAcross,
	} {
		c.channels[i] = float32(v)
	}
	return &Learned{
		Planes:  planes,
		Size:    1, // At that size too the map has an entry for every 8 pixels.
		Map:     &noise.Map{Unit: unit, IsColour: colour > 0},
		Typical: noise.Levels{noise.White(unit), noise.White(relative * unit), noise.White(relative * unit)},
		Workers: workers,
		codec:   c,
	}
}

// maps has an entry for each block.
func (c *codec) maps(g *network.Graph, strip image.Rectangle) network.Tensor {
	width := strip.Dx() / raster.BlockSide
	return g.New(mapChannels, width, strip.Dy()/raster.BlockSide, func(dst network.Row, _ int) {
		for channel, v := range c.channels {
			row := dst.Channel(channel)[:width]
			for x := range row {
				row[x] = v
			}
		}
	})
}

// places says of each 2×2 square whether it is first or last in its block of luma, and of chroma, down
// and across.
func (c *codec) places(g *network.Graph, strip image.Rectangle) network.Tensor {
	width := strip.Dx() / 2
	return g.New(placeChannels, width, strip.Dy()/2, func(dst network.Row, y int) {
		for channel := range placeChannels {
			row := dst.Channel(channel)[:width]
			clear(row)
			k, isAcross, isLast := channel/4, channel/2%2 == 1, channel%2 == 1
			if k >= len(c.components) {
				continue
			}
			pixels, at := c.components[k].Down, y
			if isAcross {
				pixels, at = c.components[k].Across, strip.Min.X/2
			}
			period := pixels * raster.BlockSide / 2
			if isLast {
				at++
			}
			switch {
			case isAcross:
				markEvery(row, (period-at%period)%period, period)
			case at%period == 0:
				markEvery(row, 0, 1)
			}
		}
	})
}

func markEvery(row []float32, first, step int) {
	for x := first; x < len(row); x += step {
		row[x] = 1
	}
}

// indices has, for every 8×8 pixels, how large each stored number of luma is, and how many of chroma's
// are not 0 in each band.
func (c *codec) indices(g *network.Graph, strip image.Rectangle) network.Tensor {
	const most, mostInBand = 2, 4
	width := strip.Dx() / raster.BlockSide
	size := func(index int16) int32 { return min(max(int32(index), -int32(index)), most) }
	return g.New(indexChannels, width, strip.Dy()/raster.BlockSide, func(dst network.Row, y int) {
		var channels [indexChannels][]float32
		for k := range channels {
			channels[k] = dst.Channel(k)[:width]
		}
		var last *raster.Block
		var counts [bands]int32
		for x := range width {
			at := image.Pt(strip.Min.X/raster.BlockSide+x, y)
			for k, index := range blockAt(&c.components[0], at)[1:] {
				channels[k][x] = float32(size(index))
			}
			if len(c.components) > 1 && blockAt(&c.components[1], at) != last {
				last = blockAt(&c.components[1], at)
				counts = [bands]int32{}
				for k, index := range blockAt(&c.components[2], at) {
					counts[bandOf[k]%bands] += size(index) + size(last[k])
				}
			}
			for band, count := range counts[lowBand:] {
				channels[blockSize-1+band][x] = float32(min(count, mostInBand)) / 2
			}
		}
	})
}

// blockAt returns that which holds some 8×8 pixels, or the nearest.
func blockAt(c *raster.Component, at image.Point) *raster.Block {
	column := min(at.X/c.Across, c.Columns-1)
	row := min(at.Y/c.Down, len(c.Blocks)/c.Columns-1)
	return &c.Blocks[row*c.Columns+column]
}
