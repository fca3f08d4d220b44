package main

import (
	"image"
	"strings"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// frames sorts the pages of a stack into sequences.
type frames map[series]*denoise.Sequence

// series is pages that may share a recipe.
type series struct {
	channel int
	size    image.Point
	format  raster.Format
}

func (f frames) sequenceFor(file *images.File, index int, page *raster.Raster) *denoise.Sequence {
	step, channels := file.Stack.Step('C')
	key := series{index / step % channels, page.Size(), page.Format}
	if f[key] != nil {
		return f[key]
	}
	f[key] = new(denoise.Sequence)
	// Pages that the file does not explain may be channels, or have nothing in common.
	if strings.Trim(file.Stack.Axes, "ZTC") == "" {
		f[key].Count, f[key].Read = file.Len()/channels, func(frame int) (*raster.Raster, error) {
			page, err := file.Page((frame/step*channels+key.channel)*step + frame%step)
			if err != nil {
				return nil, err
			}
			return page.Raster, nil
		}
	}
	return f[key]
}

func (f frames) recipes() (count int) {
	for _, sequence := range f {
		count += sequence.Recipes()
	}
	return count
}
