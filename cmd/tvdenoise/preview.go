package main

import (
	"cmp"
	"fmt"
	"image"
	"path/filepath"

	"github.com/spf13/cobra"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/batch"
	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/preview"
	"github.com/tvdenoise/tvdenoise/images"
)

func newPreviewCommand(ui *console) *cobra.Command {
	var (
		naming   batch.Naming
		read     images.ReadOptions
		settings settings
		at       *image.Point
	)
	cmd := &cobra.Command{
		Use:   "preview [--at X,Y] -o SHEET INPUT",
		Short: "Show a part of an image at several strengths",
		Long: `Write a sheet with a part of the image at 100%, denoised at several strengths,
and below it what each removed and a map of the noise. Of a stack it shows the
first page.`,
		Args: needArgs(1, "one input"),
	}
	f := cmd.Flags()
	f.SortFlags = false
	oneOutputFlags(f, &naming)
	f.Var(&flagValue{kind: "X,Y", parse: func(s string) error {
		v, err := parseWhole(s, 2, "1200,800")
		if err == nil {
			at = &image.Point{X: v[0], Y: v[1]}
		}
		return err
	}}, "at", "the middle of the part to show (default: one with noise and detail)")
	settings.addNoiseFlags(cmd)
	threadsFlag(f, &settings.options.Threads)
	maxPixelsFlag(f, &read)
	quietFlag(f, ui)

	cmd.RunE = func(cmd *cobra.Command, inputs []string) error {
		if naming.Output == "" {
			return usage("preview needs -o, as in: tvdenoise preview photo.png -o sheet.png")
		}
		if err := cmp.Or(settings.finish(cmd.Flags()), settings.readMask(&read)); err != nil {
			return err
		}
		job, err := planOne(inputs, naming)
		if err != nil {
			return err
		}
		file, err := openInput(job.Input, &read)
		if err != nil {
			return err
		}
		defer file.Close()
		page, err := readPage(ui, job.Input, file, 0)
		if err != nil {
			return err
		}
		options, err := settings.optionsFor(file, page, 0)
		if err != nil {
			return err
		}
		output, err := openDestination(job)
		if err != nil {
			return err
		}
		defer output.Discard()
		p, err := preview.New(cmd.Context(), page.Raster, at, *options)
		if err != nil {
			return fmt.Errorf("%s: %w", displayName(job.Input), err)
		}
		sheet, err := p.Sheet(printable(filepath.Base(displayName(job.Input))))
		if err != nil {
			return err
		}
		if _, err := images.Write(cmd.Context(), output, &images.Picture{Image: sheet}, job.Format, nil); err != nil {
			return cannotWrite(job.Output, err)
		}
		return output.Commit()
	}
	return cmd
}
