package source

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/settings"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Input is a page as it is given.
type Input struct {
	Raster *raster.Raster
	// NoData lists the stored values that mark a hole, as any that is not finite does.
	NoData []float64
	// Zero is the stored value of an empty background.
	Zero float64
	// Mask may be nil.
	Mask image.Image
	// Filling says which pixels are to be filled.
	Filling planar.Filling
	// Coefficients are a JPEG's, or nil.
	Coefficients *raster.Coefficients
	// IsBorrowed says that their memory may be used for the next page.
	IsBorrowed bool
}

// Page is a picture or a slice as its planes show it, once the stages that come before the survey
// have mended it.
type Page struct {
	*planar.Picture
	Mended Mended
	// FilledAt is nil until the unknown pixels have been filled, and then has the λ of that.
	FilledAt []float64

	// surveyed is the picture as the survey sees it.
	surveyed     *planar.Picture
	coefficients *raster.Coefficients
	settings     *settings.Settings
	surveyor     *noise.Surveyor
	// families has an entry for each family of planes.
	families []family
}

// Opener makes pages. They share its surveyor and its solver, so they serve one call at a time.
type Opener struct {
	Settings *settings.Settings
	Surveyor *noise.Surveyor
	Solver   *engine.Solver
	// Fixed may be nil.
	Fixed *FixedPattern
}

// Open makes p the page of a picture that stands by itself. It reuses the memory of p.
func (o Opener) Open(ctx context.Context, p *Page, in Input) error {
	if err := o.begin(ctx, p, in); err != nil {
		return err
	}
	basis := planar.Gray
	if !p.IsGray() {
		basis = o.Settings.BasisFor(p.Picture)
	}
	return o.settle(ctx, p, basis)
}

// begin does all that needs no planes: it finds the holes, and replaces the impulses.
func (o Opener) begin(ctx context.Context, p *Page, in Input) error {
	picture, err := o.pictureOf(ctx, in)
	if err != nil {
		return err
	}
	impulses, err := o.removeImpulses(ctx, picture)
	*p = Page{
		Picture:      picture,
		Mended:       Mended{Impulses: impulses},
		coefficients: in.Coefficients,
		settings:     o.Settings,
		surveyor:     o.Surveyor,
		families:     p.families[:0],
	}
	return err
}

func (o Opener) pictureOf(ctx context.Context, in Input) (*planar.Picture, error) {
	s := o.Settings
	src := in.Raster
	if err := cmp.Or(s.CheckSize(src.Size(), in.Mask), settings.CheckFill(src.Size(), in.Filling.Mask)); err != nil {
		return nil, err
	}
	if in.IsBorrowed {
		src = src.Clone()
	}
	blanks := planar.Blanks{NoData: in.NoData, Zero: in.Zero, HasFarFills: s.SparesZeros, Filling: in.Filling}
	if src.Type.IsFloat() {
		blanks.NoData = append(slices.Clip(blanks.NoData), math.NaN())
	}
	picture, err := planar.NewPicture(ctx, src, blanks)
	if err != nil {
		return nil, err
	}
	if s.NoiseMap != nil {
		picture.Spare(func(x, y int) bool { return s.NoiseMap.At(x, y) == 0 })
	}
	if in.Mask == nil {
		return picture, nil
	}
	mask, isShared, err := raster.FromImage(in.Mask)
	if err != nil {
		return nil, fmt.Errorf("mask: %w", err)
	}
	if isShared && in.IsBorrowed {
		mask = mask.Clone()
	}
	picture.Mask = &planar.Mask{Raster: mask}
	return picture, nil
}

// settle gives the page its planes, and mends them.
func (o Opener) settle(ctx context.Context, p *Page, basis planar.Basis) error {
	p.Basis = basis
	p.families = slices.Grow(p.families, p.Families())[:p.Families()]
	p.show(p.Picture)
	if err := o.removeJPEGError(ctx, p); err != nil {
		return err
	}
	return o.removeStripes(ctx, p)
}

// show makes a picture the page's, which voids its surveys.
func (p *Page) show(picture *planar.Picture) {
	p.Picture = picture
	p.surveyed = picture
	for i := range p.families {
		p.families[i].forget()
	}
}

// shape is what pages must have in common to be compared pixel by pixel.
type shape struct {
	size   image.Point
	format raster.Format
	basis  planar.Basis
}

func shapeOf(p *planar.Picture) shape {
	return shape{size: p.Clean.Size(), format: p.Clean.Format, basis: p.Basis}
}

// IsLike reports whether their planes can be compared pixel by pixel.
func (p *Page) IsLike(other *Page) bool {
	a, b := shapeOf(p.Picture), shapeOf(other.Picture)
	return a.size == b.size && a.basis == b.basis && p.PlaneCount() == other.PlaneCount() && a.format.Type == b.format.Type
}

// ToSolve returns the page as the solver takes it. The analysis is made without regard to that.
func (p *Page) ToSolve() *planar.Picture {
	if p.settings.SparesZeros && !p.settings.IsIdle() {
		return p.SparingZeros()
	}
	return p.Picture
}
