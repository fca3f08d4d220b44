package main

import (
	"github.com/spf13/cobra"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/batch"
	"github.com/tvdenoise/tvdenoise/images"
)

func newNoiseCommand(ui *console) *cobra.Command {
	var (
		naming batch.Naming
		read   images.ReadOptions
		sigma  *float64
		seed   uint64
	)
	cmd := &cobra.Command{
		Use:   "noise --sigma S [--seed N] -o OUT INPUT",
		Short: "Add white Gaussian noise to an image",
		Long:  "Add white Gaussian noise to each colour channel, rounded and clipped to the\nimage's depth. The same seed gives the same noise.",
		Args:  needArgs(1, "one input"),
	}
	f := cmd.Flags()
	numberFlag(f, &sigma, "sigma", parseIntensity, "standard deviation, such as 25/255")
	f.Uint64Var(&seed, "seed", 1, "seed of the noise")
	f.StringVarP(&naming.Output, "output", "o", "", "write this `file`; - is standard output")
	f.BoolVar(&naming.Force, "force", false, "allow the output to be the input")
	maxPixelsFlag(f, &read)
	quietFlag(f, ui)

	cmd.RunE = func(cmd *cobra.Command, inputs []string) error {
		if sigma == nil || naming.Output == "" {
			return usage("noise needs --sigma and -o, as in: tvdenoise noise --sigma 25/255 -o noisy.png clean.png")
		}
		plan, err := planBatch(inputs, naming)
		if err != nil {
			return err
		}
		job := plan.Jobs[0]
		if job.Err != nil {
			return job.Err
		}
		picture, err := readPicture(ui, job.Input, &read)
		if err != nil {
			return err
		}
		output, err := openDestination(job)
		if err != nil {
			return err
		}
		defer output.Discard()
		if picture, err = images.AddNoise(picture, *sigma, seed); err != nil {
			return err
		}
		return writePicture(cmd.Context(), ui, output, job, picture, nil)
	}
	return cmd
}
