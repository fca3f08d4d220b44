package denoise

import (
	"context"
	"errors"
	"fmt"
	"image"
	"image/draw"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/raster"
	"github.com/tvdenoise/tvdenoise/denoise/internal/sure"
)

// Image returns a denoised copy of src, with the same bounds. opts may be nil.
// It is safe for concurrent use.
//
// A Gray, Gray16, NRGBA or NRGBA64 image, and an opaque RGBA or RGBA64, comes
// back as the same type. YCbCr and CMYK become RGBA, Paletted becomes NRGBA,
// and premultiplied images with transparency become NRGBA64. Alpha is never
// changed. Fully transparent pixels keep their colour, and it does not reach
// the visible ones.
func Image(ctx context.Context, src image.Image, opts *Options) (image.Image, Result, error) {
	return new(Denoiser).Image(ctx, nil, src, opts)
}

// Denoiser keeps the solver's memory between calls, so that frames of one
// size are denoised without reallocating it. (The float64 kernel, and images
// with fully transparent pixels, still allocate.) The zero value is ready. It
// serves one call at a time.
type Denoiser struct {
	loop      parallel.Rows
	solver    fast.Solver
	solutions [3]fast.Grid
	models    models
	converted draw.Image
	estimator noise.Estimator
	chooser   sure.Chooser
}

// Image is like the function [Image]. If dst is not nil the result is stored
// there and dst is returned. dst must have the size of src and the type of the
// result, as an earlier frame's result does. It may be src itself.
func (d *Denoiser) Image(ctx context.Context, dst, src image.Image, opts *Options) (out image.Image, res Result, err error) {
	defer finish(&err)
	o, err := opts.resolve()
	if err != nil {
		return nil, res, err
	}
	normal, picture, err := d.split(ctx, src, o)
	if err != nil {
		return nil, res, err
	}
	if dst != nil && dst.Bounds().Size() != src.Bounds().Size() {
		return nil, res, fmt.Errorf("the destination has size %v but the source has %v", dst.Bounds().Size(), src.Bounds().Size())
	}
	if dst != nil && !raster.SameType(dst, normal) {
		return nil, res, fmt.Errorf("the destination is %T but the result is %T", dst, normal)
	}
	solutions, res, err := d.solvePlanes(ctx, picture.Basis, picture.Planes, o)
	if err != nil {
		return nil, res, err
	}
	if dst == nil {
		dst = raster.NewLike(normal, src.Bounds())
	}
	target, err := raster.View(dst)
	if err != nil {
		return nil, res, fmt.Errorf("destination: %w", err)
	}
	if err := picture.Merge(ctx, &d.loop, target, solutions); err != nil {
		return nil, res, err
	}
	return dst, res, nil
}

// split checks src, and returns it in a plain format and as planes.
func (d *Denoiser) split(ctx context.Context, src image.Image, o Options) (image.Image, *raster.Picture, error) {
	if src == nil {
		return nil, nil, errors.New("the image is nil")
	}
	if b := src.Bounds(); b.Empty() {
		return nil, nil, fmt.Errorf("the image is empty: its bounds are %v", b)
	}
	normal := raster.Normalize(src, &d.converted)
	pixels, err := raster.View(normal)
	if err != nil {
		return nil, nil, err
	}
	picture, err := raster.Split(ctx, pixels, o.separate())
	return normal, picture, err
}

// finish turns a panic into an error, and says where errors come from.
func finish(err *error) {
	if p := recover(); p != nil {
		*err = fmt.Errorf("panic: %v", p)
	}
	if *err != nil {
		*err = fmt.Errorf("denoise: %w", *err)
	}
}
