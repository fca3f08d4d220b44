package main

import (
	"cmp"
	"context"
	"image"
	"slices"
	"strings"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// frames gives the pages of each channel of a stack one recipe, so that they do
// not flicker.
type frames struct {
	file     *images.File
	settings *settings
	denoiser *denoise.Denoiser
	chosen   map[series][]denoise.Result
	// count is the number of recipes.
	count int
}

// series is pages that may share a recipe.
type series struct {
	channel int
	size    image.Point
	format  raster.Format
}

// choiceFor returns the result whose options suit a page.
func (f *frames) choiceFor(ctx context.Context, index int, page *images.Page) (denoise.Result, error) {
	step, channels := f.file.Stack.Step('C')
	key := series{index / step % channels, page.Raster.Size(), page.Raster.Format}
	known := f.chosen[key]
	// Pages that the file does not explain may be channels, or have nothing in common.
	explained := strings.Trim(f.file.Stack.Axes, "ZTC") == ""
	if i := slices.IndexFunc(known, hasNoise); explained && i >= 0 {
		return known[i], nil
	}
	var choice denoise.Result
	var err error
	if explained && len(known) == 0 {
		choice, err = f.typical(ctx, key.channel, step, channels)
	}
	if err == nil && !hasNoise(choice) {
		choice, err = f.choose(ctx, page)
	}
	if err != nil {
		return choice, err
	}
	if i := slices.IndexFunc(known, func(r denoise.Result) bool { return isAlike(r, choice) }); i >= 0 {
		return known[i], nil
	}
	if f.chosen == nil {
		f.chosen = map[series][]denoise.Result{}
	}
	f.chosen[key], f.count = append(known, choice), f.count+1
	return choice, nil
}

func hasNoise(r denoise.Result) bool {
	return slices.ContainsFunc(r.Planes, func(p denoise.PlaneResult) bool { return p.Noise.Sigma > 0 })
}

// isAlike allows for far more than the estimates of one noise differ by.
func isAlike(a, b denoise.Result) bool {
	const ratio = 1.5
	return slices.EqualFunc(a.Planes, b.Planes, func(p, q denoise.PlaneResult) bool {
		return p.Name == q.Name && p.Noise.Sigma <= ratio*q.Noise.Sigma && q.Noise.Sigma <= ratio*p.Noise.Sigma
	})
}

// typical chooses for the page of middle noise among three of a channel. It returns
// no choice if all three are blank.
func (f *frames) typical(ctx context.Context, channel, step, channels int) (denoise.Result, error) {
	count := f.file.Len() / channels
	var choices []denoise.Result
	for _, frame := range slices.Compact([]int{count / 4, count / 2, 3 * count / 4}) {
		page, err := f.file.Page((frame/step*channels+channel)*step + frame%step)
		if err != nil {
			return denoise.Result{}, err
		}
		choice, err := f.choose(ctx, page)
		if err != nil {
			return choice, err
		}
		if hasNoise(choice) {
			choices = append(choices, choice)
		}
	}
	if len(choices) == 0 {
		return denoise.Result{}, nil
	}
	slices.SortStableFunc(choices, func(a, b denoise.Result) int { return cmp.Compare(a.Planes[0].Noise.Sigma, b.Planes[0].Noise.Sigma) })
	return choices[len(choices)/2], nil
}

func (f *frames) choose(ctx context.Context, page *images.Page) (denoise.Result, error) {
	options, err := f.settings.optionsFor(page)
	if err != nil {
		return denoise.Result{}, err
	}
	return f.denoiser.Choose(ctx, page.Raster, options)
}
