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
	s.repeated = givenFlags(f, "color", "impulses", "nodata", "epsilon", "tol", "max-sweeps", "solver", "tau", "kernel", "depth", "stack", "spacing", "slices", "max-memory")
	s.choosing = givenFlags(f, "sigma", "strength", "lambda", "noise-from")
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
	if s.maskFile = f; f.Len() == 1 {
		defer f.Close()
		s.options.Mask, err = s.maskFor(0, raster.Stack{})
		s.maskFile = nil
	}
	return err
}

// maskFor returns the mask for a page of a stack.
func (s *settings) maskFor(index int, stack raster.Stack) (image.Image, error) {
	pages := 1
	for _, length := range stack.Shape {
		pages *= length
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

// optionsFor adds what the page itself says holds no data.
func (s *settings) optionsFor(page *images.Page) (*denoise.Options, error) {
	o := s.options
	if n := len(o.Lambda); !slices.Contains([]int{0, 1, 3, page.Raster.Colors()}, n) {
		return nil, usage(fmt.Sprintf("--lambda has %d values: give one, or one for each plane", n))
	}
	if o.NoData == nil {
		o.NoData = page.NoData
	}
	if page.Raster.Type.IsFloat() {
		o.NoData = append(slices.Clip(o.NoData), math.NaN())
	}
	if page.Raster.Type.IsUnsigned() {
		return &o, s.checkIntensities()
	}
	return &o, nil
}
