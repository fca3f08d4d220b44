package main

import (
	"cmp"
	"context"
	"fmt"
	"math"
	"time"

	"github.com/tvdenoise/tvdenoise/denoise"
)

// solve replaces an item's page by the denoised one.
func (c *denoiseCommand) solve(ctx context.Context, denoiser *denoise.Denoiser, it *item, total int) (err error) {
	if it.number == 0 {
		if it.output, err = newPageWriter(c.ui, it.Job, it.file, &c.write); err != nil {
			return err
		}
		it.frames = frames{}
	}
	switch {
	case it.Series != nil:
		return c.denoiseSeries(ctx, it, total)
	case it.volumes != nil:
		if err := c.denoiseSlice(ctx, it, it.number, total); err != nil {
			return fmt.Errorf("%s: %w", displayName(it.Input), err)
		}
		return nil
	}
	if err := c.denoisePage(ctx, denoiser, it, total); err != nil {
		return fmt.Errorf("%s: %w", pageName(it.Input, it.number), err)
	}
	return nil
}

// denoiseSeries gives all the files of a series the same error, once one has failed.
func (c *denoiseCommand) denoiseSeries(ctx context.Context, it *item, total int) error {
	s := &c.series
	if s.Series != it.Series {
		s.Series = it.Series
		s.volumes, s.err = c.seriesVolumes(it.Series)
	}
	if it.volumes = s.volumes; s.err == nil {
		s.err = c.denoiseSlice(ctx, it, it.Slice-s.volumes.first, total)
	}
	if s.err != nil {
		return fmt.Errorf("the series from %s to %s: %w", s.Paths[0], s.Paths[len(s.Paths)-1], s.err)
	}
	return nil
}

func (c *denoiseCommand) denoiseSlice(ctx context.Context, it *item, number, total int) error {
	v, start, readBefore := it.volumes, time.Now(), it.volumes.reading
	if c.ui.terminal && !c.ui.quiet {
		v.progress = c.showProgress(it, total)
	}
	page, src, res, err := v.next(ctx, number)
	if err != nil {
		return err
	}
	it.page, it.tally.recipes = page, len(v.chosen)
	c.ui.warn(pageName(it.Input, it.number), page.Warnings...)
	if _, z := v.locate(number); z == v.end-1 || it.Series != nil {
		it.tally.add(src, res, depthWarnings(src.Type, page.Raster.Type, spreadOf(src, page.NoData), res))
	}
	it.tally.elapsed += time.Since(start) - (v.reading - readBefore)
	return nil
}

// copyNoise reports the noise that was found when the recipe was chosen.
func copyNoise(res *denoise.Result, found denoise.Result) {
	res.Noise, res.Unsure = cmp.Or(res.Noise, found.Noise), res.Unsure || found.Unsure
	for i := range min(len(res.Planes), len(found.Planes)) {
		res.Planes[i].Noise = found.Planes[i].Noise
	}
}

func (c *denoiseCommand) denoisePage(ctx context.Context, denoiser *denoise.Denoiser, it *item, total int) error {
	start, src := time.Now(), it.page.Raster
	options, err := c.optionsFor(it.page)
	if err != nil {
		return err
	}
	options.Threads = it.threads
	// found has the noise, where the solve itself does not look for it.
	var found denoise.Result
	switch given := options.Recipe != nil || options.Lambda != nil && options.Model != denoise.Steered; {
	case !given && it.file.Len() > 1:
		if found, err = denoiser.ChooseFrame(ctx, it.frames.sequenceFor(it.file, it.number, src), src, options); err != nil {
			return err
		}
		noData := options.NoData
		options = found.Options()
		options.NoData, options.Threads = noData, it.threads
	case given && c.json && it.number == 0 && options.Sigma == nil:
		analysis, err := denoiser.Analyze(ctx, src, options)
		if err != nil {
			return err
		}
		for _, noise := range analysis.Planes {
			found.Planes = append(found.Planes, denoise.PlaneResult{Noise: noise})
		}
		start = time.Now()
	}
	if c.maskFile != nil {
		if options.Mask, err = c.maskFor(it.number, it.file.Stack); err != nil {
			return err
		}
	}
	if c.ui.terminal && !c.ui.quiet {
		options.Progress = c.showProgress(it, total)
	}
	values := spreadOf(src, options.NoData)
	if t := c.depth.typeFor(src.Type); t != src.Type {
		it.page = it.page.Convert(t)
	}
	res, err := denoiser.Raster(ctx, it.page.Raster, src, options)
	if err != nil {
		return err
	}
	copyNoise(&res, found)
	for i := range res.Planes {
		if sigma := c.options.Sigma; sigma != nil {
			res.Planes[i].Noise = denoise.Noise{Sigma: *sigma, Coarse: *sigma}
		}
	}
	it.tally.elapsed, it.tally.recipes = it.tally.elapsed+time.Since(start), it.frames.recipes()
	it.tally.add(src, res, depthWarnings(src.Type, it.page.Raster.Type, values, res))
	return nil
}

// showProgress takes the bound to fall geometrically, which it nearly does.
func (c *denoiseCommand) showProgress(it *item, total int) func(denoise.Progress) {
	label := displayName(it.Input)
	if total > 1 {
		label = fmt.Sprintf("%d/%d %s", it.index+1, total, label)
	}
	plane, sweeps, firstBound, done := -1, 0, 0.0, 0.0
	return func(p denoise.Progress) {
		if p.Band*p.Planes+p.Plane != plane || p.Sweeps < sweeps {
			plane, firstBound, done = p.Band*p.Planes+p.Plane, 2*p.ErrorBound, 0
		}
		sweeps, done = p.Sweeps, max(done, float64(p.Sweeps)/float64(p.MaxSweeps))
		if byBound := math.Log(firstBound/p.ErrorBound) / math.Log(firstBound/p.Tolerance); byBound > done {
			done = min(byBound, 1)
		}
		ofPage := (float64(plane) + done) / float64(p.Planes*max(p.Bands, 1)) * float64(max(p.Slices, 1))
		ofFile := (float64(it.number) + ofPage) / float64(it.file.Len())
		c.ui.progress(min((float64(it.index)+ofFile)/float64(total), 1), label)
	}
}
