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
a uniform 7×7 window and sample covariances, averaged over the channels.`,
		Args: needArgs(2, "a reference and an image"),
	}
	cmd.Flags().BoolVar(&asJSON, "json", false, "print a JSON object")
	maxPixelsFlag(cmd.Flags(), &read)

	cmd.RunE = func(_ *cobra.Command, paths []string) error {
		reference, err := readPicture(ui, paths[0], &read)
		if err != nil {
			return err
		}
		picture, err := readPicture(ui, paths[1], &read)
		if err != nil {
			return err
		}
		quality, err := compare.Measure(reference.Image, picture.Image)
		if err != nil {
			return fmt.Errorf("%s and %s: %w", displayName(paths[0]), displayName(paths[1]), err)
		}
		if asJSON {
			return printJSON(ui, os.Stdout, metricsReport{paths[0], paths[1], quality})
		}
		psnr, ssim := quality.Format(5)
		return ui.write(os.Stdout, "PSNR "+psnr+" dB\nSSIM "+ssim+"\n")
	}
	return cmd
}
