package denoise

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"slices"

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
	o, err := opts.resolve()
	if err := cmp.Or(err, src.Validate()); err != nil {
		return nil, err
	}
	whole := image.Rectangle{Max: src.Size()}
	if part.Empty() || !part.In(whole) {
		return nil, fmt.Errorf("the part %v is not within the picture, which is %d×%d", part, src.Width, src.Height)
	}
	p, res, r, err := d.plan(ctx, src, &o)
	if err != nil {
		return nil, err
	}
	around := part.Inset(-previewMargin).Intersect(whole)
	window := p.Window(around)
	for _, strength := range strengths {
		if err := checkNumber("strength", &strength, true); err != nil {
			return nil, err
		}
		scaled := recipe.Recipe{Basis: r.Basis, Lambda: slices.Clone(r.Lambda), Steering: r.Steering}
		for k, lambda := range r.Lambda {
			scaled.Lambda[k] = recipe.Round(strength * lambda)
		}
		dst := raster.New(around.Dx(), around.Dy(), src.Format)
		if err := d.solveAll(ctx, dst, window, nil, scaled, &o, res.Planes); err != nil {
			return nil, err
		}
		results = append(results, dst.Crop(part.Sub(around.Min)))
	}
	return results, nil
}
