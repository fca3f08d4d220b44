package main

import (
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"path/filepath"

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

// readPicture reads a file or standard input, and prints the warnings.
func readPicture(ui *console, path string, opts *images.ReadOptions) (p *images.Picture, err error) {
	if path != batch.Stdio {
		p, err = images.Open(path, opts)
	} else if p, err = images.Read(os.Stdin, opts); err != nil {
		err = fmt.Errorf("%s: %w", displayName(path), err)
	}
	if errors.Is(err, images.ErrTooLarge) {
		return nil, fmt.Errorf("%w; --max-pixels raises it", err)
	}
	if err == nil {
		ui.warn(displayName(path), p.Warnings...)
	}
	return p, err
}

// destination is an images.Output or standard output.
type destination interface {
	io.Writer
	Commit() error
	Discard()
}

type standardOutput struct{ io.Writer }

func (standardOutput) Commit() error { return nil }
func (standardOutput) Discard()      {}

func openDestination(job batch.Job) (destination, error) {
	if job.Stdout {
		return standardOutput{os.Stdout}, nil
	}
	if job.MakeDir {
		if err := os.MkdirAll(filepath.Dir(job.Output), 0o777); err != nil {
			return nil, cannotWrite(job.Output, err)
		}
	}
	return images.Create(job.Output)
}

func cannotWrite(path string, err error) error {
	if pathErr, ok := errors.AsType[*fs.PathError](err); ok {
		err = pathErr.Err // Its path is that of the temporary file.
	}
	return fmt.Errorf("%s: cannot write: %w", path, err)
}

// writePicture commits the picture, and prints the warnings.
func writePicture(ctx context.Context, ui *console, dst destination, job batch.Job, p *images.Picture, opts *images.WriteOptions) error {
	warnings, err := images.Write(ctx, dst, p, job.Format, opts)
	if err != nil {
		return cannotWrite(job.Output, err)
	}
	if err := dst.Commit(); err != nil {
		return err
	}
	ui.warn(job.Output, warnings...)
	return nil
}
