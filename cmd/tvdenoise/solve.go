package main

import (
	"context"
	"errors"
	"fmt"
	"hash/maphash"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// solve gives an item its denoised page.
func (c *denoiseCommand) solve(ctx context.Context, denoiser *denoise.Denoiser, it *item, total int) error {
	if it.Series != nil {
		return c.denoiseSeries(ctx, denoiser, it, total)
	}
	if it.endsStream {
		return nil
	}
	if err := c.joinSequence(it); err != nil {
		return fmt.Errorf("%s: %w", displayName(it.Input), err)
	}
	err := c.denoisePage(ctx, denoiser, it, it.stack.wanted[it.number], total)
	switch {
	case err == nil, errors.As(err, new(outputError)):
		return err
	case it.frame != nil:
		return fmt.Errorf("%s: frame %d: %w", displayName(it.Input), it.stream.frames, err)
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
		err := c.denoisePage(ctx, denoiser, it, it.Slice, total)
		if errors.As(err, new(outputError)) {
			return err
		}
		s.err = err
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
		if err := c.startStack(ctx, s, denoiser, page, it.FormatFor(it.file), it.threads); err != nil {
			return err
		}
	}
	if it.output == nil {
		if err := c.startOutput(it.task, page); err != nil {
			return outputError{err}
		}
	}
	return c.denoiseInto(ctx, it, page, index, total)
}

// outputError names the output, and is no fault of a page.
type outputError struct{ error }

func (e outputError) Unwrap() error { return e.error }

// startOutput opens that of a task, given its first page.
func (c *denoiseCommand) startOutput(t *task, first *images.Page) (err error) {
	t.tally.size = first.Raster.Size()
	t.tally.format = first.Raster.Format
	job := t.Job
	if t.stack.needsFinerDepth {
		job, err = job.ForFinerDepth(t.file, first.Raster.Format)
	}
	if err == nil {
		t.output, err = newPageWriter(c.ui, job, t.file, t.whole, &c.write)
	}
	return err
}

// pageFor returns the page that takes the result, which is the input's own unless the depth changes.
func (c *denoiseCommand) pageFor(t *task, input *images.Page) *images.Page {
	own := input.Raster.Type
	stored := c.depth.Type(own)
	if t.stack.needsFinerDepth {
		stored = t.output.format.Finest(input.Raster.Format)
		t.tally.isFiner = stored != own || input.Step(t.output.format) > 1
	}
	t.tally.stored = stored
	if stored == own && !t.tally.isFiner {
		return input
	}
	return input.Convert(stored)
}

// denoiseInto gives the item its denoised page.
func (c *denoiseCommand) denoiseInto(ctx context.Context, it *item, page *images.Page, index, total int) error {
	s := it.stack
	t := &it.tally
	src := page.Raster
	it.page = c.pageFor(it.task, page)
	mayCopy := it.output.mayCopy && it.stream == nil && !c.asksForEncoding() && it.page == page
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
	if it.stream != nil {
		t.result = s.Sequence.Result()
	}
	if it.stream != nil || it.FrameOf == nil { // A frame in a file of its own has one.
		t.recipes = s.pages.Recipes()
	}
	t.elapsed += s.pages.Elapsed() - elapsed
	it.isUnchanged = mayCopy && fingerprint(it.page.Raster) == before
	// The files of a series are one stack, whose losses the last one reports.
	isLastOfStack := index == s.wanted[len(s.wanted)-1]
	if isLastOfStack {
		t.losses = withLosses(t.losses, s.pages.Losses())
	}
	return lossRefusal(t.losses)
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
