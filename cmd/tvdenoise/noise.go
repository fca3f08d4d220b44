package main

import (
	"math/rand/v2"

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
		Long:  "Add white Gaussian noise to each colour channel, rounded and clipped to the\nimage's depth. The same seed gives the same noise. For signed and floating-point\nsamples, --sigma is in their own units.",
		Args:  needArgs(1, "one input"),
	}
	f := cmd.Flags()
	numberFlag(f, &sigma, "sigma", parseNumber, "standard deviation, such as 25/255")
	f.Uint64Var(&seed, "seed", 1, "seed of the noise")
	oneOutputFlags(f, &naming)
	maxPixelsFlag(f, &read)
	quietFlag(f, ui)

	cmd.RunE = func(cmd *cobra.Command, inputs []string) error {
		if sigma == nil || naming.Output == "" {
			return usage("noise needs --sigma and -o, as in: tvdenoise noise --sigma 25/255 -o noisy.png clean.png")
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
		output, err := newPageWriter(ui, job, file, file, nil)
		if err != nil {
			return err
		}
		defer output.discard()
		rng := rand.New(rand.NewPCG(seed, 0))
		for i := range file.Len() {
			page, err := readPage(ui, job.Input, file, i)
			if err != nil {
				return err
			}
			err = checkIntensity("sigma", sigma)
			if err != nil && page.Raster.Type.IsUnsigned() {
				return err
			}
			if err := page.AddNoise(*sigma, rng); err != nil {
				return err
			}
			if err := output.write(cmd.Context(), page, i == file.Len()-1, false); err != nil {
				return err
			}
		}
		return nil
	}
	return cmd
}
