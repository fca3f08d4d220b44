package main

import (
	"errors"
	"fmt"
	"strconv"
	"strings"

	"github.com/spf13/pflag"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// fillsNoData is the value of --fill that stands for the pixels with no data.
const fillsNoData = "nodata"

func (s *settings) addRestoringFlags(f *pflag.FlagSet) {
	s.fill.name = "--fill"
	f.Var(&flagValue{kind: "file", parse: func(text string) error {
		s.options.FillsNoData = text == fillsNoData
		s.fill.path = text
		if s.options.FillsNoData {
			s.fill.path = ""
		}
		return nil
	}}, "fill", "fill in the pixels where this image is white, or with nodata those that have none")
	f.Var(&flagValue{kind: "S|file", parse: func(text string) (err error) {
		s.options.Blur, err = s.blur.parse(text)
		return err
	}}, "blur", "undo a Gaussian blur of S pixels, or the one whose kernel is this image")
}

// blurFlag is the value of --blur.
type blurFlag struct {
	text string
	// path is empty for a Gaussian. kernel is nil until that file has been read.
	path   string
	kernel *images.Kernel
}

// parse returns a Gaussian's kernel. For a file it returns that of no blur, so that the other flags
// can be checked against having one.
func (b *blurFlag) parse(text string) (*denoise.Plane[float32], error) {
	*b = blurFlag{text: text}
	sigma, err := strconv.ParseFloat(text, 64)
	switch {
	case text == "":
		return nil, errors.New("write a number of pixels such as 1.5, or the name of a file")
	case err != nil:
		b.path = text
		return &denoise.Plane[float32]{Pix: []float32{1}, Width: 1, Height: 1}, nil
	}
	kernel, err := denoise.GaussianBlur(sigma)
	if err != nil {
		return nil, errors.New(strings.TrimPrefix(err.Error(), "denoise: "))
	}
	return kernel, nil
}

// read reads the file, if there is one, and checks its weights.
func (b *blurFlag) read(read images.ReadOptions) error {
	if b.path == "" {
		return nil
	}
	file, err := openInput(b.path, &images.ReadOptions{MaxPixels: read.MaxPixels})
	if err != nil {
		return fmt.Errorf("--blur: %w", err)
	}
	defer file.Close()
	b.kernel, err = images.NewKernel(file)
	if err != nil {
		return fmt.Errorf("--blur: %w", cannotRead(b.path, err))
	}
	if err := (&denoise.Options{Blur: weightsOf(b.kernel.On(nil))}).Validate(); err != nil {
		return fmt.Errorf("--blur: %s: %w", displayName(b.path), err)
	}
	return nil
}

func weightsOf(kernel *raster.Raster) *denoise.Plane[float32] {
	weights := &denoise.Plane[float32]{Width: kernel.Width, Height: kernel.Height}
	for y := range kernel.Height {
		for x := range kernel.Width {
			weights.Pix = append(weights.Pix, float32(kernel.At(0, x, y)))
		}
	}
	return weights
}

// optionsFor completes some options for a file, given one of its pages.
func (s *settings) optionsFor(page *images.Page, o denoise.Options) *denoise.Options {
	o.NoData = s.givenNoData(page)
	if s.blur.kernel != nil {
		o.Blur = weightsOf(s.blur.kernel.On(page))
	}
	return &o
}
