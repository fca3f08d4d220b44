package denoise

import (
	"context"
	"errors"
	"image"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Slices is a volume that is read as it is needed.
type Slices struct {
	Count int
	// Read returns slice z, counted from 0. All have one size and format. [NewStream]
	// reads some to choose the strength; after that they are read once, in order.
	Read func(z int) (*raster.Raster, error)
	// Mask, if not nil, is like Options.Mask for slice z.
	Mask func(z int) (image.Image, error)
	// The stream copies what it keeps, so Read and Mask may reuse their memory. Immutable
	// promises that they do not, and saves the copies.
	Immutable bool
	// Spacing is as in [Volume].
	Spacing [3]float64
	// First and End limit the work to the slices from First to End − 1, and those
	// around them that they feel. An End of 0 means Count.
	First, End int
	// MaxMemory limits the bytes that [TV] holds. A larger volume is solved in overlapping slabs.
	// The default is 400 MB, or what a slab needs if the slices are large.
	MaxMemory int64
}

func (s Slices) page(z int) (page Page, err error) {
	page.Raster, err = s.Read(z)
	if err == nil && s.Mask != nil {
		page.Mask, err = s.Mask(z)
	}
	return page, err
}

// Stream denoises a volume, and gives out its slices in order. It is [Pages] for a stack that is
// one volume.
type Stream struct{ pages *Pages }

// NewStream makes the automatic choices, which depend on the whole volume and not on
// the part to be solved. opts may be nil.
func NewStream(ctx context.Context, src Slices, opts *Options) (s *Stream, err error) {
	defer finish(&err)
	if src.Count < 1 || src.Read == nil {
		return nil, errors.New("the volume has no slices")
	}
	pages, err := new(Denoiser).pages(Stack{
		Count:     src.Count,
		Layout:    raster.Stack{Axes: "Z", Shape: []int{src.Count}},
		Read:      src.page,
		Immutable: src.Immutable,
		Stacking:  StackVolume,
		Spacing:   src.Spacing,
		First:     src.First,
		End:       src.End,
		MaxMemory: src.MaxMemory,
	}, opts)
	if err == nil && src.Count > 1 {
		_, err = pages.start(ctx, 0)
	}
	if err != nil {
		return nil, err
	}
	return &Stream{pages: pages}, nil
}

// Slice stores slice z in dst, as [Denoiser.Raster] does. z must be beyond the last
// one that was asked for. After an error the stream gives only that error.
func (s *Stream) Slice(ctx context.Context, z int, dst *raster.Raster) error {
	if s.pages == nil {
		return errors.New("denoise: the stream was not made by NewStream")
	}
	return s.pages.Denoise(ctx, z, dst)
}

// Result describes the slices that have been solved so far. For a part of a volume,
// the minimiser in its error bound is that of the part with its overlap.
func (s *Stream) Result() Result {
	if s.pages == nil {
		return Result{}
	}
	return s.pages.Result()
}
