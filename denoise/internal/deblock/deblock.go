// Package deblock removes a JPEG's own error: its blocks, and the ringing around edges.
//
// The decoded picture is smoothed by a steered solve, and then moved back into the intervals in which
// the file says that its coefficients lay. The result is a picture that would be saved as this same
// file, so little can be lost. It follows scripts/train/deblock.py.
package deblock

import (
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// midGray is what a JPEG takes from its samples.
const midGray = 128

// These have a row for each of Y, Cb and Cr: its weights of red, green and blue, and what it adds to them.
var (
	fromRGB = [3][3]float64{{0.299, 0.587, 0.114}, {-0.168736, -0.331264, 0.5}, {0.5, -0.418688, -0.081312}}
	toRGB   = [3][3]float64{{1, 1, 1}, {0, -0.344136, 1.772}, {1.402, -0.714136, 0}}
)

// Step is a usual one of the file's first component, as an intensity. Its error is a share of that.
func Step(c *raster.Coefficients) float64 { return metric.UsualStep(&c.Components[0]) / math.MaxUint8 }

// IsVisible reports whether the error could be seen. It cannot from libjpeg's quality 90 on, whose
// usual step is 3.4 levels.
func IsVisible(c *raster.Coefficients) bool { return Step(c) > 3.6/math.MaxUint8 }

// component is one of the file's, and what becomes of it.
type component struct {
	*raster.Component
	// decoded has it at the full size, and toRGB is what a level of it adds to each channel.
	decoded planar.Plane
	toRGB   [3]float64
	added   *fixed
}

// componentsOf leaves out the chroma of a picture that is gray.
func componentsOf(p *planar.Picture, c *raster.Coefficients) (all []component) {
	for k := range c.Components {
		next := component{Component: &c.Components[k], toRGB: toRGB[k]}
		switch {
		case p.Original.Colors() == 1:
			next.decoded = p.Mix([3]float64{1}, midGray)
		case c.IsRGB && p.Basis != planar.Gray:
			next.toRGB = [3]float64{}
			next.toRGB[k] = 1
			next.decoded = p.Mix(next.toRGB, midGray)
		case k == 0:
			next.decoded = p.Mix(fromRGB[0], midGray)
		case p.Basis == planar.Gray:
			continue
		default:
			next.decoded = p.Mix(fromRGB[k], 0)
			next.decoded.Chroma = true
		}
		all = append(all, next)
	}
	return all
}

// Check returns an error unless a picture is what the coefficients decode to.
func Check(p *planar.Picture, c *raster.Coefficients) error {
	if err := c.Validate(); err != nil {
		return err
	}
	r := p.Original
	if r.Width != c.Width || r.Height != c.Height {
		return fmt.Errorf("they are of %d×%d pixels, but the picture has %d×%d", c.Width, c.Height, r.Width, r.Height)
	}
	// Clipping moves the means of some blocks, but not those of most.
	const mostApart = 8
	isDecoded := r.Type == raster.Uint8 && (p.IsColour() || r.Colors() == 1 && len(c.Components) == 1)
	if !isDecoded || usualMismatch(&componentsOf(p, c)[0]) > mostApart+float64(c.Components[0].Steps[0])/(2*raster.BlockSide) {
		return errors.New("the picture is not what they decode to")
	}
	return nil
}

// usualMismatch is the median difference between the means of some blocks and those that are stored.
func usualMismatch(c *component) float64 {
	const blocks = 32
	width, height := raster.BlockSide*c.Across, raster.BlockSide*c.Down
	if c.decoded.Width < width || c.decoded.Height < height {
		return 0
	}
	lattice := planar.NewLattice(c.decoded.Width/width-1, c.decoded.Height/height-1, 1, blocks)
	row := make([]float64, width)
	var differences []float64
	for i := range lattice.Len() {
		at := lattice.At(i)
		var sum float64
		for y := range height {
			c.decoded.Read(row, at.X*width, at.Y*height+y)
			for _, v := range row {
				sum += v
			}
		}
		stored := float64(c.Blocks[at.Y*c.Columns+at.X][0]) * float64(c.Steps[0]) / raster.BlockSide
		differences = append(differences, math.Abs(sum/float64(width*height)-min(max(stored, -midGray), midGray)))
	}
	slices.Sort(differences)
	return differences[len(differences)/2]
}

// Remove returns the correction of each plane of a picture that has passed [Check]. Of the settings only
// the threads and the kernel apply.
func Remove(ctx context.Context, solver *engine.Solver, p *planar.Picture, c *raster.Coefficients, s *engine.Settings) ([]planar.Correction, error) {
	components := componentsOf(p, c)
	for k := range components {
		components[k].added = newFixed(p.Bounds().Max)
	}
	together := len(components)
	if c.IsRGB {
		together = 1
	}
	var workers metric.Workers
	for family := range slices.Chunk(components, together) {
		if _, err := solver.Solve(ctx, newSink(family, s), problemOf(family, &workers, s)); err != nil {
			return nil, err
		}
	}
	for k := range components {
		if err := project(ctx, &components[k], s); err != nil {
			return nil, err
		}
	}
	return inPlanes(ctx, p, components, s.Threads)
}

func problemOf(family []component, workers *metric.Workers, s *engine.Settings) *engine.Picture {
	var planes []planar.Plane
	var stored []raster.Component
	for _, c := range family {
		planes = append(planes, c.decoded)
		stored = append(stored, *c.Component)
	}
	guide := metric.ForCodec(planes, stored, workers)
	lambda := make([]float64, len(planes))
	for k := range lambda {
		lambda[k] = metric.Lambda(guide.Typical, k)
	}
	return &engine.Picture{
		Problem: engine.Problem{Kind: model.SteeredTV, Lambda: lambda, Schedule: model.CodecSchedule, Settings: s.Plain()},
		Planes:  planes,
		Part:    planes[0].Bounds(),
		Guides:  []metric.Guide{guide},
	}
}
