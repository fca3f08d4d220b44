package deblock

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/network"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

const (
	side = raster.BlockSide
	// slack is how many steps from the stored one a coefficient may end. Its interval has half a step.
	slack = 0.35
)

// cosines has the orthonormal ones, a row for each frequency.
var cosines = func() (all [side][side]float32) {
	for frequency := range side {
		for at := range side {
			angle := math.Pi * float64(frequency*(2*at+1)) / (2 * side)
			all[frequency][at] = float32(math.Cos(angle) * math.Sqrt(float64(min(frequency, 1)+1)/side))
		}
	}
	return all
}()

var forward, backward = transformOf(false), transformOf(true)

func transformOf(isInverse bool) *network.Layer {
	var weights []float32
	for output := range side {
		for input := range side {
			if isInverse {
				weights = append(weights, cosines[input][output])
			} else {
				weights = append(weights, cosines[output][input])
			}
		}
	}
	return network.NewLayer(weights, make([]float32, side), network.Linear)
}

// projector is one thread's memory for a row of blocks.
type projector struct {
	rowWorker
	// values has, for each place in a block, that of every block in the row. spare is like it.
	values, spare [side * side][]float32
	// sums has those of the pixels in each sample of a row.
	sums []float32
}

// project adds to a component the least that brings its coefficients within the slack.
func project(ctx context.Context, c *component, s *engine.Settings) error {
	const leastPixels = 1 << 15
	size := c.samples()
	columns, rows := (size.X+side-1)/side, (size.Y+side-1)/side
	return parallel.Bands(ctx, s.Threads, rows, leastPixels/(side*size.X)+1, new([]projector), func(p *projector, first, end int) {
		p.reset(s.Tier(), c.decoded.Width)
		p.sums = slices.Grow(p.sums[:0], size.X)[:size.X]
		for k := range p.values {
			p.values[k] = slices.Grow(p.values[k][:0], kernel.Padded(columns))[:kernel.Padded(columns)]
			p.spare[k] = slices.Grow(p.spare[k][:0], kernel.Padded(columns))[:kernel.Padded(columns)]
		}
		for row := first; row < end && ctx.Err() == nil; row++ {
			blocks := c.Blocks[row*c.Columns:][:columns]
			p.gather(c, row)
			p.fillBeyond(c, blocks, row)
			p.transform(forward, columns)
			p.keepMoves(c, blocks)
			p.transform(backward, columns)
			p.scatter(c, row)
		}
	})
}

// samples is the size of a component as it is stored.
func (c *component) samples() image.Point {
	return image.Pt((c.decoded.Width+c.Across-1)/c.Across, (c.decoded.Height+c.Down-1)/c.Down)
}

// pixelRows returns those of a row of samples.
func (c *component) pixelRows(y int) (first, end int) {
	return y * c.Down, min((y+1)*c.Down, c.decoded.Height)
}

// gather reads the smoothed samples of a row of blocks. Each is the mean of its pixels.
func (p *projector) gather(c *component, row int) {
	for line := range min(side, c.samples().Y-row*side) {
		first, end := c.pixelRows(row*side + line)
		clear(p.sums)
		for y := first; y < end; y++ {
			p.Read(p.singles, &c.decoded, 0, y, 0)
			c.added.Add(p.singles, 0, y)
			addInGroups(p.sums, p.singles, c.Across)
		}
		share := 1 / float32((end-first)*c.Across)
		places := (*[side][]float32)(p.values[line*side:])
		for x, sum := range p.sums {
			places[x%side][x/side] = share * sum
		}
	}
}

// addInGroups adds so many values to each sum. If the last has fewer, they count for more.
func addInGroups(sums, values []float32, count int) {
	whole := len(values) / count
	for offset := range count {
		for i := range sums[:whole] {
			sums[i] += values[i*count+offset]
		}
	}
	rest := values[whole*count:]
	for _, v := range rest {
		sums[whole] += v * float32(count) / float32(len(rest))
	}
}

// fillBeyond gives the samples outside the picture what the file has there, as encoders pad in their own ways.
func (p *projector) fillBeyond(c *component, blocks []raster.Block, row int) {
	size := c.samples()
	for column := range blocks {
		inside := size.Sub(image.Pt(column, row).Mul(side))
		if min(inside.X, inside.Y) >= side {
			continue
		}
		for place := range side * side {
			x, y := place%side, place/side
			if x < inside.X && y < inside.Y {
				continue
			}
			var sum float32
			for k, index := range &blocks[column] {
				sum += float32(index) * float32(c.Steps[k]) * cosines[k%side][x] * cosines[k/side][y]
			}
			p.values[place][column] = sum
		}
	}
}

// transform takes each block along its rows, and then down its columns.
func (p *projector) transform(l *network.Layer, columns int) {
	for line := range side {
		p.In(p.values[line*side:][:side]...)
		p.Out(p.spare[line*side:][:side]...)
		l.ApplyTo(&p.Operator, columns)
	}
	for line := range side {
		for k := line; k < side*side; k += side {
			p.In(p.spare[k])
			p.Out(p.values[k])
		}
		l.ApplyTo(&p.Operator, columns)
	}
}

// keepMoves replaces each coefficient by how far it must move.
func (p *projector) keepMoves(c *component, blocks []raster.Block) {
	for k, values := range &p.values {
		step := float32(c.Steps[k])
		reach := slack * step
		for x := range blocks {
			// This is the distance to the interval, with no branch that would be guessed wrongly.
			apart := float32(blocks[x][k])*step - values[x]
			values[x] = apart + (size(apart-reach)-size(apart+reach))/2
		}
	}
}

func size(v float32) float32 { return math.Float32frombits(math.Float32bits(v) &^ (1 << 31)) }

// scatter adds the move of each sample to all its pixels.
func (p *projector) scatter(c *component, row int) {
	for line := range min(side, c.samples().Y-row*side) {
		places := (*[side][]float32)(p.values[line*side:])
		first, end := c.pixelRows(row*side + line)
		for y := first; y < end; y++ {
			added := c.added.row(y)
			for offset := range c.Across {
				for x := 0; x*c.Across+offset < len(added); x++ {
					added[x*c.Across+offset] += toFixed(places[x%side][x/side])
				}
			}
		}
	}
}
