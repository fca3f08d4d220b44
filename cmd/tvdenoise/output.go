package main

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/batch"
	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/paths"
	"github.com/tvdenoise/tvdenoise/images"
)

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
		if err := os.MkdirAll(paths.Dir(job.Output), 0o777); err != nil {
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

// pageWriter writes the output of a job.
type pageWriter struct {
	ui     *console
	name   string
	output destination
	writer *images.Writer
}

// newPageWriter starts a file with the pages of input.
func newPageWriter(ui *console, job batch.Job, input *images.File, opts *images.WriteOptions) (*pageWriter, error) {
	if job.AnyFormat {
		job.Format = batch.FormatFor(input, job.NeedsFloats)
	}
	options := *cmp.Or(opts, new(images.WriteOptions))
	options.Gzip = job.IsCompressed()
	output, err := openDestination(job)
	if err != nil {
		return nil, err
	}
	writer, err := images.NewWriter(output, input, job.Format, &options)
	if err != nil {
		output.Discard()
		return nil, cannotWrite(job.Output, err)
	}
	return &pageWriter{ui, job.Output, output, writer}, nil
}

// write commits the file after its last page, and prints the warnings.
func (w *pageWriter) write(ctx context.Context, page *images.Page, last bool) error {
	if err := w.writer.Write(ctx, page); err != nil {
		return cannotWrite(w.name, err)
	}
	if !last {
		return nil
	}
	warnings, err := w.writer.Finish()
	if err != nil {
		return cannotWrite(w.name, err)
	}
	if err := w.output.Commit(); err != nil {
		return err
	}
	w.ui.warn(w.name, warnings...)
	return nil
}

// discard does nothing after the last page, or to nil.
func (w *pageWriter) discard() {
	if w != nil {
		w.output.Discard()
	}
}
