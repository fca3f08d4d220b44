package denoise

import (
	"cmp"
	"context"
	"fmt"
	"image"

	"github.com/tvdenoise/tvdenoise/denoise/internal/choose"
	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/impulse"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// plan is all that is settled before a solve.
type plan struct {
	*call
	picture  *planar.Picture
	impulses impulse.Count
	choose.Choice
}

// denoise takes a picture all the way.
func (d *Denoiser) denoise(ctx context.Context, dst, src *raster.Raster, c *call) (Result, error) {
	if err := checkPair(dst, src); err != nil {
		return Result{}, err
	}
	p, err := d.plan(ctx, src, c)
	if err != nil {
		return Result{}, err
	}
	problem, err := d.problem(ctx, &p)
	if err != nil {
		return Result{}, err
	}
	outcomes, err := d.engine.Solve(ctx, dst, problem)
	if err := cmp.Or(err, ctx.Err()); err != nil {
		return Result{}, err
	}
	return p.result(outcomes), nil
}

func (d *Denoiser) plan(ctx context.Context, src *raster.Raster, c *call) (p plan, err error) {
	p.call = c.forSize(src.Size())
	if p.picture, p.impulses, err = d.chooser.Prepare(ctx, src, &p.choosing); err != nil {
		return p, err
	}
	p.Choice, err = d.chooser.Choose(ctx, choose.One(p.picture), &p.choosing)
	return p, err
}

// problem is that of the whole picture.
func (d *Denoiser) problem(ctx context.Context, p *plan) (*engine.Problem, error) {
	guides, err := d.chooser.Guides(ctx, p.picture, p.Recipe, &p.choosing)
	return &engine.Problem{Settings: &p.solving, Picture: p.picture, Part: image.Rectangle{Max: p.picture.Clean.Size()}, Lambda: p.Lambda, Guides: guides}, err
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
