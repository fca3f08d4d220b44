package choose

import (
	"context"
	"fmt"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/impulse"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Sample is a picture or a slice as its planes show it, and the surveys taken of it.
type Sample struct {
	*planar.Picture
	Impulses impulse.Count
	// surveys has an entry for each family of planes, once any is asked for.
	surveys []familySurvey
}

type familySurvey struct {
	noise.Survey
	isTaken bool
}

// Prepare makes s the sample of src: it finds the holes, replaces the impulses, and settles the
// planes. It reuses the memory of s.
func (s *Sample) Prepare(ctx context.Context, src *raster.Raster, o *Options) error {
	if err := o.CheckSize(src.Size()); err != nil {
		return err
	}
	p, err := planar.NewPicture(ctx, src, planar.Blanks{NoData: o.NoData, Zero: o.Zero, HasFarFills: o.KeepsZeros})
	if err != nil {
		return err
	}
	if o.Mask != nil {
		mask, _, err := raster.FromImage(o.Mask)
		if err != nil {
			return fmt.Errorf("mask: %w", err)
		}
		p.Mask = &planar.Mask{Raster: mask}
	}
	if o.NoiseMap != nil {
		p.Spare(func(x, y int) bool { return o.NoiseMap.At(x, y) == 0 })
	}
	impulses, err := removeImpulses(ctx, p, o)
	if err != nil {
		return err
	}
	p.Basis = planar.Gray
	if !p.IsGray() {
		p.Basis = o.basisFor(p)
	}
	*s = Sample{Picture: p, Impulses: impulses, surveys: s.surveys[:0]}
	return nil
}

func removeImpulses(ctx context.Context, p *planar.Picture, o *Options) (impulse.Count, error) {
	isWanted := o.ForcesImpulses || o.SeeksImpulses && !o.IsIdle()
	if !isWanted {
		return impulse.Count{}, nil
	}
	found, err := impulse.Remove(ctx, o.Threads, p, o.ForcesImpulses)
	if err != nil || found.Replaced == 0 {
		return found, err
	}
	// They were the extremes, by which clipping is told.
	p.Survey, err = planar.NewSurvey(p.Clean)
	return found, err
}

// toSolve returns the sample as the solver takes it. The choice is made without regard to that.
func (s *Sample) toSolve(o *Options) *planar.Picture {
	if o.sparesZeros() {
		return s.SparingZeros()
	}
	return s.Picture
}

// show puts the sample in a basis, which voids the surveys that were taken in another.
func (s *Sample) show(basis planar.Basis) {
	if s.Basis != basis {
		s.Basis = basis
		s.surveys = s.surveys[:0]
	}
}

// families is the number of families of planes.
func (s *Sample) families() int { return s.PlaneCount() / s.Basis.FamilySize() }

func (s *Sample) family(i int) []planar.Plane { return s.Family(i * s.Basis.FamilySize()) }

// survey returns that of a family of a sample's planes. It is taken once.
func (c *Chooser) survey(ctx context.Context, s *Sample, family int, o *Options) (*noise.Survey, error) {
	if len(s.surveys) == 0 {
		s.surveys = slices.Grow(s.surveys, s.families())[:s.families()]
		for i := range s.surveys {
			s.surveys[i].isTaken = false
		}
	}
	entry := &s.surveys[family]
	if entry.isTaken {
		return &entry.Survey, nil
	}
	c.surveyor.Tier = o.Kernel.Float32().Tier()
	c.surveyor.Threads = o.Threads
	if err := c.surveyor.Take(ctx, &entry.Survey, s.family(family)); err != nil {
		return nil, err
	}
	if err := entry.Reconsider(ctx); err != nil {
		return nil, err
	}
	entry.isTaken = true
	return &entry.Survey, nil
}
