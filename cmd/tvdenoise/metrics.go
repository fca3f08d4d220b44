package main

import (
	"fmt"
	"os"

	"github.com/spf13/cobra"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/compare"
	"github.com/tvdenoise/tvdenoise/images"
)

type metricsReport struct {
	Reference string `json:"reference"`
	Image     string `json:"image"`
	compare.Quality
}

func newMetricsCommand(ui *console) *cobra.Command {
	var read images.ReadOptions
	var asJSON bool
	cmd := &cobra.Command{
		Use:   "metrics REFERENCE IMAGE",
		Short: "Print the PSNR and SSIM of an image against a reference",
		Long: `Print the PSNR and SSIM of an image against a reference, over the colour channels.
They are those of scikit-image with data_range=1 and its other defaults: for SSIM
a uniform 7×7 window and sample covariances, averaged over the channels and
pages. For a signed or floating-point reference, data_range is its range.`,
		Args: needArgs(2, "a reference and an image"),
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print a JSON object")
	maxPixelsFlag(cmd.Flags(), &read)

	cmd.RunE = func(_ *cobra.Command, paths []string) error {
		var files [2]*images.File
		for i, path := range paths {
			file, err := openInput(path, &read)
			if err != nil {
				return err
			}
			defer file.Close()
			if _, err := readPage(ui, path, file, 0); err != nil {
				return err
			}
			files[i] = file
		}
		measured, err := images.Measure(files[0], files[1])
		if err != nil {
			return fmt.Errorf("%s and %s: %w", displayName(paths[0]), displayName(paths[1]), err)
		}
		quality := compare.NewQuality(measured)
		if asJSON {
			return printJSON(ui, os.Stdout, metricsReport{validText(paths[0]), validText(paths[1]), quality})
		}
		psnr, ssim := quality.Format(5)
		return ui.write(os.Stdout, "PSNR "+psnr+" dB\nSSIM "+ssim+"\n")
	}
	return cmd
}
