package main

import (
	"context"
	"fmt"
	"hash/maphash"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// solve gives an item its denoised page.
func (c *denoiseCommand) solve(ctx context.Context, denoiser *denoise.Denoiser, it *item, total int) (err error) {
	if it.number == 0 {
		it.output, err = newPageWriter(c.ui, it.Job, it.file, it.whole, &c.write)
	}
	if err != nil {
		return err
	}
	if it.Series != nil {
		return c.denoiseSeries(ctx, denoiser, it, total)
	}
	err = c.denoisePage(ctx, denoiser, it, it.stack.wanted[it.number], total)
	switch {
	case err == nil:
		return nil
	case it.stack.axis != 0: // The fault may be in another slice, which the error names.
		return fmt.Errorf("%s: %w", displayName(it.Input), err)
	}
	return fmt.Errorf("%s: %w", pageName(it.Input, it.number), err)
}

// denoiseSeries gives all the files of a series the same error, once one has failed.
func (c *denoiseCommand) denoiseSeries(ctx context.Context, denoiser *denoise.Denoiser, it *item, total int) error {
	s := &c.series
	if s.Series != it.Series {
		s.Series = it.Series
		s.stack, s.err = c.seriesStack(it.Series, it.file.IsMosaic)
	}
	it.stack = s.stack
	if s.err == nil {
		s.err = c.denoisePage(ctx, denoiser, it, it.Slice, total)
	}
	if s.err != nil {
		return fmt.Errorf("the series from %s to %s: %w", s.Paths[0], s.Paths[len(s.Paths)-1], s.err)
	}
	return nil
}

// denoisePage takes the number of the item's page in its stack.
func (c *denoiseCommand) denoisePage(ctx context.Context, denoiser *denoise.Denoiser, it *item, index, total int) error {
	s := it.stack
	if it.page != nil { // The reader has been ahead.
		s.held[index] = it.page
	}
	page, err := s.take(index)
	if err != nil {
		return err
	}
	defer s.release(index)
	c.ui.warn(pageName(it.Input, it.number), page.Warnings...)
	if err := c.checkFor(page.Raster, s.IsMosaic); err != nil {
		return err
	}
	if s.pages == nil {
		if err := c.startStack(s, denoiser, page, it.threads); err != nil {
			return err
		}
	}
	return c.denoiseInto(ctx, it, page, index, total)
}

// denoiseInto gives the item its page, which is the input's own unless the depth changes.
func (c *denoiseCommand) denoiseInto(ctx context.Context, it *item, page *images.Page, index, total int) error {
	s := it.stack
	t := &it.tally
	src := page.Raster
	stored := c.depth.typeFor(src.Type)
	if it.number == 0 {
		t.size = src.Size()
		t.format = src.Format
	}
	loss := t.losses.before(src, c.noDataOf(page), stored)
	if it.last && t.losses.refusal() != nil {
		return t.losses.refusal()
	}
	it.page = page
	if stored != src.Type {
		it.page = page.Convert(stored)
	}
	mayCopy := it.output.mayCopy && !c.asksForEncoding()
	var before uint64
	if mayCopy {
		before = fingerprint(src)
	}

	s.progress = c.showProgress(it, total)
	elapsed := s.pages.Elapsed()
	if err := s.pages.Denoise(ctx, index, it.page.Raster); err != nil {
		return explainMemory(err, src)
	}
	t.result = s.pages.Result()
	t.recipes = s.pages.Recipes()
	t.elapsed += s.pages.Elapsed() - elapsed
	t.losses.after(loss, it.page.Raster, convertedValues(c.noDataOf(page), src.Type, stored), t.result)
	it.isUnchanged = mayCopy && fingerprint(it.page.Raster) == before
	return nil
}

var fingerprintSeed = maphash.MakeSeed()

// fingerprint tells whether samples that are denoised in place have changed.
func fingerprint(r *raster.Raster) uint64 { return maphash.Bytes(fingerprintSeed, r.Pix) }

// showProgress takes the bound to fall geometrically, which it nearly does.
func (c *denoiseCommand) showProgress(it *item, total int) func(denoise.Progress) {
	label := displayName(it.Input)
	if total > 1 {
		label = fmt.Sprintf("%d/%d %s", it.index+1, total, label)
	}
	plane, sweeps := -1, 0
	var firstBound, done float64
	return func(p denoise.Progress) {
		isNewSolve := p.Band*p.Planes+p.Plane != plane || p.Sweeps < sweeps
		if isNewSolve {
			plane = p.Band*p.Planes + p.Plane
			firstBound = 2 * p.ErrorBound
			done = 0
		}
		sweeps = p.Sweeps
		done = max(done, float64(p.Sweeps)/float64(p.MaxSweeps))
		byBound := math.Log(firstBound/p.ErrorBound) / math.Log(firstBound/p.Tolerance)
		if byBound > done { // It may be NaN.
			done = min(byBound, 1)
		}
		ofPage := (float64(plane) + done) / float64(p.Planes*max(p.Bands, 1)) * float64(max(p.Slices, 1))
		ofFile := (float64(it.number) + ofPage) / float64(it.file.Len())
		c.ui.progress(min((float64(it.index)+ofFile)/float64(total), 1), label)
	}
}
