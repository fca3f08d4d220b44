package denoise

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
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

// FloatVolume is like [Floats] in three dimensions, for the model [TV]. The
// spacing is that of src. Unless λ is given, the strength follows uneven noise.
// A mask, or a region to measure the noise in, holds for every slice.
func FloatVolume[T Float](ctx context.Context, dst, src Volume[T], opts *Options) (res Result, err error) {
	if err := checkVolumes(dst, src); err != nil {
		return res, fmt.Errorf("denoise: %w", err)
	}
	read := func(z int) (*raster.Raster, error) { return src.slice(z).raster(), nil }
	stream, err := NewStream(ctx, Slices{Count: src.Depth, Read: read, Spacing: src.Spacing, MaxMemory: math.MaxInt64, Lasting: true}, opts)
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

// Slices is a volume that is read as it is needed.
type Slices struct {
	Count int
	// Read returns slice z, counted from 0. All have one size and format. [NewStream]
	// reads some to choose the strength; after that they are read once, in order.
	Read func(z int) (*raster.Raster, error)
	// Mask, if not nil, is like Options.Mask for slice z.
	Mask func(z int) (image.Image, error)
	// The stream copies what it keeps, so Read and Mask may reuse their memory. Lasting
	// promises that they do not, and saves the copies.
	Lasting bool
	// Spacing is as in [Volume].
	Spacing [3]float64
	// First and End limit the work to the slices from First to End − 1, and those
	// around them that they feel. An End of 0 means Count.
	First, End int
	// MaxMemory limits the bytes held. A larger volume is solved in overlapping slabs.
	// The default is 400 MB, or what a slab needs if the slices are large.
	MaxMemory int64
}

// cubes is the default spacing.
var cubes = [3]float64{1, 1, 1}

func checkSpacing(spacing [3]float64) error {
	for i, name := range []string{"x", "y", "z"} {
		if err := checkNumber("the spacing in "+name, &spacing[i], false); err != nil {
			return err
		}
	}
	return nil
}

func (s *Slices) resolve() error {
	s.End = cmp.Or(s.End, s.Count)
	s.Spacing = cmp.Or(s.Spacing, cubes)
	switch {
	case s.Count < 1 || s.Read == nil:
		return errors.New("the volume has no slices")
	case s.First < 0 || s.First >= s.End || s.End > s.Count:
		return fmt.Errorf("the slices from %d up to %d are not a part of %d", s.First, s.End, s.Count)
	case s.MaxMemory < 0:
		return fmt.Errorf("the memory limit is %d: it must not be negative", s.MaxMemory)
	}
	return checkSpacing(s.Spacing)
}
