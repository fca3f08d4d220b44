// Package neighbours lets the pages of a stack lend each other what they share.
//
// The difference to each neighbour is split into three bands of frequencies. Where a band holds no more
// than noise would give, the two pages show the same thing there, and are averaged. Where it holds much
// more, the page keeps its own. A small network judges what lies between. The map of the noise is then scaled by what is left of it.
package neighbours

import (
	"context"
	"image"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// Most is how many pages lend to one.
const Most = 6

// Neighbour is a family of another page's planes.
type Neighbour struct {
	Planes []planar.Plane
	// Shift leads from a pixel of the page to where the neighbour shows the same.
	Shift image.Point
	// Step is how many pages later it comes, or earlier if that is negative.
	Step int
}

// Task is a family of a page's planes.
type Task struct {
	Planes     []planar.Plane
	Neighbours []Neighbour
	Map        *noise.Map
	Gains      noise.Gains
	// Shares say, from 0 to 1, how much of what is offered each plane takes.
	Shares   []float64
	Settings *engine.Settings
}

// Merger keeps its memory from one page to the next.
type Merger struct {
	workers []worker
	lent    [noise.MaxPlanes]planar.Grid
	// left has the share of the noise's variance that is left in each band, for each cell.
	left [bands]planar.Grid
}

// Merge returns the planes with what they have been lent, and the map of the noise that is left. The
// planes are valid until the next call.
func (m *Merger) Merge(ctx context.Context, t Task) ([]planar.Plane, *noise.Map, error) {
	const leastRows = 32 // Of cells. Each band of rows does some of its neighbours' work again.
	size := t.Planes[0].Bounds().Max
	cells := size.Add(image.Pt(cellSide-1, cellSide-1)).Div(cellSide)
	for k := range t.Planes {
		m.lent[k].Reshape(size)
	}
	for b := range m.left {
		m.left[b].Reshape(cells)
	}
	lenders := t.lenders()
	if len(lenders) == 0 {
		return t.Planes, t.Map, nil
	}
	err := parallel.Bands(ctx, t.Settings.Threads, cells.Y, max(leastRows, cells.Y/t.Settings.Threads), &m.workers, func(w *worker, first, end int) {
		w.merge(ctx, m, &t, lenders, first, end)
	})
	planes := make([]planar.Plane, len(t.Planes))
	for k, plane := range t.Planes {
		planes[k] = plane.Corrected(&m.lent[k])
	}
	return planes, m.mapLeft(&t), err
}

// mapLeft returns that of the noise in the merged planes.
func (m *Merger) mapLeft(t *Task) *noise.Map {
	const cellsInBlock = noise.Side / cellSide
	// The rounding of the samples is averaged too.
	const floorLeft = 0.38
	left := t.Map.Expanded(t.Planes[0].Bounds().Max)
	left.Floor *= floorLeft
	for i := range left.Blocks {
		b := &left.Blocks[i]
		cells := image.Rect(0, 0, cellsInBlock, cellsInBlock).Add(image.Pt(i%left.Columns, i/left.Columns).Mul(cellsInBlock))
		luma, chroma := t.Map.Amounts(b)
		for scale := range bands {
			variance := meanIn(&m.left[scale], cells)
			for k := range b.Levels {
				factor := float32(deviationLeft(variance, t.Shares[min(k, len(t.Shares)-1)]))
				if k == 0 && luma == 0 || k > 0 && chroma == 0 {
					factor = floorLeft // What is clean stays so.
				}
				b.Levels[k][scale] *= factor
			}
		}
	}
	return left
}

// deviationLeft returns that of a plane which takes a share of an offer, if the whole offer leaves some variance.
// What a good mean takes away is not correlated with what it leaves.
func deviationLeft(variance, share float64) float64 {
	refused := 1 - share
	return math.Sqrt(variance + refused*refused*(1-variance))
}

func meanIn(g *planar.Grid, r image.Rectangle) (mean float64) {
	r = r.Intersect(image.Rect(0, 0, g.Width, g.Height))
	for y := r.Min.Y; y < r.Max.Y; y++ {
		for _, v := range g.Row(y)[r.Min.X:r.Max.X] {
			mean += float64(v) / float64(r.Dx()*r.Dy())
		}
	}
	return mean
}
