package denoise

import (
	"context"
	"errors"
	"fmt"
	"image"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Noise describes the noise in one plane. Both figures are 0 if it has none
// beyond the rounding to its depth. Where the noise is uneven they are root mean
// squares over the picture.
type Noise struct {
	// Sigma is the standard deviation of a pixel.
	Sigma float64
	// Coarse is the σ of white noise that would be as strong at periods of
	// about 8 pixels. It equals Sigma for white noise, and is larger for the
	// correlated noise that demosaicing, JPEG and resizing leave.
	Coarse float64
}

func newNoise(s noise.Spectrum) Noise {
	// Twelve digits give back a σ that the caller gave.
	return Noise{Sigma: recipe.RoundTo(s.Sigma(), 12), Coarse: recipe.RoundTo(s.Coarse(), 12)}
}

// EstimateNoise returns the noise in each plane of img, in the order of
// Result.Planes. opts may be nil. Its strengths and solver settings are not used.
//
// It leaves out the parts that are exactly flat or transparent, or have no noise.
func EstimateNoise(ctx context.Context, img image.Image, opts *Options) (planes []Noise, err error) {
	samples, _, err := raster.FromImage(img)
	if err != nil {
		return nil, fmt.Errorf("denoise: %w", err)
	}
	analysis, err := new(Denoiser).Analyze(ctx, samples, opts)
	return analysis.Planes, err
}

// Analysis is the noise in a picture.
type Analysis struct {
	// Planes are in the order of Result.Planes.
	Planes []Noise
	// Noise is like Result.Noise.
	Noise string

	page     *source.Page
	families []noise.Profile
}

// Analyze is like [EstimateNoise] for typed samples, and says more.
func (d *Denoiser) Analyze(ctx context.Context, src *raster.Raster, opts *Options) (a Analysis, err error) {
	defer finish(&err)
	pages, err := d.onePage(src, nil, opts)
	if err != nil {
		return a, err
	}
	in, err := pages.fetch(pages.stack.Read, 0)
	if err != nil {
		return a, err
	}
	// The page has memory of its own, as the analysis outlives the denoiser's next call.
	page := new(source.Page)
	opener := source.Opener{Settings: pages.settings.Estimating(), Surveyor: new(noise.Surveyor), Solver: &d.solver.Engine}
	if err := opener.Open(ctx, page, in); err != nil {
		return a, err
	}
	found, err := d.analyser.Analyse(ctx, source.Picture(page), opener.Settings)
	if err != nil {
		return a, err
	}
	a = Analysis{Noise: found.Verdict().Words, page: page, families: found.Families}
	for k := range found.Names {
		a.Planes = append(a.Planes, newNoise(found.Spectrum(k)))
	}
	return a, nil
}

// Map returns the σ of every pixel, in the first plane that has noise. The analysed samples must
// not have changed. It serves one call at a time.
func (a Analysis) Map(ctx context.Context) (sigmas Plane[float32], err error) {
	defer finish(&err)
	if a.page == nil {
		return sigmas, errors.New("the analysis is empty")
	}
	m, err := newNoiseMap(ctx, a.page, a.families)
	if err != nil {
		return sigmas, err
	}
	return m.within(a.page.Bounds()), nil
}

// noiseMap is that of the first family that has noise. It has no blocks if none has.
type noiseMap struct {
	noise.Map
	// holes may be nil. Their rows have a width.
	holes []bool
	width int
}

func newNoiseMap(ctx context.Context, page *source.Page, families []noise.Profile) (*noiseMap, error) {
	family := slices.IndexFunc(families, func(f noise.Profile) bool { return !f.Typical.IsZero() })
	if family < 0 {
		return new(noiseMap), nil
	}
	m, err := page.Map(ctx, family, families[family])
	if err != nil {
		return nil, err
	}
	// A family of several planes is the only one.
	return &noiseMap{Map: *m.Window(page.Bounds()), holes: page.Holes[family], width: page.Clean.Width}, nil
}

// within returns the σ of some pixels.
func (m *noiseMap) within(part image.Rectangle) Plane[float32] {
	sigmas := newPlane[float32](part.Size())
	if m.Blocks == nil {
		return sigmas
	}
	row := make([]float64, part.Max.X)
	for y := part.Min.Y; y < part.Max.Y; y++ {
		m.Interpolate(row, y, m.Sigma)
		for x := part.Min.X; x < part.Max.X; x++ {
			if m.holes == nil || !m.holes[y*m.width+x] {
				sigmas.row(y - part.Min.Y)[x-part.Min.X] = float32(row[x])
			}
		}
	}
	return sigmas
}
