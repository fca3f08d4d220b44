package analyse

import (
	"context"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/settings"
	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
	"github.com/tvdenoise/tvdenoise/denoise/internal/sure"
)

// byRisk gives each plane of a family the λ that goes with plain TV's of least estimated risk.
func (a *Analyser) byRisk(ctx context.Context, lambdas []float64, src *source.Source, e estimate, family int, s *settings.Settings) error {
	if e.Typical.IsZero() {
		return nil
	}
	typical, err := src.At(ctx, e.slice)
	if err != nil {
		return err
	}
	survey, err := typical.Survey(ctx, family)
	if err != nil {
		return err
	}
	planes := typical.Family(family)
	var noisy []int
	for k := range planes {
		if e.Typical[k].Amount() > 0 {
			noisy = append(noisy, k)
			a.risks[k].Begin(&planes[k], survey, e.Typical[k], src.Filled.Count())
		}
	}
	if err := a.addSlices(ctx, src, e, family, noisy); err != nil {
		return err
	}
	spacing := [3]float64{1, 1, 1}
	if src.IsVolume() {
		spacing = src.Volume.Spacing
	}
	for _, k := range noisy {
		lambda, err := a.risks[k].Choose(ctx, s.Tier(), s.Threads, spacing)
		if err != nil {
			return err
		}
		noiseShare := e.Typical[k].Sigma() / planes[k].Unit / deviationOf(&planes[k])
		lambdas[k] = s.Kind.Strength(lambda, noiseShare)
	}
	return nil
}

// addSlices adds some to the tiles of each noisy plane.
func (a *Analyser) addSlices(ctx context.Context, src *source.Source, e estimate, family int, noisy []int) error {
	var previous *source.Page
	for _, i := range sure.SampledSlices(src.Filled.Count()) {
		page, err := src.At(ctx, src.Filled.First+i)
		if err != nil {
			return err
		}
		isBlank := src.IsVolume() && !src.IsEmpty() && page.IsBlank()
		level := func(_, _, _ int) float64 { return 1 }
		if isBlank {
			level = func(_, _, _ int) float64 { return 0 }
		} else if !e.IsEven {
			level, err = localLevels(ctx, page, e.span, family)
			if err != nil {
				return err
			}
		}
		planes := page.Family(family)
		repeats := previous != nil && page.Repeats(previous.Picture)
		for _, k := range noisy {
			a.risks[k].Add(sure.Slice{
				Plane:      &planes[k],
				Level:      func(x, y int) float64 { return level(k, x, y) },
				IsWeighted: src.IsVolume(),
				Repeats:    repeats,
			})
		}
		previous = page
	}
	return nil
}

// localLevels returns the noise at each place in each plane of a slice, over the typical one.
func localLevels(ctx context.Context, page *source.Page, span span, family int) (func(k, x, y int) float64, error) {
	survey, err := page.Survey(ctx, family)
	if err != nil {
		return nil, err
	}
	gain := span.gainOf(survey.Typical.Amount(0))
	if survey.Typical.IsZero() {
		return func(_, _, _ int) float64 { return gain }, nil
	}
	return func(k, x, y int) float64 { return gain * survey.Level(k, x, y) }, nil
}

// deviationOf estimates the standard deviation of the working values. It is not 0.
func deviationOf(plane *planar.Plane) float64 {
	const samples = 1000
	lattice := planar.NewLattice(plane.Width-1, plane.Height-1, 1, samples)
	// Welford's sums need no memory for the values.
	var value [1]float64
	var mean, squares float64
	for i := range lattice.Len() {
		plane.Read(value[:], lattice.At(i).X, lattice.At(i).Y)
		offset := value[0] - mean
		mean += offset / float64(i+1)
		squares += offset * (value[0] - mean)
	}
	return max(math.Sqrt(squares/float64(lattice.Len())), 1e-300)
}
