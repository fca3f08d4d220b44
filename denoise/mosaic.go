package denoise

import (
	"context"
	"errors"
	"fmt"
	"image"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// frame is a page as its planes take it. For a mosaic that is tiles, and otherwise the page itself.
type frame struct {
	samples *raster.Raster
	call    *call
	// mosaic is nil unless it is one. Its mask, which may be nil, applies to the joined tiles.
	mosaic *raster.Raster
	mask   *planar.Mask
}

func newFrame(src *raster.Raster, c *call, isMosaic bool) (frame, error) {
	if !isMosaic {
		return frame{samples: src, call: c}, nil
	}
	o := &c.options
	switch {
	case src.Bands != 1:
		return frame{}, fmt.Errorf("a mosaic has one band, not %d", src.Bands)
	case o.NoiseMap != nil:
		return frame{}, errors.New("a mosaic takes no noise map")
	}
	if err := c.choosing.CheckSize(src.Size()); err != nil {
		return frame{}, err
	}
	ofTiles := *c
	ofTiles.choosing.Mask = nil
	ofTiles.choosing.NoiseFrom = tilesOf(o.NoiseFrom)
	f := frame{samples: planar.SplitMosaic(src), call: &ofTiles, mosaic: src}
	if o.Mask == nil {
		return f, nil
	}
	mask, _, err := raster.FromImage(o.Mask)
	f.mask = &planar.Mask{Raster: mask}
	return f, err
}

// tilesOf returns those that cover some pixels.
func tilesOf(r image.Rectangle) image.Rectangle {
	return image.Rectangle{Min: r.Min.Div(2), Max: r.Max.Add(image.Pt(1, 1)).Div(2)}
}

// page returns the samples as they were given.
func (f *frame) page() *raster.Raster {
	if f.mosaic != nil {
		return f.mosaic
	}
	return f.samples
}

// join stores solved tiles in dst, which holds a part of the mosaic that starts with a tile. dst
// may be the mosaic itself.
func (f *frame) join(dst, tiles *raster.Raster, part image.Rectangle) {
	if f.mask == nil {
		planar.JoinMosaic(dst, tiles)
		return
	}
	original := f.mosaic.Crop(part).Clone()
	planar.JoinMosaic(dst, tiles)
	mask := planar.Mask{Raster: f.mask.Crop(part)}
	mask.TakeBack(dst, original)
}

// solveFrame carries out the plan for a frame.
func (d *Denoiser) solveFrame(ctx context.Context, dst *raster.Raster, f frame, p plan) (Result, error) {
	if f.mosaic == nil {
		return d.solve(ctx, dst, p)
	}
	tiles := planar.BlankTiles(dst)
	res, err := d.solve(ctx, tiles, p)
	if err == nil {
		f.join(dst, tiles, image.Rectangle{Max: dst.Size()})
	}
	return res, err
}
