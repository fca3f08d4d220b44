package denoise

import (
	"context"
	"fmt"
	"image"
	"image/color"
	"reflect"
	"runtime/debug"

	"github.com/tvdenoise/tvdenoise/denoise/internal/analyse"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/solve"
	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Image returns a denoised copy of src, with the same bounds. opts may be nil.
// It is safe for concurrent use.
//
// A Gray, Gray16, Alpha, Alpha16, NRGBA or NRGBA64 image, and an opaque RGBA or
// RGBA64, comes back as the same type. YCbCr and CMYK become RGBA, Paletted
// becomes NRGBA, and premultiplied images with transparency become NRGBA64. The
// alpha beside a colour is never changed. Fully transparent pixels keep their
// colour, and it does not reach the visible ones.
func Image(ctx context.Context, src image.Image, opts *Options) (image.Image, Result, error) {
	return new(Denoiser).Image(ctx, nil, src, opts)
}

// Denoiser keeps the solver's memory between calls, so that frames of one
// size are denoised without reallocating it. (The float64 kernel, and images
// with holes, impulses or fully transparent pixels, still allocate.) The zero
// value is ready. It serves one call at a time.
type Denoiser struct {
	converted raster.Raster
	page      source.Page
	surveyor  noise.Surveyor
	analyser  analyse.Analyser
	solver    solve.Solver
}

// Image is like the function [Image]. If dst is not nil the result is stored
// there and dst is returned. dst must have the size of src and the type of the
// result, as an earlier frame's result does. It may be src itself.
func (d *Denoiser) Image(ctx context.Context, dst, src image.Image, opts *Options) (out image.Image, res Result, err error) {
	defer finish(&err)
	return d.image(ctx, nil, dst, src, opts)
}

// Raster denoises typed samples into dst, which has the same size and bands and
// may be src itself. opts may be nil. If dst has another type, the result is
// converted as by [raster.Raster.Convert], but rounded only once.
//
// Bands that are not RGB are denoised apart. For signed and floating-point
// samples λ, σ, √ε, the tolerance and the error bound are in their own units.
func (d *Denoiser) Raster(ctx context.Context, dst, src *raster.Raster, opts *Options) (res Result, err error) {
	defer finish(&err)
	return d.raster(ctx, nil, dst, src, opts)
}

// Choose makes the automatic choices for src, and solves nothing: the result has no outcomes.
// With its [Result.Options], each tile of src comes out as it would within the whole.
func (d *Denoiser) Choose(ctx context.Context, src *raster.Raster, opts *Options) (res Result, err error) {
	defer finish(&err)
	return d.choose(ctx, nil, src, opts)
}

// raster takes a picture that may be the next frame of a sequence, as image and choose do.
func (d *Denoiser) raster(ctx context.Context, s *Sequence, dst, src *raster.Raster, opts *Options) (Result, error) {
	pages, err := d.onePage(src, s, opts)
	if err != nil {
		return Result{}, err
	}
	err = pages.denoise(ctx, 0, dst)
	return pages.Result(), err
}

func (d *Denoiser) choose(ctx context.Context, s *Sequence, src *raster.Raster, opts *Options) (Result, error) {
	pages, err := d.onePage(src, s, opts)
	if err != nil {
		return Result{}, err
	}
	preview, err := pages.preview(ctx, 0)
	if err != nil {
		return Result{}, err
	}
	return preview.Result(), nil
}

func (d *Denoiser) image(ctx context.Context, s *Sequence, dst, src image.Image, opts *Options) (image.Image, Result, error) {
	samples, shared, err := d.converted.Load(src)
	if err != nil {
		return nil, Result{}, err
	}
	like := src
	if !shared {
		like = typeFor(src, samples)
	}
	if dst == nil {
		dst = newLike(like, src.Bounds())
	}
	if err := checkDestination(dst, src, like); err != nil {
		return nil, Result{}, err
	}
	res, err := d.raster(ctx, s, raster.View(dst), samples, opts)
	if err != nil {
		return nil, res, err
	}
	return dst, res, nil
}

// checkDestination takes an image of the result's type.
func checkDestination(dst, src, like image.Image) error {
	switch {
	case reflect.ValueOf(dst).Kind() == reflect.Pointer && reflect.ValueOf(dst).IsNil():
		return fmt.Errorf("the destination is a nil %T", dst)
	case dst.Bounds().Size() != src.Bounds().Size():
		return fmt.Errorf("the destination has size %v but the source has %v", dst.Bounds().Size(), src.Bounds().Size())
	case reflect.TypeOf(dst) != reflect.TypeOf(like):
		return fmt.Errorf("the destination is %T but the result is %T", dst, like)
	}
	return nil
}

// typeFor returns an image of the type that src comes back as, once converted to samples.
func typeFor(src image.Image, samples *raster.Raster) image.Image {
	if _, paletted := src.ColorModel().(color.Palette); !paletted && (src.ColorModel() == color.YCbCrModel || src.ColorModel() == color.CMYKModel) {
		return (*image.RGBA)(nil)
	}
	img, _ := samples.Image() // Converted samples always fit.
	return img
}

// newLike returns a blank image of the type of one that raster.View accepts.
func newLike(img image.Image, bounds image.Rectangle) image.Image {
	switch img.(type) {
	case *image.Gray:
		return image.NewGray(bounds)
	case *image.Gray16:
		return image.NewGray16(bounds)
	case *image.Alpha:
		return image.NewAlpha(bounds)
	case *image.Alpha16:
		return image.NewAlpha16(bounds)
	case *image.RGBA:
		return image.NewRGBA(bounds)
	case *image.NRGBA:
		return image.NewNRGBA(bounds)
	case *image.RGBA64:
		return image.NewRGBA64(bounds)
	}
	return image.NewNRGBA64(bounds)
}

// finish turns a panic into an error, and says where errors come from.
func finish(err *error) {
	if p := recover(); p != nil {
		*err = fmt.Errorf("panic: %v\n\n%s", p, debug.Stack())
	}
	if *err != nil {
		*err = fmt.Errorf("denoise: %w", *err)
	}
}
