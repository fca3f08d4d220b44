package pyramid

import (
	"context"
	"image"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// level is the planes at one smaller size. Its grids hold the means of 2×2 pixels and, once it has been
// solved, what was added to them.
type level struct {
	grids  [noise.MaxPlanes]planar.Grid
	planes []planar.Plane
}

// workers is the memory of the threads.
type workers struct {
	halvers []halver
	rows    parallel.Rows
	// waiting has the last rows of a band, for each plane.
	waiting [noise.MaxPlanes]planar.Grid
}

type halver struct {
	planar.Singles
	rows [3][]float32
}

func halfOf(size image.Point) image.Point { return size.Add(image.Pt(1, 1)).Div(2) }

func (l *level) halve(ctx context.Context, memory *workers, planes []planar.Plane, centres [noise.MaxPlanes]float64, s *engine.Settings) error {
	const leastPixels = 1 << 15 // They pay for a goroutine.
	size := halfOf(planes[0].Bounds().Max)
	holes := halveMarks(planes[0].Holes, planes[0].Bounds().Max)
	hidden := holes
	if planes[0].MayHide {
		hidden = halveMarks(hiddenOf(&planes[0]), planes[0].Bounds().Max)
	}
	l.planes = l.planes[:0]
	for k := range planes {
		l.grids[k].Reshape(size)
		l.planes = append(l.planes, halfPlane(&planes[k], &l.grids[k], float64(float32(centres[k])), holes, hidden))
	}
	return parallel.Bands(ctx, s.Threads, size.Y, leastPixels/size.X+1, &memory.halvers, func(h *halver, first, end int) {
		h.Tier = s.Tier()
		for y := first; y < end && ctx.Err() == nil; y++ {
			for k := range planes {
				h.halveRow(l.grids[k].Row(y), &planes[k], y, float32(centres[k]))
			}
		}
	})
}

// halveRow stores row y of the half. At an odd size the last row and column count twice.
func (h *halver) halveRow(dst []float32, plane *planar.Plane, y int, centre float32) {
	width := 2 * len(dst)
	for i := range h.rows {
		room := kernel.Padded(width) + kernel.RowUnit
		h.rows[i] = slices.Grow(h.rows[i][:0], room)[:room]
	}
	above, below, means := h.rows[0], h.rows[1], h.rows[2]
	for i, row := range [...][]float32{above, below} {
		h.Read(row[:plane.Width], plane, 0, min(2*y+i, plane.Height-1), centre)
		row[width-1] = row[plane.Width-1]
	}
	h.In(above, above[1:], below, below[1:])
	h.Out(means)
	h.Apply(kernel.Combine, width, 0.25, 0.25, 0.25, 0.25)
	h.Unzip(dst, above, means[:width])
}

// halfPlane describes a grid that holds the half of a plane, less a centre.
func halfPlane(full *planar.Plane, grid *planar.Grid, centre float64, holes, hidden []bool) planar.Plane {
	readFlags := func(dst []planar.Flag, x, y int) {
		clear(dst)
		for i := 0; i < len(dst) && hidden != nil; i++ {
			if hidden[y*grid.Width+x+i] {
				dst[i] = planar.Hidden
			}
		}
	}
	return planar.Plane{
		Name:      full.Name,
		Width:     grid.Width,
		Height:    grid.Height,
		Unit:      full.Unit,
		Centre:    full.Centre + centre,
		Step:      full.Step / 2,
		Magnitude: full.Magnitude + math.Abs(centre),
		Chroma:    full.Chroma,
		Read:      grid.Read,
		ReadFlags: readFlags,
		Grid:      grid,
		Holes:     holes,
		MayHide:   full.MayHide,
	}
}

// hiddenOf marks the pixels that are transparent or have no data.
func hiddenOf(plane *planar.Plane) (hidden []bool) {
	flags := make([]planar.Flag, plane.Width)
	hidden = make([]bool, 0, plane.Width*plane.Height)
	for y := range plane.Height {
		plane.ReadFlags(flags, 0, y)
		for _, flag := range flags {
			hidden = append(hidden, flag&planar.Hidden != 0)
		}
	}
	return hidden
}

// halveMarks marks a pixel if half of its four are, or more. It returns nil for nil. A lone hole has
// been filled from its neighbours, and does not spoil their mean.
func halveMarks(marks []bool, size image.Point) []bool {
	if marks == nil {
		return nil
	}
	half := halfOf(size)
	halved := make([]bool, half.X*half.Y)
	for y := range half.Y {
		above := marks[2*y*size.X:][:size.X]
		below := marks[min(2*y+1, size.Y-1)*size.X:][:size.X]
		if !slices.Contains(above, true) && !slices.Contains(below, true) {
			continue
		}
		for x := range half.X {
			right := min(2*x+1, size.X-1)
			count := 0
			for _, isMarked := range [...]bool{above[2*x], above[right], below[2*x], below[right]} {
				if isMarked {
					count++
				}
			}
			halved[y*half.X+x] = count >= 2
		}
	}
	return halved
}
