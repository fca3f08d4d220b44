package main

import (
	"errors"
	"fmt"
	"os"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/batch"
	"github.com/tvdenoise/tvdenoise/images"
)

func planBatch(inputs []string, naming batch.Naming) (batch.Plan, error) {
	plan, err := batch.NewPlan(inputs, naming)
	if err != nil {
		return plan, usageError{err}
	}
	if len(plan.Jobs) == 1 && plan.Jobs[0].Stdout && isTerminal(os.Stdout) {
		return plan, usage("the image would be written to the terminal: add -o FILE, or redirect the output")
	}
	return plan, nil
}

func displayName(path string) string {
	if path == batch.Stdio {
		return "standard input"
	}
	return path
}

// planOne is for a command that has one input.
func planOne(inputs []string, naming batch.Naming) (batch.Job, error) {
	plan, err := planBatch(inputs, naming)
	if err != nil {
		return batch.Job{}, err
	}
	return plan.Jobs[0], plan.Jobs[0].Err
}

// pageName counts from 1, as people do, and leaves out the first page's number.
func pageName(path string, index int) string {
	if index == 0 {
		return displayName(path)
	}
	return fmt.Sprintf("%s: page %d", displayName(path), index+1)
}

// cannotRead adds what the library's errors cannot know.
func cannotRead(path string, err error) error {
	if err != nil && path == batch.Stdio {
		err = fmt.Errorf("%s: %w", displayName(path), err)
	}
	if errors.Is(err, images.ErrTooLarge) {
		return fmt.Errorf("%w; --max-pixels raises it", err)
	}
	return err
}

// openInput opens a file or standard input.
func openInput(path string, opts *images.ReadOptions) (f *images.File, err error) {
	if path == batch.Stdio {
		f, err = images.NewFile(os.Stdin, opts)
	} else {
		f, err = images.OpenFile(path, opts)
	}
	return f, cannotRead(path, err)
}

// readPage is for the commands that take no streams. It prints the warnings too.
func readPage(ui *console, path string, f *images.File, index int) (*images.Page, error) {
	page, err := f.Page(index)
	if err != nil {
		return nil, cannotRead(path, err)
	}
	if index == 0 && (f.Format == images.Y4M || f.HasNext()) {
		return nil, fmt.Errorf("%s: it is a stream of frames, and this command takes one picture or stack: let ffmpeg save a frame as PNG", displayName(path))
	}
	ui.warn(pageName(path, index), page.Warnings...)
	return page, nil
}
