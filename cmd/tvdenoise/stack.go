package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/batch"
	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// stackFlags say which pages are slices, and how to solve them.
type stackFlags struct {
	stacking denoise.Stacking
	spacing  []float64
	// first and end count from 0. An end of 0 stands for all.
	first, end int
	memory     int64
	// isFlat says that a model without a 3-D form was named.
	isFlat bool
}

// stack is the pages of a file, or of a series of files, on their way through the library.
type stack struct {
	denoise.Stack
	// axis is that of the slices, or 0 for frames.
	axis byte
	// wanted has the number in the input of each page of the output.
	wanted []int
	load   func(index int) (*images.Page, error)
	// held are the wanted pages that have been read, and not yet given out.
	held map[int]*images.Page

	// pages is nil until the first is solved.
	pages *denoise.Pages
	// needsFinerDepth is what --depth auto has found. hasDepth says that it is not to look.
	needsFinerDepth, hasDepth bool
	// progress is that of the page which is being solved.
	progress func(denoise.Progress)
}

// newStack applies the flags to so many pages, which load reads.
func (c *denoiseCommand) newStack(count int, layout raster.Stack, isMosaic bool, load func(int) (*images.Page, error)) (*stack, error) {
	flags := &c.stacks
	s := &stack{
		Stack: denoise.Stack{Count: count, Layout: layout, Immutable: true, ReportsLosses: true, IsMosaic: isMosaic, Stacking: flags.stacking, ReportsNoise: c.json},
		load:  load,
		held:  map[int]*images.Page{},
	}
	if flags.spacing != nil {
		s.Spacing = [3]float64(flags.spacing)
	}
	s.axis = s.Axis(c.options.ChosenModel())
	_, depth := layout.Step(s.axis)
	switch {
	case s.axis == 0 && flags.end > 0:
		return nil, errors.New("--slices is for volumes: add --stack volume if this is one")
	case flags.first >= depth:
		return nil, fmt.Errorf("--slices starts at %d, but there are %d", flags.first+1, depth)
	}
	s.First = flags.first
	s.End = min(cmp.Or(flags.end, depth), depth)
	var err error
	s.wanted, err = s.Wanted(c.options.ChosenModel())
	return s, err
}

// seriesStack reads each slice from its own file.
func (c *denoiseCommand) seriesStack(series *batch.Series, isMosaic bool) (*stack, error) {
	layout := raster.Stack{Axes: "Z", Shape: []int{len(series.Paths)}}
	return c.newStack(len(series.Paths), layout, isMosaic, func(z int) (*images.Page, error) {
		f, err := openInput(series.Paths[z], &c.read)
		if err != nil {
			return nil, err
		}
		defer f.Close()
		page, err := f.Page(0)
		return page, cannotRead(series.Paths[z], err)
	})
}

// numberOf returns the number in the output of a page of the input, if it is written.
func (s *stack) numberOf(index int) (number int, isWanted bool) {
	return slices.BinarySearch(s.wanted, index)
}

// peek reads a page, unless it is held.
func (s *stack) peek(index int) (*images.Page, error) {
	page := s.held[index]
	if page != nil {
		return page, nil
	}
	return s.load(index)
}

// take is like peek, and holds a wanted page, as its result is written with its metadata.
func (s *stack) take(index int) (*images.Page, error) {
	page, err := s.peek(index)
	_, isWanted := s.numberOf(index)
	if isWanted && err == nil {
		s.held[index] = page
	}
	return page, err
}

// release lets go of the pages up to one.
func (s *stack) release(last int) {
	for index := range s.held {
		if index <= last {
			delete(s.held, index)
		}
	}
}

// pageReader gives the library the pages that read returns, each with its masks.
func (c *denoiseCommand) pageReader(s *stack, read func(int) (*images.Page, error)) func(int) (denoise.Page, error) {
	return func(index int) (denoise.Page, error) {
		page, err := read(index)
		if err != nil {
			return denoise.Page{}, err
		}
		mask, maskErr := c.mask.on(page, index, s)
		fill, fillErr := c.fill.on(page, index, s)
		return denoise.Page{
			Raster:       page.Raster,
			NoData:       page.NoData,
			Zero:         page.Zero,
			Mask:         mask,
			Fill:         fill,
			Coefficients: page.Coefficients,
		}, cmp.Or(maskErr, fillErr)
	}
}

// startStack hands it to the library, given its first wanted page and the format of the output.
func (c *denoiseCommand) startStack(ctx context.Context, s *stack, d *denoise.Denoiser, first *images.Page, written images.Format, threads int) (err error) {
	s.Read = c.pageReader(s, s.take)
	s.Peek = c.pageReader(s, s.peek)
	s.MaxMemory = c.stacks.slabMemory(first.Raster)
	options := c.optionsFor(first, c.options)
	options.Threads = threads
	if c.ui.showsProgress() {
		options.Progress = func(p denoise.Progress) { s.progress(p) }
	}
	s.pages, err = d.Pages(s.Stack, options)
	if err == nil && c.depth == denoise.AutoDepth && !s.hasDepth {
		s.needsFinerDepth, err = s.pages.NeedsFinerDepth(ctx, first.Step(written))
	}
	return err
}

// usableMemory leaves room for garbage.
const usableMemory = 0.88

// overhead is the program, and the pages on their way in and out.
func overhead(slice *raster.Raster) float64 {
	const program, pages = 50e6, 8
	return program + pages*float64(len(slice.Pix))
}

// slabMemory returns what the flag leaves for the library, or 0 for its default.
func (f *stackFlags) slabMemory(slice *raster.Raster) int64 {
	if f.memory == 0 {
		return 0
	}
	return int64(max(usableMemory*float64(f.memory)-overhead(slice), 1))
}

// explainMemory restates the memory that a slab needs as a value of the flag.
func explainMemory(err error, slice *raster.Raster) error {
	tooSmall, ok := errors.AsType[*denoise.MemoryError](err)
	if !ok {
		return err
	}
	needed := (float64(tooSmall.Needed) + overhead(slice)) / usableMemory
	return fmt.Errorf("--max-memory is too small for one slab: give at least %.0fMB", math.Ceil(needed/1e6))
}
