// Package stripes removes the offset and the gain that a sensor gives each of its columns, or rows.
//
// The step between two neighbouring lines is measured in several strips of the picture. A sensor's
// steps are the same in all of them, and a scene's are not.
package stripes

import (
	"context"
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
	// planes has the columns and the rows of each.
	planes [][len(eachDirection)]lines
}

// Sure returns the pattern without what is doubted.
func (p Pattern) Sure() Pattern {
	sure := Pattern{Directions: p.Directions &^ p.Doubted, planes: slices.Clone(p.planes)}
	for k := range sure.planes {
		for i, direction := range eachDirection {
			if p.Doubted&direction != 0 {
				sure.planes[k][i] = lines{}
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
	pattern := Pattern{planes: make([][len(eachDirection)]lines, len(planes))}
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
		err = parallel.For(ctx, search.Threads, len(views), func(_, k int) { pattern.planes[k][i] = views[k].measureLines() })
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
