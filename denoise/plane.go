package denoise

import (
	"context"
	"fmt"
	"image"
	"unsafe"

	"golang.org/x/sys/cpu"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Float is a type of raw samples.
type Float interface{ float32 | float64 }

// Plane is a gray image of raw samples. Pixel (x, y) is Pix[y*Stride+x].
type Plane[T Float] struct {
	Pix    []T `json:"pix"`
	Width  int `json:"width"`
	Height int `json:"height"`
	// Stride is in samples. Zero means Width.
	Stride int `json:"stride,omitzero"`
}

// Floats denoises src into dst, which has the same size and may be src itself.
// opts may be nil. It is safe for concurrent use.
//
// The samples may have any finite range, and are not clamped. λ, σ, √ε, the
// tolerance and the error bound are in the samples' own units. NaN and the
// infinities are holes, which are neither changed nor used. A fill value such as −MaxFloat32, which is over
// 2²⁴ times any other sample, is taken for no data without being listed.
func Floats[T Float](ctx context.Context, dst, src Plane[T], opts *Options) (Result, error) {
	return denoiseFloats(ctx, new(Denoiser), dst, src, opts)
}

// Float32 is like [Floats].
func (d *Denoiser) Float32(ctx context.Context, dst, src Plane[float32], opts *Options) (Result, error) {
	return denoiseFloats(ctx, d, dst, src, opts)
}

// Float64 is like [Floats].
func (d *Denoiser) Float64(ctx context.Context, dst, src Plane[float64], opts *Options) (Result, error) {
	return denoiseFloats(ctx, d, dst, src, opts)
}

func denoiseFloats[T Float](ctx context.Context, d *Denoiser, dst, src Plane[T], opts *Options) (res Result, err error) {
	defer finish(&err)
	if err := src.checkShape(); err != nil {
		return res, err
	}
	if err := dst.checkShape(); err != nil {
		return res, fmt.Errorf("destination: %w", err)
	}
	return d.raster(ctx, nil, dst.raster(), src.raster(), opts)
}

func (p Plane[T]) row(y int) []T { return p.Pix[y*max(p.Stride, p.Width):][:p.Width] }

func (p Plane[T]) checkShape() error {
	stride := max(p.Stride, p.Width)
	switch {
	case p.Width < 1 || p.Height < 1:
		return fmt.Errorf("the plane is empty: its size is %d×%d", p.Width, p.Height)
	case p.Stride != 0 && p.Stride < p.Width:
		return fmt.Errorf("the stride %d is less than the width %d", p.Stride, p.Width)
	case len(p.Pix) < p.Width || (len(p.Pix)-p.Width)/stride < p.Height-1:
		return fmt.Errorf("%d samples with stride %d do not hold %d×%d pixels", len(p.Pix), stride, p.Width, p.Height)
	}
	return nil
}

// raster shares the memory of a plane whose shape has been checked.
func (p Plane[T]) raster() *raster.Raster {
	size, t := int(unsafe.Sizeof(T(0))), raster.Float64
	if size == raster.Float32.Size() {
		t = raster.Float32
	}
	stride := max(p.Stride, p.Width)
	if p.Height == 1 {
		stride = p.Width // It may be anything, and overflow.
	}
	return &raster.Raster{
		Pix: unsafe.Slice((*byte)(unsafe.Pointer(&p.Pix[0])), size*len(p.Pix)), Stride: size * stride,
		Width: p.Width, Height: p.Height, Format: raster.Format{Type: t, Bands: 1}, LittleEndian: !cpu.IsBigEndian,
	}
}

func newPlane[T float32 | float64](size image.Point) Plane[T] {
	return Plane[T]{Pix: make([]T, size.X*size.Y), Width: size.X, Height: size.Y}
}
