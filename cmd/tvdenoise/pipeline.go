package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"runtime"
	"runtime/debug"
	"sync"
	"sync/atomic"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/batch"
	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

// task is one input on its way through the pipeline. Each stage fills in its part.
type task struct {
	batch.Job
	index int
	// failed tells the earlier stages to stop.
	failed atomic.Bool

	// file has the pages to be written, which may be a part of the whole.
	file, whole *images.File
	stack       *stack
	// stream is nil unless more frames may follow the file.
	stream *stream

	output *pageWriter
	tally  tally
}

// item is a page on its way. A task that has none has one item too.
type item struct {
	*task
	// number is that of the page in its frame.
	number int
	// frame is nil for the task's own file, and otherwise one that follows it in a stream.
	frame *images.File
	// endsStream says that there is no page, as no more frames came. With an error, it was cut short.
	endsStream bool
	page       *images.Page
	last       bool
	err        error
	threads    int
	// isUnchanged says that the page has the samples that it had, and no flag asks to encode them anew.
	isUnchanged bool
	// taken, if not nil, is closed when the writer turns to the item.
	taken chan struct{}
	// busy is done when no other goroutine has the item.
	busy sync.WaitGroup
}

// step runs one stage, unless the task has failed or is skipped.
func (it *item) step(stage func() error) {
	defer func() {
		if p := recover(); p != nil {
			it.err = fmt.Errorf("%s: internal error: %v", displayName(it.Input), p)
		}
		if it.err != nil {
			it.failed.Store(true)
		}
	}()
	if it.err == nil && !it.Skip && !it.failed.Load() {
		it.err = stage()
	}
}

// process reads, solves and writes at the same time. At most three large
// pages are in memory.
func (c *denoiseCommand) process(ctx context.Context, jobs []batch.Job) error {
	read := make(chan *item)
	solved := make(chan *item, 2*c.threads())
	go c.readAll(ctx, jobs, read)
	go c.solveAll(ctx, len(jobs), read, solved)

	var failure, cause error
	var open *task
	var printed string // The files of a series fail for one cause.
	reported := 0
	for it := range solved {
		if it.taken != nil {
			close(it.taken)
		}
		it.busy.Wait()
		it.write(ctx)
		if it.endsStream {
			it.finishStream()
		}
		open = it.task
		if cause == nil {
			cause = it.err
		}
		if !it.last {
			continue
		}
		it.close()
		if cause == nil || ctx.Err() == nil {
			reported++
			err := c.report(it.task, cause)
			if len(jobs) == 1 && errors.As(err, new(usageError)) {
				failure = err
			} else if err != nil {
				if it.Series == nil || err.Error() != printed {
					c.ui.fail(err)
				}
				failure = errReported
				printed = err.Error()
			}
		}
		open = nil
		cause = nil
	}
	if open != nil {
		open.output.discard()
	}
	if reported < len(jobs) {
		return ctx.Err()
	}
	return failure
}

func (t *task) close() {
	t.output.discard()
	if t.whole != nil {
		t.whole.Close()
	}
}

func (c *denoiseCommand) readAll(ctx context.Context, jobs []batch.Job, read chan<- *item) {
	defer close(read)
	send := func(it *item) bool {
		select {
		case read <- it:
			return true
		case <-ctx.Done():
			return false
		}
	}
	for i, job := range jobs {
		t := &task{Job: job, index: i}
		for number, last := 0, false; !last; number++ {
			it := &item{task: t, number: number, err: job.Err}
			it.step(func() error { return c.readPage(it) })
			last = t.failed.Load() || t.file == nil || number == t.file.Len()-1
			it.last = last && t.stream == nil
			if !send(it) {
				return
			}
		}
		if t.stream != nil && !readFrames(t, send) {
			return
		}
	}
}

func (c *denoiseCommand) readPage(it *item) (err error) {
	if it.file == nil {
		if err := c.open(it.task); err != nil {
			return err
		}
	}
	if it.Series != nil || it.stack.axis != 0 {
		return nil // The solver reads slices as it needs them.
	}
	it.page, err = it.file.Page(it.number)
	if err != nil {
		return cannotRead(it.Input, err)
	}
	if it.number == 0 && it.file.MayHaveNext() {
		it.stream = new(stream)
	}
	const largePicture = 1 << 19
	if it.page.Raster.Width*it.page.Raster.Height > largePicture {
		collectSoon()
	}
	return nil
}

// collectSoon is for large pictures and long runs of frames, which cost nothing to scan and much to leave lying.
func collectSoon() {
	const percent = 5
	debug.SetGCPercent(percent)
}

func (c *denoiseCommand) open(t *task) (err error) {
	t.whole, err = openInput(t.Input, &c.read)
	if err != nil {
		return err
	}
	t.file = t.whole
	if t.Series != nil {
		collectSoon()
		return nil
	}
	t.stack, err = c.newStack(t.whole.Len(), t.whole.Stack, t.whole.IsMosaic, func(index int) (*images.Page, error) {
		// Pages that are written carry the description of the part.
		number, isWanted := t.stack.numberOf(index)
		if isWanted {
			return t.file.Page(number)
		}
		return t.whole.Page(index)
	})
	if err != nil {
		return fmt.Errorf("%s: %w", displayName(t.Input), err)
	}
	if t.stack.axis == 0 {
		return nil
	}
	collectSoon()
	part, err := t.whole.Part(t.stack.axis, t.stack.First, t.stack.End)
	if err != nil {
		return err
	}
	t.file = part
	return nil
}

// solveAll gives a large page all the threads, and runs small files side by side, as
// there is too little in one to share out.
func (c *denoiseCommand) solveAll(ctx context.Context, total int, read <-chan *item, solved chan<- *item) {
	defer close(solved)
	const smallPicture = 1 << 19
	var large denoise.Denoiser
	idle := make(chan *denoise.Denoiser, c.threads())
	for range cap(idle) {
		idle <- new(denoise.Denoiser)
	}
	for {
		var it *item
		select {
		case it = <-read:
		case <-ctx.Done(): // The reader may be stuck on a pipe.
		}
		if it == nil {
			return
		}
		it.threads = c.threads()
		if total > 1 && it.page != nil && it.standsAlone() && it.page.Raster.Width*it.page.Raster.Height <= smallPicture {
			denoiser := <-idle
			it.threads = 1
			it.busy.Go(func() {
				it.step(func() error { return c.solve(ctx, denoiser, it, total) })
				idle <- denoiser
				it.write(ctx)
			})
			solved <- it
			continue
		}
		it.step(func() error { return c.solve(ctx, &large, it, total) })
		it.taken = make(chan struct{})
		solved <- it
		<-it.taken // So that large pages do not queue up.
	}
}

// standsAlone reports whether an open task is one picture, which owes nothing to any other.
func (t *task) standsAlone() bool { return t.file.Len() == 1 && t.stream == nil && t.FrameOf == nil }

func (c *denoiseCommand) threads() int { return cmp.Or(c.options.Threads, runtime.GOMAXPROCS(0)) }

// write does so once, and lets go of the page.
func (it *item) write(ctx context.Context) {
	if it.page == nil {
		return
	}
	if it.stream != nil {
		it.writeInStream(ctx)
	} else {
		it.step(func() error { return it.output.write(ctx, it.page, it.last, it.isUnchanged) })
	}
	it.page = nil
}
