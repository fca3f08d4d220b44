package denoise

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/solve"
	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// PagePreview is a page whose settings have been chosen. It solves any part of it at any strength,
// as a live view needs. It is valid until its [Denoiser] serves another call.
type PagePreview struct {
	pages  *Pages
	frame  frame
	choice choice
	// noise is nil until it is needed.
	noise *noiseMap
	// slice is nil for a frame.
	slice *slicePreview
}

// slicePreview solves slice z of a volume whole, and keeps the last result.
type slicePreview struct {
	volume *source.Source
	z      int
	lambda []float64
	grain  float64
	result *raster.Raster
}

// Preview chooses the settings for a page as [Pages.Denoise] would. Pages may be previewed in any
// order, and are then read more than once.
func (p *Pages) Preview(ctx context.Context, index int) (preview *PagePreview, err error) {
	defer finish(&err)
	return p.preview(ctx, index)
}

func (p *Pages) preview(ctx context.Context, index int) (*PagePreview, error) {
	if index < 0 || index >= p.stack.Count {
		return nil, fmt.Errorf("there is no page %d of %d, counted from 0", index, p.stack.Count)
	}
	if p.axis != 0 {
		return p.previewSlice(ctx, index)
	}
	if index > 0 && len(p.channels) == 0 {
		// Unrelated pages follow the first.
		if _, _, err := p.chooseFrame(ctx, 0); err != nil {
			return nil, err
		}
	}
	f, c, err := p.chooseFrame(ctx, index)
	if err != nil {
		return nil, err
	}
	return &PagePreview{pages: p, frame: f, choice: c}, nil
}

func (p *Pages) previewSlice(ctx context.Context, index int) (*PagePreview, error) {
	z, first := p.sliceOf(index)
	volume, c, err := p.chooseVolume(ctx, first)
	if err != nil {
		return nil, err
	}
	page, err := volume.At(ctx, z)
	if err != nil {
		return nil, err
	}
	return &PagePreview{
		pages:  p,
		frame:  frame{given: page.Original, page: page, settings: c.settings},
		choice: c,
		slice:  &slicePreview{volume: volume, z: z},
	}, nil
}

// Result says what was chosen. It has no outcomes.
func (p *PagePreview) Result() Result {
	return newResult(p.pages.options, &p.choice, solve.Report{Mended: p.frame.page.Mended})
}

// WithGrain returns the preview with another Options.Grain. It is valid as long as p is.
func (p *PagePreview) WithGrain(grain float64) *PagePreview {
	other := *p
	other.choice.Grain = min(max(grain, 0), 1)
	return &other
}

// Part returns some pixels as they would be denoised. The strengths scale those that were chosen,
// as Options.Strength and Options.ChromaStrength do. Only the surroundings of the part are solved,
// or of a volume the slices nearby, so it may differ from the whole result by about the tolerance.
func (p *PagePreview) Part(ctx context.Context, part image.Rectangle, strength, chromaStrength float64) (result *raster.Raster, err error) {
	defer finish(&err)
	err = cmp.Or(p.checkPart(part), checkNumber("strength", &strength, true), checkNumber("chroma strength", &chromaStrength, true))
	if err != nil {
		return nil, err
	}
	job := p.choice.job()
	job.Recipe = job.Recipe.Scaled(strength, chromaStrength)
	if p.slice != nil {
		return p.partOfSlice(ctx, part, job)
	}
	covered := part
	if p.frame.isMosaic {
		covered.Min = tilesOf(part).Min.Mul(2)
	}
	dst := raster.New(covered.Dx(), covered.Dy(), p.frame.given.Format)
	dst.LittleEndian = p.frame.given.LittleEndian
	if _, err := p.frame.solve(ctx, &p.pages.denoiser.solver, dst, covered, job); err != nil {
		return nil, err
	}
	return dst.Crop(part.Sub(covered.Min)), nil
}

func (p *PagePreview) checkPart(part image.Rectangle) error {
	size := p.frame.given.Size()
	if part.Empty() || !part.In(image.Rectangle{Max: size}) {
		return fmt.Errorf("the part %v is not within the picture, which is %d×%d", part, size.X, size.Y)
	}
	return nil
}

func (p *PagePreview) partOfSlice(ctx context.Context, part image.Rectangle, job solve.Job) (*raster.Raster, error) {
	s := p.slice
	if slices.Equal(s.lambda, job.Recipe.Lambda) && s.grain == job.Recipe.Grain {
		return s.result.Crop(part).Clone(), nil
	}
	volume, err := p.pages.denoiser.solver.Volume(s.volume, p.pages.rangeOf(s.z, s.z+1, 1), job)
	if err != nil {
		return nil, err
	}
	given := p.frame.given
	result := raster.New(given.Width, given.Height, given.Format)
	if err := volume.Slice(ctx, s.z, result); err != nil {
		return nil, err
	}
	s.lambda = job.Recipe.Lambda
	s.grain = job.Recipe.Grain
	s.result = result
	return result.Crop(part).Clone(), nil
}

// Sigmas returns the σ of the noise at some pixels, in the first plane that has any. It is that
// which the options give, if they do.
func (p *PagePreview) Sigmas(ctx context.Context, part image.Rectangle) (sigmas Plane[float32], err error) {
	defer finish(&err)
	if err := p.checkPart(part); err != nil {
		return sigmas, err
	}
	if p.noise == nil {
		p.noise, err = p.mapNoise(ctx)
	}
	if err != nil {
		return sigmas, err
	}
	if !p.frame.isMosaic {
		return p.noise.within(part), nil
	}
	covering := tilesOf(part)
	ofTiles := p.noise.within(covering)
	sigmas = newPlane[float32](part.Size())
	for y := range sigmas.Height {
		for x := range sigmas.Width {
			tile := part.Min.Add(image.Pt(x, y)).Div(2).Sub(covering.Min)
			sigmas.row(y)[x] = ofTiles.row(tile.Y)[tile.X]
		}
	}
	return sigmas, nil
}

func (p *PagePreview) mapNoise(ctx context.Context) (*noiseMap, error) {
	if p.choice.Families != nil {
		return newNoiseMap(ctx, p.frame.page, p.choice.Families)
	}
	s := p.choice.settings.Estimating()
	s.Sigma = p.choice.settings.Sigma
	s.NoiseMap = p.choice.settings.NoiseMap
	found, err := p.pages.denoiser.analyser.Analyse(ctx, source.Picture(p.frame.page), s)
	if err != nil {
		return nil, err
	}
	return newNoiseMap(ctx, p.frame.page, found.Families)
}
