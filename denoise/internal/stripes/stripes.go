// Package stripes removes the offset that a sensor gives each of its columns, or rows.
//
// The step between two neighbouring lines is measured in several strips of the picture. A sensor's
// steps are the same in all of them, and a scene's are not.
package stripes

import (
	"context"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/enum"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// Directions is a set of those in which stripes run.
type Directions int

// The sets.
const (
	None Directions = iota
	Columns
	Rows
	Both
)

// Names are those of the sets.
var Names = enum.Names[Directions]{Kind: "direction of stripes", List: []string{"none", "columns", "rows", "both"}}

func (d Directions) String() string { return Names.Of(d) }

var eachDirection = [...]Directions{Columns, Rows}

// Pattern is the stripes of a picture.
type Pattern struct {
	// Directions are those in which there are some. Doubted are those among them that may be the scene's.
	Directions, Doubted Directions
	// offsets has those of each plane's columns and of its rows, in intensities. Any may be nil.
	offsets [][len(eachDirection)][]float64
}

// Sure returns the pattern without what is doubted.
func (p Pattern) Sure() Pattern {
	sure := Pattern{Directions: p.Directions &^ p.Doubted, offsets: slices.Clone(p.offsets)}
	for k := range sure.offsets {
		for i, direction := range eachDirection {
			if p.Doubted&direction != 0 {
				sure.offsets[k][i] = nil
			}
		}
	}
	return sure
}

// Search says how stripes are looked for.
type Search struct {
	// Sought are the directions to look in. Known are those among them that have stripes, whatever
	// the evidence.
	Sought, Known Directions
	Threads       int
}

// Find returns the stripes that some pictures share. They have one size and the same planes.
func Find(ctx context.Context, pictures []*planar.Picture, search Search) (Pattern, error) {
	planes := make([][]planar.Plane, pictures[0].PlaneCount())
	for _, picture := range pictures {
		for k, plane := range picture.Planes() {
			planes[k] = append(planes[k], plane)
		}
	}
	pattern := Pattern{offsets: make([][len(eachDirection)][]float64, len(planes))}
	for i, direction := range eachDirection {
		if search.Sought&direction == 0 {
			continue
		}
		views := make([]view, len(planes))
		for k := range views {
			views[k] = view{planes: planes[k], isTurned: direction == Rows}
		}
		found, err := judgeAll(ctx, views, search.Known&direction != 0, search.Threads)
		if err != nil {
			return Pattern{}, err
		}
		if found == absent {
			continue
		}
		pattern.Directions |= direction
		if found == doubted {
			pattern.Doubted |= direction
		}
		// Each plane gets what its own strips agree on, which is nothing if it has no stripes.
		err = parallel.For(ctx, search.Threads, len(views), func(_, k int) { pattern.offsets[k][i] = views[k].offsets() })
		if err != nil {
			return Pattern{}, err
		}
	}
	return pattern, nil
}

// judgeAll returns the firmest verdict on any plane.
func judgeAll(ctx context.Context, views []view, areKnown bool, threads int) (verdict, error) {
	if !views[0].isLongEnough() {
		return absent, nil
	}
	if areKnown {
		return sure, nil
	}
	verdicts := make([]verdict, len(views))
	suspects := slices.DeleteFunc(slices.Clone(views), func(v view) bool { return !v.isSuspect() })
	err := parallel.For(ctx, threads, len(suspects), func(_, k int) { verdicts[k] = suspects[k].evidence().verdict(suspects[k].lines()) })
	return slices.Max(verdicts), err
}

// Remove returns a picture less the pattern, which was found in it or in others like it. What is
// exactly flat, as a clipped part is, shows no stripes, and stays as it is.
func (p Pattern) Remove(picture *planar.Picture) *planar.Picture {
	if p.Directions == None {
		return picture
	}
	planes := picture.Planes()
	corrections := make([]planar.Correction, len(planes))
	var flat []bool
	for k := range planes {
		plane := &planes[k]
		if !plane.Chroma {
			flat = flatParts(plane)
		}
		corrections[k] = &correction{
			columns: negated(p.offsets[k][0], plane.Width, plane.Unit),
			rows:    negated(p.offsets[k][1], plane.Height, plane.Unit),
			flat:    flat,
		}
	}
	return picture.Correct(corrections)
}

// negated returns so many offsets in a working unit. They are 0 for nil.
func negated(offsets []float64, count int, unit float64) []float32 {
	values := make([]float32, count)
	for i, offset := range offsets {
		values[i] = float32(min(max(-offset/unit, -math.MaxFloat32), math.MaxFloat32))
	}
	return values
}

// correction is what is added to each column and to each row.
type correction struct {
	columns, rows []float32
	// flat marks the pixels that get neither, or is nil.
	flat []bool
}

// Add implements [planar.Correction].
func (c *correction) Add(dst []float32, x, y int) {
	ofRow := c.rows[y]
	for i, ofColumn := range c.columns[x:][:len(dst)] {
		if c.flat == nil || !c.flat[y*len(c.columns)+x+i] {
			dst[i] += ofColumn + ofRow
		}
	}
}

// flatParts marks the pixels of every 3×3 square that has one value. It is nil if there is none.
func flatParts(plane *planar.Plane) (flat []bool) {
	const side = 3
	row, above := make([]float64, plane.Width), make([]float64, plane.Width)
	// runs has, for each column, how many rows up to this one have had one value there and in the two before.
	runs := make([]int, plane.Width)
	for y := range plane.Height {
		row, above = above, row
		plane.Row(row, y)
		for x := side - 1; x < plane.Width; x++ {
			switch {
			case row[x] != row[x-1] || row[x] != row[x-2]:
				runs[x] = 0
			case row[x] != above[x]:
				runs[x] = 1
			default:
				runs[x]++
			}
			if runs[x] < side {
				continue
			}
			if flat == nil {
				flat = make([]bool, plane.Width*plane.Height)
			}
			for i := range side * side {
				flat[(y-i/side)*plane.Width+x-i%side] = true
			}
		}
	}
	return flat
}

// MayHave takes a quick look, which clears most pictures.
func MayHave(picture *planar.Picture) bool {
	for _, plane := range picture.Planes() {
		for _, direction := range eachDirection {
			v := view{planes: []planar.Plane{plane}, isTurned: direction == Rows}
			if v.isLongEnough() && v.isSuspect() {
				return true
			}
		}
	}
	return false
}
