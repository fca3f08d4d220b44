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
	// size and format are the first page's.
	size   image.Point
	format raster.Format
	// recipes counts what was chosen for the pages.
	recipes int
	elapsed time.Duration
	losses  denoise.Losses
	// stored is the type of the output's samples. isFiner says that --depth auto changed it.
	stored  raster.Type
	isFiner bool
}
