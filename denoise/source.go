package denoise

import (
	"context"
	"fmt"
	"image"

	"github.com/tvdenoise/tvdenoise/denoise/internal/choose"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// fetcher returns a picture, and the call with what is its own, such as its mask.
type fetcher func(index int) (*raster.Raster, *call, error)

// prepare returns a sample that stays valid. Unless the picture is lasting, that takes copies.
func prepare(ctx context.Context, src *raster.Raster, c *call, isLasting bool) (*choose.Sample, error) {
	if !isLasting {
		src = src.Clone()
	}
	sample := new(choose.Sample)
	if err := sample.Prepare(ctx, src, &c.choosing); err != nil {
		return nil, err
	}
	if sample.Mask != nil && !isLasting {
		sample.Mask.Raster = sample.Mask.Clone()
	}
	return sample, nil
}

// sliceSource gives the slices of a volume, and checks that they are alike.
type sliceSource struct {
	count   int
	spacing [3]float64
	// take is for a slice that is to be solved, and peek for one that is only looked at.
	take, peek fetcher
	isLasting  bool

	// size and format are those of the first that was fetched.
	size   image.Point
	format raster.Format
}

// check returns an error unless slice z is like the others.
func (s *sliceSource) check(z int, src *raster.Raster) error {
	if err := src.Validate(); err != nil {
		return fmt.Errorf("slice %d: %w", z+1, err)
	}
	if s.size == (image.Point{}) {
		s.size = src.Size()
		s.format = src.Format
	}
	switch {
	case src.Size() != s.size:
		return fmt.Errorf("slice %d is %d×%d but another is %d×%d: a volume's slices must have one size",
			z+1, src.Width, src.Height, s.size.X, s.size.Y)
	case src.Type != s.format.Type || src.Colors() != s.format.Colors():
		return fmt.Errorf("slice %d has %d channels of %v but another has %d of %v",
			z+1, src.Colors(), src.Type, s.format.Colors(), s.format.Type)
	}
	return nil
}

// sample returns slice z as its planes show it.
func (s *sliceSource) sample(ctx context.Context, fetch fetcher, z int) (*choose.Sample, error) {
	src, c, err := fetch(z)
	if err != nil {
		return nil, err
	}
	if err := s.check(z, src); err != nil {
		return nil, err
	}
	sample, err := prepare(ctx, src, c, s.isLasting)
	if err != nil {
		return nil, fmt.Errorf("slice %d: %w", z+1, err)
	}
	return sample, nil
}

// subject looks at some of the slices.
func (s *sliceSource) subject(ctx context.Context, c *call) (*choose.Subject, error) {
	peek := func(z int) (*choose.Sample, error) { return s.sample(ctx, s.peek, z) }
	return choose.VolumeOf(s.count, s.spacing, peek, &c.choosing)
}
