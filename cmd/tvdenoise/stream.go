package main

import (
	"cmp"
	"context"
	"errors"
	"io"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/batch"
	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

// stream is what the frames of an input share. Their number is not known beforehand.
type stream struct {
	sequence denoise.Sequence
	// frames counts those that the solver has started on.
	frames int
	// cut is why the reading stopped before the end, or nil.
	cut error
}

// frames returns how many a task had that is done.
func (t *task) frames() int {
	if t.stream == nil {
		return 1
	}
	return t.stream.frames
}

// readFrames sends the pages of those that follow a task's own file, and then an item that ends the
// stream. It returns false if send does.
func readFrames(t *task, send func(*item) bool) bool {
	end := &item{task: t, endsStream: true, last: true}
	for frame := t.whole; ; {
		var items []*item
		end.step(func() error {
			items = readFrameAfter(frame, t)
			return nil
		})
		if items == nil {
			return send(end)
		}
		frame = items[0].frame
		for _, it := range items {
			if !send(it) {
				return false
			}
		}
	}
}

// readFrameAfter returns nil unless the next frame is whole. A fault does not fail the task yet, as the
// frames before it are still to be written.
func readFrameAfter(before *images.File, t *task) (items []*item) {
	frame, err := before.Next()
	if before != t.whole {
		before.Close() // Its pages have been read.
	}
	for number := 0; err == nil && number < frame.Len(); number++ {
		it := &item{task: t, frame: frame, number: number}
		it.page, err = frame.Page(number)
		items = append(items, it)
	}
	if err == nil {
		return items
	}
	if err != io.EOF {
		t.stream.cut = cannotRead(t.Input, err)
	}
	return nil
}

// joinSequence makes an item's pages the next frame of its stream or folder, if it has one.
func (c *denoiseCommand) joinSequence(it *item) error {
	switch {
	case it.number > 0:
	case it.stream != nil:
		return c.startFrame(it)
	case it.FrameOf != nil:
		if c.folder.Series != it.FrameOf {
			c.folder.Series = it.FrameOf
			c.folder.sequence = new(denoise.Sequence)
		}
		it.stack.Sequence = c.folder.sequence
	}
	return nil
}

func (c *denoiseCommand) startFrame(it *item) error {
	it.stream.frames++
	if it.frame == nil {
		it.stack.Sequence = &it.stream.sequence
		it.stack.hasDepth = it.file.Format == images.Y4M // Its header is kept.
		return c.checkPlanes(it.file)
	}
	next, err := c.newStack(it.frame.Len(), it.frame.Stack, false, it.frame.Page)
	if err != nil {
		return err
	}
	next.Sequence = &it.stream.sequence
	// Whoever reads the stream expects one depth.
	next.hasDepth = true
	next.needsFinerDepth = it.stack.needsFinerDepth
	it.stack = next
	if it.stream.frames == 2 { // Once is enough, and each call stops the world.
		collectSoon()
	}
	return nil
}

// checkPlanes refuses flags that name places or lengths, if the planes of a frame differ in size.
func (c *denoiseCommand) checkPlanes(frame *images.File) error {
	if frame.Len() == 1 || len(c.sidePaths()) == 0 && c.options.Blur == nil && c.options.NoiseFrom.Empty() {
		return nil
	}
	luma, errLuma := frame.Page(0)
	chroma, errChroma := frame.Page(1)
	if err := cmp.Or(errLuma, errChroma); err != nil {
		return err
	}
	if luma.Raster.Size() != chroma.Raster.Size() {
		return errors.New("--mask, --fill, --blur and a rectangle in --noise-from need planes of one size: give ffmpeg -pix_fmt yuv444p")
	}
	return nil
}

func (it *item) writeInStream(ctx context.Context) {
	it.step(func() error {
		if it.frame != nil && it.number == 0 {
			if err := it.output.startFrame(it.frame); err != nil {
				return err
			}
		}
		return it.output.write(ctx, it.page, false, false)
	})
}

// finishStream keeps the whole frames of one that was cut short, unless they would replace it.
func (it *item) finishStream() {
	it.step(func() error {
		cut := it.stream.cut
		if cut != nil && batch.SameFile(it.Input, it.output.job.Output) {
			return cut
		}
		return cmp.Or(it.output.finish(), cut)
	})
}
