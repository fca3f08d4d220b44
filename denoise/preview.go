package denoise

import (
	"cmp"
	"context"
	"fmt"
	"image"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/choose"
	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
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
	if err := checkPart(part, src); err != nil {
		return nil, err
	}
	plan, err := d.plan(ctx, src, c)
	if err != nil {
		return nil, err
	}
	preview := PagePreview{denoiser: d, frame: frame{samples: src, call: c}, plan: plan}
	for _, strength := range strengths {
		result, err := preview.part(ctx, part, strength, strength)
		if err != nil {
			return nil, err
		}
		results = append(results, result)
	}
	return results, nil
}

// PagePreview is a page whose settings have been chosen. It solves any part of it at any strength,
// as a live view needs. It is valid until its [Denoiser] serves another call.
type PagePreview struct {
	denoiser *Denoiser
	frame    frame
	plan     plan
	// problem and noise are nil until they are needed.
	problem *engine.Picture
	noise   *noiseMap
	// slice is nil for a frame.
	slice *slicePreview
}

// slicePreview solves a slice of a volume whole, and keeps the last result.
type slicePreview struct {
	solve  func(ctx context.Context, choice choose.Choice) (*raster.Raster, error)
	lambda []float64
	result *raster.Raster
}

// Preview chooses the settings for a page as [Pages.Denoise] would. Pages may be previewed in any
// order, and are then read more than once.
func (p *Pages) Preview(ctx context.Context, index int) (preview *PagePreview, err error) {
	defer finish(&err)
	if index < 0 || index >= p.stack.Count {
		return nil, fmt.Errorf("there is no page %d of %d, counted from 0", index, p.stack.Count)
	}
	if p.axis != 0 {
		return p.previewSlice(ctx, index)
	}
	if index > 0 && len(p.series) == 0 {
		// Unrelated pages follow the first.
		if _, _, err := p.planFrame(ctx, 0); err != nil {
			return nil, err
		}
	}
	frame, plan, err := p.planFrame(ctx, index)
	if err != nil {
		return nil, err
	}
	return &PagePreview{denoiser: p.denoiser, frame: frame, plan: plan}, nil
}

func (p *Pages) previewSlice(ctx context.Context, index int) (*PagePreview, error) {
	z, first := p.sliceOf(index)
	volume, err := p.chooseVolume(ctx, first)
	if err != nil {
		return nil, err
	}
	sample, err := volume.subject.At(z)
	if err != nil {
		return nil, err
	}
	solve := func(ctx context.Context, choice choose.Choice) (*raster.Raster, error) {
		solver := volumeSolver{call: p.call, choice: choice}
		part := volumePart{first: z, end: z + 1, maxMemory: p.stack.MaxMemory, sharers: 1}
		if err := solver.start(ctx, volume.chooser, volume.source, volume.subject, part); err != nil {
			return nil, err
		}
		dst := raster.New(sample.Original.Width, sample.Original.Height, sample.Original.Format)
		return dst, solver.slice(ctx, z, dst)
	}
	return &PagePreview{
		denoiser: p.denoiser,
		frame:    frame{samples: sample.Original, call: p.call},
		plan:     plan{call: p.call, sample: sample, choice: volume.choice},
		slice:    &slicePreview{solve: solve},
	}, nil
}

// Result says what was chosen. It has no outcomes.
func (p *PagePreview) Result() Result {
	return newResult(p.plan.call, p.plan.choice, p.plan.sample.Impulses, nil)
}

// Part returns some pixels as they would be denoised. The strengths scale those that were chosen,
// as Options.Strength and Options.ChromaStrength do. Only the surroundings of the part are solved,
// or of a volume the slices nearby, so it may differ from the whole result by about the tolerance.
func (p *PagePreview) Part(ctx context.Context, part image.Rectangle, strength, chromaStrength float64) (result *raster.Raster, err error) {
	defer finish(&err)
	if err := checkPart(part, p.frame.page()); err != nil {
		return nil, err
	}
	return p.part(ctx, part, strength, chromaStrength)
}

func checkPart(part image.Rectangle, of *raster.Raster) error {
	if part.Empty() || !part.In(image.Rectangle{Max: of.Size()}) {
		return fmt.Errorf("the part %v is not within the picture, which is %d×%d", part, of.Width, of.Height)
	}
	return nil
}

func (p *PagePreview) part(ctx context.Context, part image.Rectangle, strength, chromaStrength float64) (*raster.Raster, error) {
	if err := cmp.Or(checkNumber("strength", &strength, true), checkNumber("chroma strength", &chromaStrength, true)); err != nil {
		return nil, err
	}
	choice := p.plan.choice.Scaled(strength, chromaStrength)
	switch {
	case p.slice != nil:
		return p.slice.part(ctx, part, choice)
	case p.frame.mosaic == nil:
		return p.solveAround(ctx, part, choice.Lambda)
	}
	covering := tilesOf(part)
	tiles, err := p.solveAround(ctx, covering, choice.Lambda)
	if err != nil {
		return nil, err
	}
	covered := image.Rectangle{Min: covering.Min.Mul(2), Max: part.Max}
	dst := raster.New(covered.Dx(), covered.Dy(), p.frame.mosaic.Format)
	p.frame.join(dst, tiles, covered)
	return dst.Crop(part.Sub(covered.Min)), nil
}

func (s *slicePreview) part(ctx context.Context, part image.Rectangle, choice choose.Choice) (*raster.Raster, error) {
	if !slices.Equal(s.lambda, choice.Lambda) {
		result, err := s.solve(ctx, choice)
		if err != nil {
			return nil, err
		}
		s.lambda = choice.Lambda
		s.result = result
	}
	return s.result.Crop(part).Clone(), nil
}

func (p *PagePreview) solveAround(ctx context.Context, part image.Rectangle, lambda []float64) (*raster.Raster, error) {
	if p.problem == nil {
		whole, err := p.denoiser.problem(ctx, p.plan)
		if err != nil {
			return nil, err
		}
		p.problem = whole
	}
	problem := *p.problem
	problem.Lambda = lambda
	problem.Part = part.Inset(-previewMargin).Intersect(p.problem.Part)
	problem.Part.Min.X -= problem.Part.Min.X % 2
	dst := raster.New(problem.Part.Dx(), problem.Part.Dy(), p.frame.samples.Format)
	if _, err := p.denoiser.solver.Solve(ctx, dst, &problem); err != nil {
		return nil, err
	}
	return dst.Crop(part.Sub(problem.Part.Min)), nil
}

// Sigmas returns the σ of the noise at some pixels, in the first plane that has any. It is that
// which the options give, if they do.
func (p *PagePreview) Sigmas(ctx context.Context, part image.Rectangle) (sigmas Plane[float32], err error) {
	defer finish(&err)
	if err := checkPart(part, p.frame.page()); err != nil {
		return sigmas, err
	}
	if p.noise == nil {
		noise, err := p.mapNoise(ctx)
		if err != nil {
			return sigmas, err
		}
		p.noise = noise
	}
	if p.frame.mosaic == nil {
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
	o := p.plan.call.analysing()
	o.Sigma = p.plan.call.choosing.Sigma
	o.NoiseMap = p.plan.call.choosing.NoiseMap
	chooser := &p.denoiser.chooser
	families := p.plan.choice.Families
	if families == nil {
		found, err := chooser.Choose(ctx, choose.PictureOf(p.plan.sample), o)
		if err != nil {
			return nil, err
		}
		families = found.Families
	}
	return newNoiseMap(ctx, chooser, p.plan.sample, families, o)
}
