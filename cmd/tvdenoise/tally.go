package main

import (
	"image"
	"time"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// tally sums up the pages of a file.
type tally struct {
	// result has the planes of the first page, and the outcome of all.
	result denoise.Result
	// size and sampleType are the first page's.
	size       image.Point
	sampleType raster.Type
	// solves counts the pages or volumes, and recipes what was chosen for them.
	solves, recipes int
	elapsed         time.Duration
	// warnings are those of the first page that has any.
	warnings []string
}

func (t *tally) add(page *raster.Raster, res denoise.Result, warnings []string) {
	if t.solves++; t.warnings == nil {
		t.warnings = warnings
	}
	if t.solves == 1 {
		t.result, t.size, t.sampleType = res, page.Size(), page.Type
		return
	}
	sum := &t.result
	sum.Outcome, sum.Impulses, sum.LonePixels = sum.Merge(res.Outcome), sum.Impulses+res.Impulses, sum.LonePixels+res.LonePixels
}
