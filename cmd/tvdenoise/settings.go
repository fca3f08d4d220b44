package main

import (
	"fmt"
	"image"
	"math"
	"slices"
	"strings"

	"github.com/spf13/cobra"
	"github.com/spf13/pflag"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// settings holds the flags that say how to denoise.
type settings struct {
	options denoise.Options
	mask    string
	// maskFile is open if the mask has a page for each of the input's.
	maskFile *images.File
	// plain says that the flags are those of plain TV, with no --model.
	plain bool
	// repeated holds the flags that a replay must have too, and choosing those
	// that a recipe stands for.
	repeated, choosing []string
}

func (s *settings) addNoiseFlags(cmd *cobra.Command) {
	f, o := cmd.Flags(), &s.options
	enumFlag(cmd, &o.Model, "model", denoise.L1, "%s (default steered; tv with --lambda, --epsilon, --solver or --tau)")
	numberFlag(f, &o.Sigma, "sigma", parseNumber, "standard deviation of the noise (default: estimated)")
	enumFlag(cmd, &o.Color, "color", denoise.AutoColor, "planes of a colour image: %s (default auto)")
	enumFlag(cmd, &o.Impulses, "impulses", denoise.ImpulsesOn, "replace hot pixels and specks first: %s (default auto)")
	rectangleFlag(f, &o.NoiseFrom, "noise-from", "measure the noise in this plain part of the picture")
	f.StringVar(&s.mask, "mask", "", "leave the picture as it is where this image `file` is black")
	listFlag(f, &o.NoData, "nodata", parseStored, "neither change nor use pixels of this stored value")
}

// finish fills in the recommended options. The flags that set up plain TV mean
// plain TV and nothing more, unless a model is named.
func (s *settings) finish(f *pflag.FlagSet) error {
	s.plain = !f.Changed("model") && !f.Changed("recipe") && slices.ContainsFunc([]string{"lambda", "epsilon", "solver", "tau"}, f.Changed)
	o, recommended := &s.options, denoise.Recommended()
	if !s.plain && !f.Changed("model") {
		o.Model = recommended.Model
	}
	if !s.plain && !f.Changed("color") {
		o.Color = recommended.Color
	}
	if !s.plain && !f.Changed("impulses") {
		o.Impulses = recommended.Impulses
	}
	s.repeated = givenFlags(f, "color", "impulses", "nodata", "epsilon", "tol", "max-sweeps", "solver", "tau", "kernel", "depth", "spacing", "slices", "max-memory")
	s.choosing = givenFlags(f, "sigma", "strength", "lambda", "noise-from", "recipe")
	if err := o.Validate(); err != nil {
		return usageError{err}
	}
	return nil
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

func (s *settings) readMask(read *images.ReadOptions) error {
	if s.mask == "" {
		return nil
	}
	s.repeated = append(s.repeated, "--mask", shellQuote([]string{s.mask}))
	f, err := openInput(s.mask, read)
	if err != nil {
		return fmt.Errorf("--mask: %w", err)
	}
	s.maskFile = f
	if f.Len() > 1 {
		return nil
	}
	defer f.Close()
	s.options.Mask, err = s.maskFor(0, 1)
	s.maskFile = nil
	return err
}

// maskFor returns the mask for one of so many pages, or nil if the options have the one for all.
func (s *settings) maskFor(index, pages int) (image.Image, error) {
	if s.maskFile == nil {
		return nil, nil
	}
	if pages != s.maskFile.Len() {
		return nil, fmt.Errorf("--mask has %d pages but the input has %d", s.maskFile.Len(), pages)
	}
	page, err := s.maskFile.Page(index)
	if err != nil {
		return nil, fmt.Errorf("--mask: %w", err)
	}
	mask, err := page.Picture()
	if err != nil {
		return nil, fmt.Errorf("--mask: %s: %w", s.mask, err)
	}
	return mask.Image, nil
}

// checkIntensities is for samples that have a white.
func (s *settings) checkIntensities() error {
	if err := checkIntensity("sigma", s.options.Sigma); err != nil {
		return err
	}
	return checkIntensity("tol", s.options.Tolerance)
}

// checkFor checks the flags that must fit the samples.
func (s *settings) checkFor(r *raster.Raster) error {
	count := len(s.options.Lambda)
	if !slices.Contains([]int{0, 1, 3, r.Colors()}, count) {
		return usage(fmt.Sprintf("--lambda has %d values: give one, or one for each plane", count))
	}
	if r.Type.IsUnsigned() {
		return s.checkIntensities()
	}
	return nil
}

// noDataOf returns the stored values that mean "no data" in a page, beside those that are not finite.
func (s *settings) noDataOf(page *images.Page) []float64 {
	if s.options.NoData != nil {
		return s.options.NoData
	}
	return page.NoData
}

// optionsFor is for a page of a file that is taken by itself.
func (s *settings) optionsFor(file *images.File, page *images.Page, index int) (*denoise.Options, error) {
	if err := s.checkFor(page.Raster); err != nil {
		return nil, err
	}
	o := s.options
	o.NoData = s.noDataOf(page)
	if page.Raster.Type.IsFloat() {
		o.NoData = append(slices.Clip(o.NoData), math.NaN())
	}
	mask, err := s.maskFor(index, file.Len())
	if mask != nil {
		o.Mask = mask
	}
	return &o, err
}
