package view

import (
	"context"
	"image"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// A draft is the picture denoised at half its size, which takes a quarter of the time. Zoomed out, the
// page shows that first, and says so.

// leastDrafted is the fewest pixels for which that is worth it.
const leastDrafted = 1 << 21

// hasDraft reports whether the result is so plainly automatic that a draft is like it.
func (d *document) hasDraft(h *sheet) bool {
	c := h.choosing
	isAutomatic := !c.IsMeasured() && c.Stripes != denoise.SwitchOn && c.Impulses != denoise.SwitchOn
	size := h.page.Raster.Size()
	return isAutomatic && d.IsOrdinary(h.page) && h.result.IsNoisy && size.X*size.Y >= leastDrafted
}

// draft returns a part of it. It needs the solver.
func (h *sheet) draft(ctx context.Context, part image.Rectangle, f Finishing) (*raster.Raster, error) {
	if h.halved == nil {
		half := halve(h.page.Raster)
		read := func(int) (denoise.Page, error) { return denoise.Page{Raster: half, Zero: h.page.Zero}, nil }
		options := &denoise.Options{Stripes: h.choosing.Stripes, Impulses: h.choosing.Impulses}
		pages, err := new(denoise.Denoiser).Pages(denoise.Stack{Count: 1, Read: read}, options)
		if err != nil {
			return nil, err
		}
		h.halved, err = pages.Preview(ctx, 0)
		if err != nil {
			return nil, err
		}
	}
	half := image.Rectangle{Min: part.Min.Div(2), Max: part.Max.Add(image.Pt(1, 1)).Div(2)}
	return h.halved.WithGrain(f.Grain).Part(ctx, half, f.Strength, f.ChromaStrength)
}

// halve returns the mean of each 2×2 pixels. At an odd size the last row and column count twice.
func halve(r *raster.Raster) *raster.Raster {
	half := raster.New((r.Width+1)/2, (r.Height+1)/2, r.Format)
	above, below := make([]float64, r.Width), make([]float64, r.Width)
	means := make([]float64, half.Width)
	for y := range half.Height {
		for band := range r.Bands {
			r.Read(above, band, 0, 2*y)
			r.Read(below, band, 0, min(2*y+1, r.Height-1))
			for x := range means {
				right := min(2*x+1, r.Width-1)
				means[x] = (above[2*x] + above[right] + below[2*x] + below[right]) / 4
			}
			half.Write(means, band, 0, y)
		}
	}
	return half
}
