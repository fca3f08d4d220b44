package denoise

import (
	"context"
	"fmt"
	"image"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// denoise takes the steps in order: holes and impulses, the choice of planes and
// settings, and then for each family of planes its model, its solve and its
// way back into dst.
func (d *Denoiser) denoise(ctx context.Context, dst, src *raster.Raster, o Options) (Result, error) {
	if err := checkPair(dst, src); err != nil {
		return Result{}, err
	}
	p, res, r, err := d.plan(ctx, src, &o)
	if err != nil {
		return Result{}, err
	}
	if wantsBands(p, r, &o) {
		err = d.solveInBands(ctx, dst, p, r, &o, res.Planes)
	} else {
		err = d.solveAll(ctx, dst, p, nil, r, &o, res.Planes)
	}
	if err != nil {
		return Result{}, err
	}
	res.replay = o.replaying(r)
	res.summarise()
	return res, ctx.Err()
}

// plan does all that needs the whole picture. The result lacks the outcomes.
func (d *Denoiser) plan(ctx context.Context, src *raster.Raster, o *Options) (p *planar.Picture, res Result, r recipe.Recipe, err error) {
	p, impulses, err := d.prepare(ctx, src, o)
	if err != nil {
		return nil, res, r, err
	}
	if o.Model == Steered && min(src.Width, src.Height) == 1 {
		o.Model = TV // A single row has no cells, and no direction to steer by.
	}
	res = Result{Planes: make([]PlaneResult, p.PlaneCount()), Model: o.Model, Impulses: impulses}
	r, err = d.choose(ctx, p, o, &res)
	return p, res, r, err
}

func (d *Denoiser) solveAll(ctx context.Context, dst *raster.Raster, p *planar.Picture, b *band, r recipe.Recipe, o *Options, results []PlaneResult) error {
	for first := 0; first < len(results); first += p.Basis.FamilySize() {
		if err := d.solveFamily(ctx, dst, p, b, first, r, o, results); err != nil {
			return err
		}
	}
	return nil
}

func checkPair(dst, src *raster.Raster) error {
	if err := src.Validate(); err != nil {
		return err
	}
	if dst != nil && dst.Size() != src.Size() {
		return fmt.Errorf("the destination is %d×%d but the source is %d×%d", dst.Width, dst.Height, src.Width, src.Height)
	}
	if err := dst.Validate(); err != nil {
		return fmt.Errorf("destination: %w", err)
	}
	if dst.Bands != src.Bands || dst.Alpha != src.Alpha {
		return fmt.Errorf("the destination has pixels of %+v but the source has %+v", dst.Format, src.Format)
	}
	return nil
}

// prepare returns the picture as the planes will show it, and the number of
// impulses replaced.
func (d *Denoiser) prepare(ctx context.Context, src *raster.Raster, o *Options) (p *planar.Picture, impulses int, err error) {
	d.loop.Threads = o.Threads
	if err := o.checkSize(src.Size()); err != nil {
		return nil, 0, err
	}
	if p, err = planar.NewPicture(ctx, src, o.NoData); err != nil {
		return nil, 0, err
	}
	if o.Mask != nil {
		mask, _, err := raster.FromImage(o.Mask)
		if err != nil {
			return nil, 0, fmt.Errorf("mask: %w", err)
		}
		p.Mask = &planar.Mask{Raster: mask, Hides: o.NoiseFrom.Empty()}
	}
	if o.Impulses == ImpulsesOn || o.Impulses == ImpulsesAuto && !o.isIdle() {
		if impulses, err = d.remover.Remove(ctx, o.Threads, p, o.Impulses == ImpulsesOn); err != nil {
			return nil, 0, err
		}
	}
	if impulses > 0 {
		// They were the extremes, by which clipping is told.
		if p.Survey, err = planar.NewSurvey(p.Clean); err != nil {
			return nil, 0, err
		}
	}
	p.Basis = o.basisFor(p)
	return p, impulses, nil
}

// checkSize checks the options that must fit the picture.
func (o *Options) checkSize(size image.Point) error {
	differs := func(name string, other image.Point) error {
		return fmt.Errorf("the %s is %d×%d but the picture is %d×%d", name, other.X, other.Y, size.X, size.Y)
	}
	switch r := o.NoiseFrom; {
	case o.Mask != nil && o.Mask.Bounds().Size() != size:
		return differs("mask", o.Mask.Bounds().Size())
	case o.NoiseMap != nil && image.Pt(o.NoiseMap.Width, o.NoiseMap.Height) != size:
		return differs("noise map", image.Pt(o.NoiseMap.Width, o.NoiseMap.Height))
	case !r.In(image.Rectangle{Max: size}):
		return fmt.Errorf("the noise is to be measured in %d×%d pixels at (%d, %d), but the picture is %d×%d", r.Dx(), r.Dy(), r.Min.X, r.Min.Y, size.X, size.Y)
	}
	return nil
}

// isIdle reports whether the options ask for no denoising at all.
func (o *Options) isIdle() bool {
	return len(o.Lambda) > 0 && slices.Max(o.Lambda) == 0 || valueOr(o.Strength, 1) == 0
}

func (o *Options) basisFor(p *planar.Picture) planar.Basis {
	switch {
	case p.IsGray():
		return planar.Gray
	case !p.IsColour():
		return planar.Separate
	case o.Recipe != nil && o.Recipe.r.Basis != planar.Gray:
		return o.Recipe.r.Basis
	case o.Color == Separate, o.Color == AutoColor && (o.Model == L1 || p.HasUnrelatedChannels()):
		return planar.Separate
	}
	return planar.LumaChroma
}
