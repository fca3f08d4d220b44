package solve

import (
	"context"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/pyramid"
)

// smallerSizes is the stage that removes what is too wide for the last solve.
type smallerSizes struct{ *Solver }

func (smallerSizes) margin() int { return pyramid.Margin }

func (s smallerSizes) apply(ctx context.Context, w *work) error {
	s.pyramids = slices.Grow(s.pyramids[:0], len(w.families))[:len(w.families)]
	for i, f := range w.families {
		if f.noise == nil {
			continue
		}
		task := pyramid.Task{Guide: s.guideOf(w, i), Lambda: w.Recipe.LambdasOf(i), Settings: &w.Settings.Settings}
		planes, err := s.pyramids[i].Solve(ctx, &s.Engine, task)
		if err != nil {
			return err
		}
		copy(w.dataOf(i), planes)
	}
	return nil
}

// Pyramid lends the analysis the memory of one, which is free between two solves.
func (s *Solver) Pyramid() *pyramid.Pyramid {
	s.pyramids = slices.Grow(s.pyramids[:0], 1)[:1]
	return &s.pyramids[0]
}
