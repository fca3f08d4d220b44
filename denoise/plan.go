package denoise

import (
	"context"
	"fmt"
	"image"

	"github.com/tvdenoise/tvdenoise/denoise/internal/choose"
	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// plan is all that is settled before a picture is solved.
type plan struct {
	call   *call
	sample *choose.Sample
	choice choose.Choice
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
	return d.solve(ctx, dst, p)
}

// plan makes the choices for a picture by itself. The result is valid until the next call.
func (d *Denoiser) plan(ctx context.Context, src *raster.Raster, c *call) (plan, error) {
	return d.planIn(ctx, nil, -1, src, c)
}

// planIn is like plan for a member of a series, which may be nil; see [choose.Chooser.ChooseIn].
func (d *Denoiser) planIn(ctx context.Context, series *choose.Series, index int, src *raster.Raster, c *call) (plan, error) {
	c = c.forSize(src.Size())
	if err := d.sample.Prepare(ctx, src, &c.choosing); err != nil {
		return plan{}, err
	}
	choice, err := d.chooser.ChooseIn(ctx, series, choose.PictureOf(&d.sample), index, &c.choosing)
	return plan{call: c, sample: &d.sample, choice: choice}, err
}

// problem is that of the whole picture.
func (d *Denoiser) problem(ctx context.Context, p plan) (*engine.Picture, error) {
	return d.chooser.PictureProblem(ctx, p.sample, p.choice.Recipe, &p.call.choosing)
}

// solve carries out a plan.
func (d *Denoiser) solve(ctx context.Context, dst *raster.Raster, p plan) (Result, error) {
	solve := d.solveUpright
	if isNeedle(dst.Size()) {
		solve = d.solveTransposed
	}
	outcomes, err := solve(ctx, dst, p)
	if err != nil {
		return Result{}, err
	}
	if err := ctx.Err(); err != nil {
		return Result{}, err
	}
	return newResult(p.call, p.choice, p.sample.Impulses, outcomes), nil
}

func (d *Denoiser) solveUpright(ctx context.Context, dst *raster.Raster, p plan) ([]engine.PlaneOutcome, error) {
	problem, err := d.problem(ctx, p)
	if err != nil {
		return nil, err
	}
	return d.solver.Solve(ctx, dst, problem)
}

// isNeedle reports whether a picture is so narrow and tall that vectors along its rows would be
// mostly padding. Every model treats rows and columns alike, so it is solved on its side.
func isNeedle(size image.Point) bool {
	const widest, leastHeight = 32, 2048
	return size.X <= widest && size.Y >= leastHeight
}

func (d *Denoiser) solveTransposed(ctx context.Context, dst *raster.Raster, p plan) ([]engine.PlaneOutcome, error) {
	problem, err := d.chooser.TransposedProblem(ctx, p.sample, p.choice.Recipe, &p.call.choosing)
	if err != nil {
		return nil, err
	}
	transposed := planar.BlankTransposed(dst)
	outcomes, err := d.solver.Solve(ctx, transposed, problem)
	if err != nil {
		return nil, err
	}
	planar.Transpose(dst, transposed)
	return outcomes, nil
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
