package raster

import (
	"errors"
	"fmt"
)

// BlockSide is that of a JPEG's blocks.
const BlockSide = 8

// Block has a number for each cosine of a block, row by row: that of frequency u across and v down is
// at v·8 + u. The transform is the orthonormal one, of samples less 128.
type Block [BlockSide * BlockSide]int16

// Coefficients are what a JPEG stores of a picture. They say in which interval each coefficient of the
// original lay.
type Coefficients struct {
	Width, Height int
	// Components are gray; Y, Cb and Cr; or, if IsRGB, red, green and blue.
	Components []Component
	IsRGB      bool
}

// Component is one plane of a JPEG.
type Component struct {
	// A sample is the mean of so many pixels, across and down.
	Across, Down int
	// Blocks has the coefficients over their steps, rounded. Its rows have so many Columns.
	Blocks  []Block
	Columns int
	Steps   [BlockSide * BlockSide]uint16
}

// Validate returns an error unless there is a block for every pixel.
func (c *Coefficients) Validate() error {
	const mostPixels = 4
	if len(c.Components) != 1 && len(c.Components) != 3 {
		return fmt.Errorf("there are %d components, and not 1 or 3", len(c.Components))
	}
	for _, component := range c.Components {
		if min(component.Across, component.Down, c.Width, c.Height) < 1 || max(component.Across, component.Down) > mostPixels {
			return errors.New("the size or a component's sampling is invalid")
		}
		columns := (c.Width-1)/(BlockSide*component.Across) + 1
		rows := (c.Height-1)/(BlockSide*component.Down) + 1
		if component.Columns < columns || len(component.Blocks)/component.Columns < rows {
			return errors.New("a component's blocks do not cover the picture")
		}
	}
	return nil
}
