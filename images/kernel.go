package images

import (
	"fmt"

	"github.com/tvdenoise/tvdenoise/images/internal/codec"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Kernel is a file with the picture of one point, as a blur spreads it. That point is at half its
// size, counted from 0 in the order in which it is stored.
type Kernel struct {
	page *Page
	// weights has odd sides, so that turning it leaves the point in its middle.
	weights *raster.Raster
}

// NewKernel takes the values that the usual reader of the file's format gives, and the mean of any colours.
func NewKernel(f *File) (*Kernel, error) {
	if f.Len() != 1 {
		return nil, named(f.path, fmt.Errorf("it has %d pages: a kernel has one", f.Len()))
	}
	page, err := f.Page(0)
	if err != nil {
		return nil, err
	}
	values := valuesOf(f, page, 0)
	r := values.page.Raster
	if !r.RGB && r.Colors() > 1 {
		return nil, named(f.path, fmt.Errorf("it has %d bands: a kernel has one", r.Colors()))
	}
	weights := raster.New(r.Width|1, r.Height|1, raster.Format{Type: raster.Float64, Bands: 1})
	for y := range r.Height {
		for x := range r.Width {
			var weight float64
			for band := range r.Colors() {
				weight += (values.slope*r.At(band, x, y) + values.intercept) / float64(r.Colors())
			}
			if r.Alpha {
				weight *= r.At(r.Colors(), x, y) / r.Type.Opaque()
			}
			weights.Set(0, x, y, weight)
		}
	}
	return &Kernel{page: page, weights: weights}, nil
}

// On returns the weights in the stored order of a page's pixels, with odd sides. The two lie as their
// files say that they are shown. For a nil page it returns them as they are stored.
func (k *Kernel) On(page *Page) *raster.Raster {
	if page == nil || k.page.sharesRowOrder(page) {
		return k.weights
	}
	return codec.Upright(codec.Upright(k.weights, k.page.Orientation()), codec.Undoing(page.Orientation()))
}
