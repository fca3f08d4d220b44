package choose

import (
	"context"

	"gonum.org/v1/gonum/stat"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/sure"
)

// byRisk gives each plane of a family the λ that goes with plain TV's of least estimated risk.
func (c *Chooser) byRisk(ctx context.Context, s *Subject, r reading, family int, o *Options) (lambdas [noise.MaxPlanes]float64, err error) {
	if r.Typical.IsZero() {
		return lambdas, nil
	}
	typical, err := s.At(r.slice)
	if err != nil {
		return lambdas, err
	}
	survey, err := c.survey(ctx, typical, family, o)
	if err != nil {
		return lambdas, err
	}
	planes := typical.family(family)
	var noisy []int
	for k := range planes {
		if r.Typical[k].Amount() > 0 {
			noisy = append(noisy, k)
			c.risks[k].Begin(&planes[k], survey, r.Typical[k], s.telling.count())
		}
	}
	if err := c.sampleRisks(ctx, s, r, family, noisy, o); err != nil {
		return lambdas, err
	}
	spacing := s.spacing
	if !s.isVolume() {
		spacing = [3]float64{1, 1, 1}
	}
	for _, k := range noisy {
		lambda, err := c.risks[k].Choose(ctx, o.Kernel.Float32().Tier(), o.Threads, spacing)
		if err != nil {
			return lambdas, err
		}
		noiseShare := r.Typical[k].Sigma() / planes[k].Unit / deviationOf(&planes[k])
		lambdas[k] = o.Kind.Strength(lambda, noiseShare)
	}
	return lambdas, nil
}

// sampleRisks adds some slices to the risk's sample of each noisy plane.
func (c *Chooser) sampleRisks(ctx context.Context, s *Subject, r reading, family int, noisy []int, o *Options) error {
	var previous *Sample
	for _, i := range sure.SampledSlices(s.telling.count()) {
		sample, err := s.At(s.telling.first + i)
		if err != nil {
			return err
		}
		saysNothing := s.isVolume() && !s.saysNothing() && sample.IsBlank()
		level := func(_, _, _ int) float64 { return 1 }
		if saysNothing {
			level = func(_, _, _ int) float64 { return 0 }
		} else if !r.IsEven {
			level, err = c.localLevels(ctx, sample, r.span, family, o)
			if err != nil {
				return err
			}
		}
		planes := sample.family(family)
		repeats := previous != nil && sample.Repeats(previous.Picture)
		for _, k := range noisy {
			c.risks[k].Add(sure.Slice{
				Plane:      &planes[k],
				Level:      func(x, y int) float64 { return level(k, x, y) },
				IsWeighted: s.isVolume(),
				Repeats:    repeats,
			})
		}
		previous = sample
	}
	return nil
}

// localLevels returns the noise at each place in each plane of a slice, over the typical one.
func (c *Chooser) localLevels(ctx context.Context, sample *Sample, span span, family int, o *Options) (func(k, x, y int) float64, error) {
	survey, err := c.survey(ctx, sample, family, o)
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
	values := make([]float64, lattice.Len())
	for i := range values {
		plane.Read(values[i:i+1], lattice.At(i).X, lattice.At(i).Y)
	}
	return max(stat.PopStdDev(values, nil), 1e-300)
}
