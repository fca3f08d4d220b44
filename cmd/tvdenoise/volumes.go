package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"
	"strings"
	"time"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/batch"
	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// stacking is the value of --stack.
type stacking int

const (
	autoStack stacking = iota
	framesStack
	volumeStack
)

func (s stacking) String() string { return [...]string{"auto", "frames", "volume"}[s] }

// volumeFlags say which pages are slices, and how to solve them.
type volumeFlags struct {
	stack   stacking
	spacing []float64
	// first and end count from 0. An end of 0 stands for all.
	first, end int
	memory     int64
	// flat says that a model without a 3-D form was asked for.
	flat bool
}

// axisFor returns the axis along which a file's pages are slices, or 0.
func (v *volumeFlags) axisFor(s raster.Stack) byte {
	others := strings.ReplaceAll(s.Axes, "C", "")
	switch {
	case v.stack == framesStack, v.flat:
		return 0
	case strings.Contains(s.Axes, "Z"):
		return 'Z'
	case v.stack == volumeStack && others != "":
		return others[len(others)-1]
	}
	return 0
}

// volumes are those in one stack, or the one in a series of files. Their pages are
// numbered through, and slices lie step pages apart.
type volumes struct {
	c           *denoiseCommand
	read        func(page int) (*images.Page, error)
	stack       raster.Stack
	step, depth int
	first, end  int

	open map[int]*volume // by the page of their first slice
	// chosen has the first result of each channel, whose recipe the later ones share.
	chosen   map[int]denoise.Result
	progress func(denoise.Progress)
	// reading is the time that read has taken.
	reading time.Duration
}

type volume struct {
	stream *denoise.Stream
	found  denoise.Result
	// pages are those that the stream has read, and not yet given out.
	pages map[int]*images.Page
}

func (c *denoiseCommand) newVolumes(stack raster.Stack, axis byte, read func(int) (*images.Page, error)) (*volumes, error) {
	v := &volumes{c: c, stack: stack, open: map[int]*volume{}, chosen: map[int]denoise.Result{}}
	v.read = func(page int) (*images.Page, error) {
		defer func(start time.Time) { v.reading += time.Since(start) }(time.Now())
		return read(page)
	}
	v.step, v.depth = stack.Step(axis)
	if v.first, v.end = c.volume.first, min(cmp.Or(c.volume.end, v.depth), v.depth); v.first >= v.depth {
		return nil, fmt.Errorf("--slices starts at %d, but there are %d", v.first+1, v.depth)
	}
	if c.volume.spacing != nil {
		v.stack.Spacing = [3]float64(c.volume.spacing)
	} else if axis != 'Z' {
		v.stack.Spacing = [3]float64{}
	}
	return v, nil
}

// seriesVolumes reads each slice from its own file.
func (c *denoiseCommand) seriesVolumes(series *batch.Series) (*volumes, error) {
	return c.newVolumes(raster.Stack{Axes: "Z", Shape: []int{len(series.Paths)}}, 'Z', func(z int) (*images.Page, error) {
		f, err := openInput(series.Paths[z], &c.read)
		if err != nil {
			return nil, err
		}
		defer f.Close()
		page, err := f.Page(0)
		return page, cannotRead(series.Paths[z], err)
	})
}

// locate takes the number of a page of the output, and returns the input's page for
// the first slice of its volume, and which slice it is.
func (v *volumes) locate(number int) (base, z int) {
	slices := number / v.step
	count := v.end - v.first
	return slices/count*v.depth*v.step + number%v.step, v.first + slices%count
}

// numberOf is the inverse of locate. It fails for a page that is not written.
func (v *volumes) numberOf(page int) (number int, ok bool) {
	slices := page / v.step
	z := slices % v.depth
	return (slices/v.depth*(v.end-v.first)+z-v.first)*v.step + page%v.step, z >= v.first && z < v.end
}

// next denoises a page of the output. The result is of the whole volume so far.
func (v *volumes) next(ctx context.Context, number int) (page *images.Page, src *raster.Raster, res denoise.Result, err error) {
	base, z := v.locate(number)
	if v.open[base] == nil {
		if v.open[base], err = v.start(ctx, base); err != nil {
			return nil, nil, res, err
		}
	}
	vol := v.open[base]
	// The page must be there before the stream fills it in, so the stream takes this one.
	if vol.pages[z] == nil {
		if vol.pages[z], err = v.read(base + z*v.step); err != nil {
			return nil, nil, res, err
		}
	}
	page = vol.pages[z]
	src = page.Raster
	if t := v.c.depth.typeFor(src.Type); t != src.Type {
		page = page.Convert(t)
	}
	if err := vol.stream.Slice(ctx, z, page.Raster); err != nil {
		return nil, nil, res, v.explain(err, page.Raster)
	}
	delete(vol.pages, z)
	if z == v.end-1 {
		delete(v.open, base)
	}
	res = vol.stream.Result()
	copyNoise(&res, vol.found)
	return page, src, res, nil
}

func (v *volumes) start(ctx context.Context, base int) (*volume, error) {
	page, err := v.read(base + v.first*v.step)
	if err != nil {
		return nil, err
	}
	options, err := v.c.optionsFor(page)
	if err != nil {
		return nil, err
	}
	step, channels := v.stack.Step('C')
	channel, vol := base/step%channels, new(volume)
	if earlier, ok := v.chosen[channel]; ok {
		options, vol.found = earlier.Options(), earlier
	}
	options.Model, options.Threads = denoise.TV, v.c.options.Threads
	if v.progress != nil {
		options.Progress = func(p denoise.Progress) { v.progress(p) } // It changes from page to page.
	}
	slices := denoise.Slices{Count: v.depth, Spacing: v.stack.Spacing, First: v.first, End: v.end, MaxMemory: v.share(page.Raster), Lasting: true}
	slices.Read = func(z int) (*raster.Raster, error) {
		page, err := vol.pages[z], error(nil)
		if page == nil {
			page, err = v.read(base + z*v.step)
		}
		if err != nil {
			return nil, err
		}
		if vol.pages != nil && z >= v.first && z < v.end {
			vol.pages[z] = page
		}
		return page.Raster, nil
	}
	if v.c.maskFile != nil {
		slices.Mask = func(z int) (image.Image, error) { return v.c.maskFor(base+z*v.step, v.stack) }
	}
	if vol.stream, err = denoise.NewStream(ctx, slices, options); err != nil {
		return nil, v.explain(err, page.Raster)
	}
	if vol.pages = map[int]*images.Page{v.first: page}; vol.found.Planes == nil {
		v.chosen[channel] = vol.stream.Result()
	}
	return vol, nil
}

// share returns the memory for each of the volumes whose slices alternate.
func (v *volumes) share(slice *raster.Raster) int64 {
	if v.c.volume.memory == 0 {
		return 0
	}
	return int64(max((usableMemory*float64(v.c.volume.memory)-overhead(slice))/float64(v.step), 1))
}

// usableMemory leaves room for garbage.
const usableMemory = 0.88

// overhead is the program, and the pages on their way in and out.
func overhead(slice *raster.Raster) float64 {
	const program, pages = 50e6, 8
	return program + pages*float64(len(slice.Pix))
}

// explain restates the memory that a slab needs as a value of the flag.
func (v *volumes) explain(err error, slice *raster.Raster) error {
	tooSmall, ok := errors.AsType[*denoise.MemoryError](err)
	if !ok {
		return err
	}
	needed := (float64(tooSmall.Needed)*float64(v.step) + overhead(slice)) / usableMemory
	return fmt.Errorf("--max-memory is too small for one slab: give at least %.0fMB", math.Ceil(needed/1e6))
}
