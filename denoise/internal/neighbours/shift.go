package neighbours

import (
	"image"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// Outline is a page's first plane at ever smaller sizes, by which a pan is followed.
type Outline struct {
	// levels are in intensities over a unit, less a centre. The first has the full size.
	levels       []planar.Grid
	unit, centre float64
}

// NewOutline halves a plane until all its shifts can be tried.
func NewOutline(plane *planar.Plane) *Outline {
	const smallest, leastSide = 32, 16
	o := &Outline{levels: make([]planar.Grid, 1), unit: plane.Unit, centre: plane.Centre}
	full := &o.levels[0]
	full.Reshape(plane.Bounds().Max)
	row := make([]float64, plane.Width)
	for y := range plane.Height {
		plane.Row(row, y)
		for x, v := range row {
			full.Row(y)[x] = float32(v)
		}
	}
	for last := *full; max(last.Width, last.Height) > smallest && min(last.Width, last.Height) >= leastSide; last = o.levels[len(o.levels)-1] {
		o.levels = append(o.levels, halved(&last))
	}
	return o
}

func halved(g *planar.Grid) (half planar.Grid) {
	half.Reshape(image.Pt(g.Width/2, g.Height/2))
	for y := range half.Height {
		above, below, row := g.Row(2*y), g.Row(2*y+1), half.Row(y)
		for x := range row {
			row[x] = (above[2*x] + above[2*x+1] + below[2*x] + below[2*x+1]) / 4
		}
	}
	return half
}

// ShiftTo returns what leads from a pixel to where another page of the same size shows the same. It is
// zero unless a shift clearly fits better.
func (o *Outline) ShiftTo(other *Outline) (shift image.Point) {
	const mostReach = 16
	top := len(o.levels) - 1
	reach := image.Pt(min(o.levels[top].Width/2, mostReach), min(o.levels[top].Height/2, mostReach))
	for level := top; level >= 0; level-- {
		shift = o.bestNear(other, level, shift.Mul(2), reach)
		reach = image.Pt(1, 1)
	}
	return o.unlessStill(other, shift)
}

// Refine is like ShiftTo, given a shift that is within a pixel or two.
func (o *Outline) Refine(other *Outline, shift image.Point) image.Point {
	if shift == (image.Point{}) {
		return shift
	}
	return o.unlessStill(other, o.bestNear(other, 0, shift, image.Pt(1, 1)))
}

// unlessStill judges at half the size, where noise has less say. Among so many shifts, one always fits
// the noise a little better.
func (o *Outline) unlessStill(other *Outline, shift image.Point) image.Point {
	const clearly = 0.9
	for level := range min(len(o.levels), 2) {
		if o.mismatch(other, level, shift.Div(1<<level)) < clearly*o.mismatch(other, level, image.Point{}) {
			return shift
		}
	}
	return image.Point{}
}

func (o *Outline) bestNear(other *Outline, level int, centre, reach image.Point) image.Point {
	best, least := centre, math.Inf(1)
	for y := -reach.Y; y <= reach.Y; y++ {
		for x := -reach.X; x <= reach.X; x++ {
			shift := centre.Add(image.Pt(x, y))
			mismatch := o.mismatch(other, level, shift)
			if mismatch < least {
				best, least = shift, mismatch
			}
		}
	}
	return best
}

// mismatch is the variance of the difference where the pages overlap, so a change of exposure does not
// count. It is infinite if they overlap too little.
func (o *Outline) mismatch(other *Outline, level int, shift image.Point) float64 {
	const mostPixels, leastOverlap = 1 << 15, 0.2
	ours, theirs := &o.levels[level], &other.levels[level]
	whole := image.Rect(0, 0, ours.Width, ours.Height)
	shared := whole.Intersect(whole.Sub(shift))
	if float64(shared.Dx()*shared.Dy()) < leastOverlap*float64(ours.Width*ours.Height) {
		return math.Inf(1)
	}
	scale := float32(other.unit / o.unit)
	offset := float32(other.centre*other.unit/o.unit - o.centre)
	var sum, squares, count float64
	for y := shared.Min.Y; y < shared.Max.Y; y += 1 + ours.Width*ours.Height/mostPixels {
		var rowSum, rowSquares float32
		from := theirs.Row(y + shift.Y)[shared.Min.X+shift.X:][:shared.Dx()]
		for x, v := range ours.Row(y)[shared.Min.X:shared.Max.X] {
			difference := scale*from[x] + offset - v
			rowSum += difference
			rowSquares += difference * difference
		}
		sum += float64(rowSum)
		squares += float64(rowSquares)
		count += float64(shared.Dx())
	}
	return squares/count - sum*sum/(count*count)
}
