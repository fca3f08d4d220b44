package images

import (
	"image"
	"math"

	"github.com/tvdenoise/tvdenoise/images/internal/meta"
)

// Scaling returns what turns a value of the raster into the one that the file means: slope × it + intercept.
func (p *Page) Scaling() (slope, intercept float64) {
	switch {
	case p.top != 0:
		return p.top / p.Raster.Type.White(), 0
	case p.slope != 0:
		return p.slope, p.intercept
	}
	return 1, 0
}

// ViewersOrientation is like [Page.Orientation], and also follows the custom of the viewers of
// NIfTI and MRC, which store no orientation of a picture. They have the head, the face or the last
// row at the top.
func (p *Page) ViewersOrientation() int {
	const upright, transposed, turnedLeft = 1, 5, 8
	if p.format != NIfTI && p.format != MRC {
		return p.Orientation()
	}
	if p.grid == nil {
		return meta.BottomUp
	}
	// The axes of space lead to the right, to the face and to the head.
	along, down := p.grid.Steps[0], p.grid.Steps[1]
	switch {
	case mainAxis(along) <= mainAxis(down) && down[mainAxis(down)] > 0:
		return meta.BottomUp
	case mainAxis(along) <= mainAxis(down):
		return upright
	case along[mainAxis(along)] > 0:
		return turnedLeft
	}
	return transposed
}

func mainAxis(step [3]float64) (axis int) {
	for i, length := range step {
		if math.Abs(length) > math.Abs(step[axis]) {
			axis = i
		}
	}
	return axis
}

// InItsColors returns a picture of other pixels, with the page's profile and gamma and none of its
// other metadata. They must be gray if the page is.
func (p *Page) InItsColors(img image.Image) *Picture {
	stripped := p.meta.Stripped()
	colors := meta.Metadata{ICC: stripped.ICC, Gray: stripped.Gray}
	for _, chunk := range stripped.Chunks {
		if chunk.Name != "bKGD" { // It is in the page's own depth.
			colors.Chunks = append(colors.Chunks, chunk)
		}
	}
	return &Picture{Image: img, Format: p.format, Gray: p.gray, meta: colors}
}
