package main

import (
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/images"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// mask is the file of --mask.
type mask struct {
	path string
	file *images.File
	// white is the stored value under which a pixel is wholly denoised, or 0 if any above 0 is.
	white float64
	// only is nil unless there is one page.
	only image.Image
}

// openMask reads every page once, as what the values mean depends on all of them.
func openMask(ui *console, path string, maxPixels int64) (*mask, error) {
	file, err := openInput(path, &images.ReadOptions{MaxPixels: maxPixels})
	if err != nil {
		return nil, err
	}
	var sampleType raster.Type
	var highest float64
	for i := range file.Len() {
		page, err := readPage(ui, path, file, i)
		if err != nil {
			return nil, err
		}
		if !page.Raster.RGB && page.Raster.Bands > 2 {
			return nil, fmt.Errorf("%s has %d bands: a mask has one", path, page.Raster.Bands)
		}
		sampleType = page.Raster.Type
		highest = max(highest, highestOf(page.Raster))
	}
	m := &mask{path: path, file: file, white: maskWhite(sampleType, highest)}
	const dim = 0.1
	switch {
	case highest == 0:
		ui.warn("--mask", path+" is all black, so nothing is denoised")
	case highest < dim*m.white:
		ui.warn("--mask", fmt.Sprintf("%s reaches only %g of %g, so next to nothing is denoised: give it the values 0 and 1", path, highest, m.white))
	}
	if file.Len() == 1 {
		m.only, err = m.page(0)
	}
	return m, err
}

// maskWhite takes a mask of 0 and 1 as binary. In a picture of 8 or 16 bits, and in floats up
// to 1, gray counts in proportion. Other numbers are labels.
func maskWhite(t raster.Type, highest float64) float64 {
	switch {
	case highest <= 1:
		return 1
	case t == raster.Uint8, t == raster.Uint16:
		return t.White()
	}
	return 0
}

func highestOf(r *raster.Raster) (highest float64) {
	values := make([]float64, r.Width)
	for i := range r.Height * r.Colors() {
		r.Read(values, i%r.Colors(), 0, i/r.Colors())
		for _, v := range values {
			if v > highest { // NaN is not.
				highest = v
			}
		}
	}
	return highest
}

// page returns one as the library takes it.
func (m *mask) page(index int) (image.Image, error) {
	page, err := m.file.Page(index)
	if err != nil {
		return nil, err
	}
	r := page.Raster
	if r.Type.IsUnsigned() && m.white == r.Type.White() {
		picture, err := page.Picture()
		if err != nil {
			return nil, fmt.Errorf("%s: %w", m.path, err)
		}
		return picture.Image, nil
	}
	gray := image.NewGray16(image.Rectangle{Max: r.Size()})
	levels := raster.View(gray)
	values := make([]float64, r.Width)
	for y := range r.Height {
		r.Read(values, 0, 0, y)
		for x, v := range values {
			values[x] = math.MaxUint16 * m.share(v)
		}
		levels.Write(values, 0, 0, y)
	}
	return gray, nil
}

func (m *mask) share(v float64) float64 {
	switch {
	case !(v > 0):
		return 0
	case m.white == 0:
		return 1
	}
	return v / m.white
}

// pageFor returns that for a page of a stack, or nil if there is no mask. A mask has one page for
// all, one for each, or one for each slice of any of the stack's volumes.
func (m *mask) pageFor(index int, s *stack) (image.Image, error) {
	if m == nil {
		return nil, nil
	}
	if m.only != nil {
		return m.only, nil
	}
	if m.file.Len() != s.Count {
		axes := append([]byte{s.axis, 'Z'}, s.Layout.Axes[max(len(s.Layout.Axes)-1, 0):]...)
		fitting := slices.IndexFunc(axes, func(axis byte) bool {
			_, length := s.Layout.Step(axis)
			return length == m.file.Len()
		})
		if fitting < 0 {
			return nil, fmt.Errorf("--mask has %d pages but the input has %d", m.file.Len(), s.Count)
		}
		step, length := s.Layout.Step(axes[fitting])
		index = index / step % length
	}
	page, err := m.page(index)
	if err != nil {
		return nil, fmt.Errorf("--mask: %w", err)
	}
	return page, nil
}
