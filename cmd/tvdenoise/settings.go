package main

import (
	"fmt"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/shell"
	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// settings holds the flags that say how to denoise.
type settings struct {
	options    denoise.Options
	mask, fill maskFlag
	blur       blurFlag
	// given has all the flags.
	given *pflag.FlagSet
	// repeated holds the flags that a replay must have too, and choosing those
	// that a recipe stands for.
	repeated, choosing []string
}

func (s *settings) addNoiseFlags(cmd *cobra.Command) {
	f, o := cmd.Flags(), &s.options
	enumFlag(cmd, &o.Model, "model", denoise.TV, denoise.L1, "%s (default steered; tv with --lambda, --epsilon, --solver or --tau)")
	numberFlag(f, &o.Sigma, "sigma", parseNumber, "standard deviation of the noise (default: estimated)")
	enumFlag(cmd, &o.Color, "color", denoise.LumaChroma, denoise.AutoColor, "planes of a colour image: %s (default auto)")
	enumFlag(cmd, &o.JPEG, "jpeg", denoise.SwitchOff, denoise.SwitchOn, "remove a JPEG's blocks and ringing first: %s (default auto)")
	enumFlag(cmd, &o.Stripes, "stripes", denoise.SwitchOff, denoise.SwitchOn, "remove a sensor's stripes first: %s (default auto)")
	enumFlag(cmd, &o.Impulses, "impulses", denoise.SwitchOff, denoise.SwitchOn, "replace hot pixels, dots and specks first: %s (default auto)")
	noiseFromFlag(f, o)
	s.mask.name = "--mask"
	f.StringVar(&s.mask.path, "mask", "", "leave the picture as it is where this image `file` is black, or 0")
	listFlag(f, &o.NoData, "nodata", parseStored, "neither change nor use pixels of this stored value")
	s.addRestoringFlags(f)
}

// finish checks the options, and notes the flags that were given.
func (s *settings) finish(f *pflag.FlagSet) error {
	s.given = f
	s.repeated = givenFlags(f, "color", "jpeg", "stripes", "impulses", "nodata", "epsilon", "tol", "max-sweeps", "solver", "tau", "kernel", "depth", "spacing", "slices", "max-memory")
	if f.Changed("hdu") {
		s.repeated = append(s.repeated, "--hdu", shell.POSIX.Join(f.Lookup("hdu").Value.String()))
	}
	s.choosing = givenFlags(f, "grain", "sigma", "strength", "lambda", "noise-from", "recipe")
	if err := s.options.Validate(); err != nil {
		return usageError{err}
	}
	return nil
}

// declaresColour reports whether an array of three planes is to be taken for one picture.
func (s *settings) declaresColour() bool {
	return s.given.Changed("color") && s.options.Color == denoise.LumaChroma
}

// givenFlags is for flags whose values need no quotes.
func givenFlags(f *pflag.FlagSet, names ...string) (words []string) {
	for _, name := range names {
		if f.Changed(name) {
			words = append(words, "--"+name, strings.ReplaceAll(f.Lookup(name).Value.String(), " ", ""))
		}
	}
	return words
}

// checkIntensities is for samples that have a white.
func (s *settings) checkIntensities() error {
	if err := checkIntensity("sigma", s.options.Sigma); err != nil {
		return err
	}
	return checkIntensity("tol", s.options.Tolerance)
}

// checkFor checks the flags that must fit the samples.
func (s *settings) checkFor(r *raster.Raster, isMosaic bool) error {
	const mosaicPlanes = 4
	count := len(s.options.Lambda)
	planes := r.Colors()
	if isMosaic {
		planes = mosaicPlanes
	}
	if !slices.Contains([]int{0, 1, 3, planes}, count) {
		return usage(fmt.Sprintf("--lambda has %d values: give one, or one for each plane", count))
	}
	if r.Type.IsUnsigned() {
		return s.checkIntensities()
	}
	return nil
}

// givenNoData returns the values of --nodata as they are in a page's raster.
func (s *settings) givenNoData(page *images.Page) (values []float64) {
	for _, stored := range s.options.NoData {
		values = append(values, page.Stretched(stored))
	}
	return values
}

// noDataOf returns the values that mean "no data" in a page, beside those that are not finite.
func (s *settings) noDataOf(page *images.Page) []float64 {
	if s.options.NoData != nil {
		return s.givenNoData(page)
	}
	return page.NoData
}
