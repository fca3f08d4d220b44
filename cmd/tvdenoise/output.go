package main

import (
	"bufio"
	"cmp"
	"context"
	"errors"
	"fmt"
	"io"
	"io/fs"
	"os"
	"slices"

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

// openDestination starts an output that is no less private than its input.
func openDestination(job batch.Job, input *images.File) (destination, error) {
	if job.Stdout {
		return standardOutput{os.Stdout}, nil
	}
	if job.MakeDir {
		if err := os.MkdirAll(paths.Dir(job.Output), 0o777); err != nil {
			return nil, cannotWrite(job.Output, err)
		}
	}
	return images.CreateWithholding(job.Output, input.Withheld)
}

// commitOver closes the input first, as the output may take its name, and Windows replaces no open file.
func commitOver(output destination, input *images.File) error {
	input.Close()
	return output.Commit()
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
	job    batch.Job
	format images.Format
	// input has the pages that are written, which may be a part of whole.
	input, whole *images.File
	output       destination
	writer       *images.Writer
	options      images.WriteOptions
	// warnings are those of the frames before, each once.
	warnings []string
	// mayCopy says that the input's bytes would do, if no page changes. isCopied says that they did.
	mayCopy, hasChanged, isCopied bool
}

// newPageWriter starts a file with the pages of input.
func newPageWriter(ui *console, job batch.Job, input, whole *images.File, opts *images.WriteOptions) (*pageWriter, error) {
	format := job.FormatFor(input)
	options := *cmp.Or(opts, new(images.WriteOptions))
	options.Gzip = job.IsCompressed()
	output, err := openDestination(job, input)
	if err != nil {
		return nil, err
	}
	writer, err := images.NewWriter(output, input, format, &options)
	if err != nil {
		output.Discard()
		return nil, cannotWrite(job.Output, err)
	}
	return &pageWriter{
		ui:      ui,
		job:     job,
		format:  format,
		input:   input,
		whole:   whole,
		output:  output,
		writer:  writer,
		options: options,
		// The pages before the last cannot be taken back from a stream.
		mayCopy: format == input.Format && (input.Len() == 1 || !job.IsStream),
	}, nil
}

// write commits the file after its last page, and prints the warnings. If all the pages are
// unchanged, the file is a copy of the input.
func (w *pageWriter) write(ctx context.Context, page *images.Page, isLast, isUnchanged bool) error {
	w.hasChanged = w.hasChanged || !isUnchanged
	if isLast && !w.hasChanged {
		err := w.copyInput()
		if err != nil || w.isCopied {
			return err
		}
	}
	if err := w.writer.Write(ctx, page); err != nil {
		return cannotWrite(w.job.Output, err)
	}
	if !isLast {
		return nil
	}
	return w.finish()
}

// finish commits the file.
func (w *pageWriter) finish() error {
	if err := w.finishFrame(); err != nil {
		return err
	}
	return w.commit(w.warnings)
}

func (w *pageWriter) finishFrame() error {
	warnings, err := w.writer.Finish()
	if err != nil {
		return cannotWrite(w.job.Output, err)
	}
	for _, warning := range warnings {
		if !slices.Contains(w.warnings, warning) {
			w.warnings = append(w.warnings, warning)
		}
	}
	return nil
}

// startFrame goes on to the next of a stream.
func (w *pageWriter) startFrame(frame *images.File) (err error) {
	if !w.format.HoldsStreams() || w.job.IsCompressed() {
		return cannotWrite(w.job.Output, errors.New("the input is a stream of several frames: write it as PNG, PNM or PFM, without gzip"))
	}
	if err := w.finishFrame(); err != nil {
		return err
	}
	w.writer, err = images.NewWriter(w.output, frame, w.format, &w.options)
	if err != nil {
		return cannotWrite(w.job.Output, err)
	}
	return nil
}

func (w *pageWriter) commit(warnings []string) error {
	if err := commitOver(w.output, w.whole); err != nil {
		return err
	}
	w.ui.warn(w.job.Output, warnings...)
	return nil
}

// copyInput does nothing if the input's bytes would not do after all.
func (w *pageWriter) copyInput() error {
	const gzipSignature = "\x1f\x8b"
	original, warnings, err := w.input.Original()
	if original == nil || err != nil {
		return err
	}
	source := bufio.NewReader(original)
	head, _ := source.Peek(len(gzipSignature)) // An error comes again when it is copied.
	if (string(head) == gzipSignature) != w.job.IsCompressed() {
		return nil
	}
	if w.input.Len() > 1 {
		w.output.Discard()
		output, err := openDestination(w.job, w.input)
		if err != nil {
			return err
		}
		w.output = output
	}
	if _, err := io.Copy(w.output, source); err != nil {
		return cannotWrite(w.job.Output, err)
	}
	w.isCopied = true
	return w.commit(warnings)
}

// discard does nothing after the last page, or to nil.
func (w *pageWriter) discard() {
	if w != nil {
		w.output.Discard()
	}
}
