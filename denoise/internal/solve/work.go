package solve

import (
	"cmp"
	"context"
	"image"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
)

// work is a page, or a window on one, on its way through the stages.
type work struct {
	Job
	// picture is what the result is merged into.
	picture *planar.Picture
	// data has its planes as the stages so far have left them.
	data     []planar.Plane
	families []family
	// level, if not nil, is the noise of each pixel over the typical one.
	level func(x, y int) float64
	// outcomes is nil unless a stage has left nothing for the last solve.
	outcomes []engine.PlaneOutcome
}

// family is the noise in some planes. Its map is nil unless they are steered.
type family struct {
	noise.Profile
	noise *noise.Map
}

// newWork takes the page's picture as it is to be solved.
func newWork(ctx context.Context, page *source.Page, picture *planar.Picture, job Job) (*work, error) {
	w := &work{
		Job:      job,
		picture:  picture,
		data:     picture.Planes(),
		families: make([]family, picture.Families()),
		level:    job.Settings.NoiseMap.Level(),
	}
	for i := range w.families {
		lambdas := job.Recipe.LambdasOf(i)
		if !job.Recipe.Model.IsSteered || slices.Max(lambdas) == 0 {
			continue
		}
		profile := withNoise(job.Recipe.Families[i], lambdas)
		m, err := page.Map(ctx, i, profile)
		if err != nil {
			return nil, err
		}
		w.families[i] = family{Profile: profile, noise: m}
	}
	return w, nil
}

// withNoise gives some to a profile that has none. Edges must be judged against something, and λ is
// about the size of the noise.
func withNoise(p noise.Profile, lambdas []float64) noise.Profile {
	if !p.Typical.IsZero() {
		return p
	}
	assumed := noise.White(cmp.Or(lambdas...))
	return noise.Profile{Typical: noise.Levels{assumed, assumed, assumed}, IsEven: true}
}

// dataOf returns the planes of a family.
func (w *work) dataOf(family int) []planar.Plane {
	size := w.picture.Basis.FamilySize()
	return w.data[family*size:][:size]
}

// remapped returns the work for another view of the picture, before any stage. place says where a
// pixel of the view lies in this one.
func (w work) remapped(view *planar.Picture, mapOf func(*noise.Map) *noise.Map, place func(x, y int) (int, int)) *work {
	w.picture = view
	w.data = view.Planes()
	w.families = slices.Clone(w.families)
	for i, f := range w.families {
		if f.noise != nil {
			w.families[i].noise = mapOf(f.noise)
		}
	}
	level := w.level
	if level != nil {
		w.level = func(x, y int) float64 { return level(place(x, y)) }
	}
	return &w
}

// window returns the work for some pixels, which start with a block.
func (w *work) window(r image.Rectangle) *work {
	mapOf := func(m *noise.Map) *noise.Map { return m.Window(r) }
	return w.remapped(w.picture.Window(r), mapOf, func(x, y int) (int, int) { return r.Min.X + x, r.Min.Y + y })
}

func (w *work) transposed() *work {
	return w.remapped(w.picture.Transposed(), (*noise.Map).Transposed, func(x, y int) (int, int) { return y, x })
}
