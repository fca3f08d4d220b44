package denoise

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Volume is a block of raw samples. Voxel (x, y, z) is Pix[z*SliceStride+y*Stride+x].
type Volume[T Float] struct {
	Pix                  []T
	Width, Height, Depth int
	// The strides are in samples. Zero means that there is no gap.
	Stride, SliceStride int
	// Spacing is the size of a voxel in x, y and z, in any one unit. Zero means cubes.
	Spacing [3]float64
}

// FloatVolume is like [Floats] in three dimensions. The spacing is that of src. Unless
// plain TV's λ is given, the strength follows uneven noise.
// A mask, or a region to measure the noise in, holds for every slice.
func FloatVolume[T Float](ctx context.Context, dst, src Volume[T], opts *Options) (res Result, err error) {
	if err := checkVolumes(dst, src); err != nil {
		return res, fmt.Errorf("denoise: %w", err)
	}
	read := func(z int) (*raster.Raster, error) { return src.slice(z).raster(), nil }
	stream, err := NewStream(ctx, Slices{Count: src.Depth, Read: read, Spacing: src.Spacing, MaxMemory: math.MaxInt64, Immutable: true}, opts)
	for z := 0; z < src.Depth && err == nil; z++ {
		err = stream.Slice(ctx, z, dst.slice(z).raster())
	}
	if err != nil {
		return res, err
	}
	return stream.Result(), nil
}

func checkVolumes[T Float](dst, src Volume[T]) error {
	if err := src.checkShape(); err != nil {
		return err
	}
	if err := dst.checkShape(); err != nil {
		return fmt.Errorf("destination: %w", err)
	}
	if dst.Width != src.Width || dst.Height != src.Height || dst.Depth != src.Depth {
		return fmt.Errorf("the destination is %d×%d×%d but the source is %d×%d×%d", dst.Width, dst.Height, dst.Depth, src.Width, src.Height, src.Depth)
	}
	return nil
}

func (v Volume[T]) sliceStride() int { return cmp.Or(v.SliceStride, max(v.Stride, v.Width)*v.Height) }

func (v Volume[T]) slice(z int) Plane[T] {
	return Plane[T]{Pix: v.Pix[z*v.sliceStride():], Width: v.Width, Height: v.Height, Stride: v.Stride}
}

func (v Volume[T]) checkShape() error {
	if err := v.slice(0).checkShape(); err != nil {
		return err
	}
	extent := (v.Height-1)*max(v.Stride, v.Width) + v.Width
	switch {
	case v.Depth < 1:
		return fmt.Errorf("the volume is empty: its depth is %d", v.Depth)
	case v.sliceStride() < extent:
		return fmt.Errorf("the slice stride %d is less than the %d samples that a slice spans", v.SliceStride, extent)
	case (len(v.Pix)-extent)/v.sliceStride() < v.Depth-1:
		return fmt.Errorf("%d samples with slice stride %d do not hold %d slices", len(v.Pix), v.sliceStride(), v.Depth)
	}
	return nil
}
