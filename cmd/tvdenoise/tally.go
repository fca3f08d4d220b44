package main

import (
	"image"
	"time"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// tally sums up the pages of a file.
type tally struct {
	result denoise.Result
	// size and sampleType are the first page's.
	size       image.Point
	sampleType raster.Type
	// recipes counts what was chosen for the pages.
	recipes int
	elapsed time.Duration
	// warnings are those of the first page that has any.
	warnings []string
}
