package denoise

import (
	"cmp"
	"context"
	"fmt"
	"image"

	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// previewMargin surrounds a preview, so that its cut edges do not show.
const previewMargin = 32

// Preview returns a part of src as it would be denoised at each of several
// strengths, which scale the one that opts give. It chooses the settings for the
// whole picture, but solves only around the part. opts may be nil.
func (d *Denoiser) Preview(ctx context.Context, src *raster.Raster, part image.Rectangle, strengths []float64, opts *Options) (results []*raster.Raster, err error) {
	defer finish(&err)
	c, err := newCall(opts)
	if err := cmp.Or(err, src.Validate()); err != nil {
		return nil, err
	}
	whole := image.Rectangle{Max: src.Size()}
	if part.Empty() || !part.In(whole) {
		return nil, fmt.Errorf("the part %v is not within the picture, which is %d×%d", part, src.Width, src.Height)
	}
	p, err := d.plan(ctx, src, c)
	if err != nil {
		return nil, err
	}
	problem, err := d.problem(ctx, p)
	if err != nil {
		return nil, err
	}
	around := part.Inset(-previewMargin).Intersect(whole)
	around.Min.X -= around.Min.X % 2
	problem.Part = around
	problem.Lambda = make([]float64, len(p.choice.Lambda))
	for _, strength := range strengths {
		if err := checkNumber("strength", &strength, true); err != nil {
			return nil, err
		}
		for k, lambda := range p.choice.Lambda {
			problem.Lambda[k] = recipe.Round(strength * lambda)
		}
		dst := raster.New(around.Dx(), around.Dy(), src.Format)
		if _, err := d.solver.Solve(ctx, dst, problem); err != nil {
			return nil, err
		}
		results = append(results, dst.Crop(part.Sub(around.Min)))
	}
	return results, nil
}
