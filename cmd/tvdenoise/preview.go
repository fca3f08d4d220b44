package main

import (
	"context"
	"fmt"
	"image"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/preview"
	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
)

// previewCommand holds the flags of preview.
type previewCommand struct {
	denoiseCommand
	at *image.Point
}

func newPreviewCommand(ui *console) *cobra.Command {
	c := &previewCommand{denoiseCommand: denoiseCommand{ui: ui}}
	cmd := &cobra.Command{
		Use:   "preview [--at X,Y] -o SHEET INPUT",
		Short: "Show a part of an image at several strengths",
		Long: `Write a sheet with a part of the image at 100%, denoised at several strengths,
and below it what each removed and a map of the noise. If no noise is found, it
shows several levels of noise instead. Of a stack it shows the first page.`,
		Args: needArgs(1, "one input"),
		RunE: c.run,
	}
	f := cmd.Flags()
	f.SortFlags = false
	oneOutputFlags(f, &c.naming)
	f.Var(&flagValue{kind: "X,Y", parse: func(s string) error {
		v, err := parseWhole(s, 2, "1200,800")
		if err == nil {
			c.at = &image.Point{X: v[0], Y: v[1]}
		}
		return err
	}}, "at", "the middle of the part to show, in stored pixels (default: one with noise and detail)")
	c.addNoiseFlags(cmd)
	unitsFlag(f, &c.read)
	threadsFlag(f, &c.options.Threads)
	maxPixelsFlag(f, &c.read)
	quietFlag(f, ui)
	return cmd
}

func (c *previewCommand) run(cmd *cobra.Command, inputs []string) error {
	if c.naming.Output == "" {
		return usage("preview needs -o, as in: tvdenoise preview photo.png -o sheet.png")
	}
	if err := c.finishFlags(cmd.Flags()); err != nil {
		return err
	}
	defer c.closeSideFiles()
	if err := c.openSideFiles(c.ui, c.read); err != nil {
		return err
	}
	job, err := planOne(inputs, c.naming)
	if err != nil {
		return err
	}
	file, err := openInput(job.Input, &c.read)
	if err != nil {
		return err
	}
	defer file.Close()
	output, err := openDestination(job, file)
	if err != nil {
		return err
	}
	defer output.Discard()
	p, err := c.firstPage(cmd.Context(), job.Input, file)
	if err != nil {
		return err
	}
	name := printable(filepath.Base(displayName(job.Input)))
	sheet, err := p.Sheet(name)
	if err != nil {
		return err
	}
	if _, err := images.Write(cmd.Context(), output, &images.Picture{Image: sheet}, job.Format, nil); err != nil {
		return cannotWrite(job.Output, err)
	}
	c.ui.say(c.ui.resultsFor(job), p.Title(name))
	return commitOver(output, file)
}

func (c *previewCommand) firstPage(ctx context.Context, path string, file *images.File) (*preview.Preview, error) {
	page, err := readPage(c.ui, path, file, 0)
	if err != nil {
		return nil, err
	}
	p, err := preview.New(ctx, page, c.at, c.options, func(ctx context.Context, o denoise.Options) (*denoise.PagePreview, error) {
		pages, err := c.pagesToPreview(file, page, o)
		if err != nil {
			return nil, err
		}
		return pages.Preview(ctx, 0)
	})
	if err != nil {
		return nil, fmt.Errorf("%s: %w", displayName(path), err)
	}
	return p, nil
}

// pagesToPreview takes a file as the command would with some options, given its first page.
func (c *denoiseCommand) pagesToPreview(file *images.File, first *images.Page, o denoise.Options) (*denoise.Pages, error) {
	if err := c.checkFor(first.Raster, file.IsMosaic); err != nil {
		return nil, err
	}
	s, err := c.newStack(file.Len(), file.Stack, file.IsMosaic, func(index int) (*images.Page, error) {
		if index == 0 {
			return first, nil
		}
		return file.Page(index)
	})
	if err != nil {
		return nil, err
	}
	s.Read = c.pageReader(s, s.peek)
	return new(denoise.Denoiser).Pages(s.Stack, c.optionsFor(first, o))
}
