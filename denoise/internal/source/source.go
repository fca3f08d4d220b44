// Package source gives the pages of a picture or a volume, ready to be surveyed and solved. It keeps
// no context from one call to the next.
package source

import (
	"context"
	"fmt"
	"image"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Source is what one recipe is made for: a picture, or the slices of a volume.
type Source struct {
	// Volume is nil for a picture.
	Volume *Volume
	// Filled has the pages from the first that is not blank to the last.
	Filled Extent
	// Middle is the page in the middle of those. All have its basis.
	Middle *Page
}

// Picture returns a page as a source.
func Picture(p *Page) *Source { return &Source{Middle: p} }

// Slices is a volume as it is given.
type Slices struct {
	Count int
	// Spacing is the size of a voxel.
	Spacing [3]float64
	// Read is for a slice that is to be solved, and Peek for one that is only looked at.
	Read, Peek func(z int) (Input, error)
}

// Volume gives slices, and checks that they are alike.
type Volume struct {
	Slices
	opener Opener
	basis  planar.Basis
	// size and format are those of the first that was fetched.
	size   image.Point
	format raster.Format
}

// OpenVolume finds the slices that are not blank.
func (o Opener) OpenVolume(ctx context.Context, slices Slices) (*Source, error) {
	v := &Volume{Slices: slices, opener: o}
	// The search mostly ends on the middle slice, having asked about it first.
	var middle *Page
	filled, err := FindExtent(v.Count, func(z int) (bool, error) {
		page, err := v.begin(ctx, v.Slices.Peek, z)
		if z == v.Count/2 {
			middle = page
		}
		return err == nil && !page.IsBlank(), err
	})
	if err == nil && filled.Middle != v.Count/2 {
		middle, err = v.begin(ctx, v.Slices.Peek, filled.Middle)
	}
	if err != nil {
		return nil, err
	}
	v.basis = o.Settings.BasisFor(middle.Picture)
	return &Source{Volume: v, Filled: filled, Middle: middle}, o.settle(ctx, middle, v.basis)
}

// check returns an error unless slice z is like the others.
func (v *Volume) check(z int, src *raster.Raster) error {
	if v.size == (image.Point{}) {
		v.size = src.Size()
		v.format = src.Format
	}
	switch {
	case src.Size() != v.size:
		return fmt.Errorf("slice %d is %d×%d but another is %d×%d: a volume's slices must have one size",
			z+1, src.Width, src.Height, v.size.X, v.size.Y)
	case src.Type != v.format.Type || src.Colors() != v.format.Colors():
		return fmt.Errorf("slice %d has %d channels of %v but another has %d of %v",
			z+1, src.Colors(), src.Type, v.format.Colors(), v.format.Type)
	}
	return nil
}

func (v *Volume) begin(ctx context.Context, fetch func(z int) (Input, error), z int) (*Page, error) {
	in, err := fetch(z)
	if err != nil {
		return nil, err
	}
	if err := v.check(z, in.Raster); err != nil {
		return nil, err
	}
	page := new(Page)
	if err := v.opener.begin(ctx, page, in); err != nil {
		return nil, fmt.Errorf("slice %d: %w", z+1, err)
	}
	return page, nil
}

func (v *Volume) open(ctx context.Context, fetch func(z int) (Input, error), z int) (*Page, error) {
	page, err := v.begin(ctx, fetch, z)
	if err != nil {
		return nil, err
	}
	return page, v.opener.settle(ctx, page, v.basis)
}

// Take returns a slice that is to be solved.
func (v *Volume) Take(ctx context.Context, z int) (*Page, error) { return v.open(ctx, v.Read, z) }

// TakeCopy is like Take, for a slice that must outlast its samples.
func (v *Volume) TakeCopy(ctx context.Context, z int) (*Page, error) {
	borrow := func(z int) (Input, error) {
		in, err := v.Read(z)
		in.IsBorrowed = true
		return in, err
	}
	return v.open(ctx, borrow, z)
}

// IsVolume reports whether the pages are slices.
func (s *Source) IsVolume() bool { return s.Volume != nil }

// At returns a page that is only looked at. A picture's is 0.
func (s *Source) At(ctx context.Context, z int) (*Page, error) {
	if z == s.Filled.Middle {
		return s.Middle, nil
	}
	return s.Volume.open(ctx, s.Volume.Peek, z)
}

// Count is the number of pages.
func (s *Source) Count() int {
	if !s.IsVolume() {
		return 1
	}
	return s.Volume.Count
}

// IsEmpty is true of a source that is blank, has no data, or is a picture that is all masked out.
// It must not decide for others. Within a volume, a mask has no bearing on the recipe.
func (s *Source) IsEmpty() bool {
	mask := s.Middle.Mask
	return s.Middle.IsBlank() || !s.IsVolume() && mask != nil && mask.IsBlack()
}

// IsLike reports whether their pages can be compared pixel by pixel.
func (s *Source) IsLike(other *Source) bool {
	return s.Count() == other.Count() && s.Middle.IsLike(other.Middle)
}
