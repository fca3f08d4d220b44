package main

import (
	"context"
	"fmt"
	"image"
	"math"
	"runtime/debug"
	"time"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/batch"
	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

// task is one input on its way through the pipeline.
type task struct {
	batch.Job
	index   int
	picture *images.Picture
	output  destination
	result  denoise.Result
	elapsed time.Duration
}

// step runs one stage, unless the task has failed or is skipped.
func (t *task) step(stage func() error) {
	defer func() {
		if p := recover(); p != nil {
			t.Err = fmt.Errorf("%s: internal error: %v", displayName(t.Input), p)
		}
	}()
	if t.Err == nil && !t.Skip {
		t.Err = stage()
	}
}

// process reads, solves and writes at the same time. The channels have no
// buffers, so at most three pictures are in memory.
func (c *denoiseCommand) process(ctx context.Context, jobs []batch.Job) error {
	read, solved := make(chan *task), make(chan *task)
	go func() {
		defer close(read)
		for i, job := range jobs {
			t := &task{Job: job, index: i}
			t.step(func() (err error) {
				if t.picture, err = readPicture(c.ui, t.Input, &c.read); err == nil {
					paceCollector(t.picture.Image.Bounds())
				}
				return err
			})
			select {
			case read <- t:
			case <-ctx.Done():
				return
			}
		}
	}()
	go func() {
		defer close(solved)
		var denoiser denoise.Denoiser
		for range jobs {
			select {
			case t := <-read:
				if t == nil {
					return
				}
				t.step(func() error { return c.solve(ctx, &denoiser, t, len(jobs)) })
				solved <- t
			case <-ctx.Done(): // The reader may be stuck on a pipe.
				return
			}
		}
	}()

	var failure error
	reported := 0
	for t := range solved {
		t.step(func() error { return writePicture(ctx, c.ui, t.output, t.Job, t.picture, &c.write) })
		if t.output != nil {
			t.output.Discard()
		}
		if t.Err != nil && ctx.Err() != nil {
			continue
		}
		reported++
		if err := c.report(t); err != nil {
			c.ui.fail(err)
			failure = errReported
		}
	}
	if reported < len(jobs) {
		return ctx.Err()
	}
	return failure
}

// paceCollector collects garbage soon once pictures are large: they cost
// nothing to scan, and much to leave lying.
func paceCollector(picture image.Rectangle) {
	if picture.Dx()*picture.Dy() > 2<<20 {
		debug.SetGCPercent(15)
	}
}

func (c *denoiseCommand) solve(ctx context.Context, denoiser *denoise.Denoiser, t *task, total int) error {
	output, err := openDestination(t.Job)
	if err != nil {
		return err
	}
	t.output = output
	options, img := c.options, t.picture.Image
	if c.ui.terminal && !c.ui.quiet {
		options.Progress = c.showProgress(t, total)
	}
	// The JSON always has the noise, even where the solve does not need it.
	var noise []denoise.Noise
	if c.json && options.Sigma == nil && (options.Recipe != nil || options.Lambda != nil && options.Model != denoise.Steered) {
		noise, err = denoise.EstimateNoise(ctx, img, &options)
	}
	if err == nil {
		start := time.Now()
		_, t.result, err = denoiser.Image(ctx, img, img, &options)
		t.elapsed = time.Since(start)
	}
	if err != nil {
		return fmt.Errorf("%s: %w", displayName(t.Input), err)
	}
	for i := range t.result.Planes {
		if noise != nil {
			t.result.Planes[i].Noise = noise[i]
		} else if options.Sigma != nil {
			t.result.Planes[i].Noise = denoise.Noise{Sigma: *options.Sigma, Coarse: *options.Sigma}
		}
	}
	return nil
}

// showProgress takes the bound to fall geometrically, which it nearly does.
func (c *denoiseCommand) showProgress(t *task, total int) func(denoise.Progress) {
	label := displayName(t.Input)
	if total > 1 {
		label = fmt.Sprintf("%d/%d %s", t.index+1, total, label)
	}
	plane, firstBound, done := -1, 0.0, 0.0
	return func(p denoise.Progress) {
		if p.Plane != plane {
			plane, firstBound, done = p.Plane, 2*p.ErrorBound, 0
		}
		done = max(done, float64(p.Sweeps)/float64(p.MaxSweeps))
		if byBound := math.Log(firstBound/p.ErrorBound) / math.Log(firstBound/p.Tolerance); byBound > done {
			done = min(byBound, 1)
		}
		c.ui.progress((float64(t.index)+(float64(plane)+done)/float64(p.Planes))/float64(total), label)
	}
}
