// Package solve carries out a recipe, as a list of stages. It chooses nothing.
package solve

import (
	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
	"github.com/tvdenoise/tvdenoise/denoise/internal/settings"
	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
)

// Job is a recipe, and the settings of the solver that is to carry it out.
type Job struct {
	Recipe   recipe.Recipe
	Settings *settings.Settings
}

// Report says what was done to some pages.
type Report struct {
	Mended source.Mended
	// Planes has the outcome of each.
	Planes []engine.PlaneOutcome
}

// problem fills in what pictures and volumes have in common.
func (j Job) problem(schedule model.Schedule) engine.Problem {
	s := j.Settings.Settings
	if s.Epsilon != nil || s.Tau != nil {
		schedule = schedule.WithoutOpening()
	}
	onlySweeps := s.Tolerance != nil && *s.Tolerance == 0
	isExact := s.Epsilon != nil && *s.Epsilon == 0 // That cannot be swept.
	return engine.Problem{
		Kind:       j.Recipe.Model,
		Lambda:     j.Recipe.Lambda,
		Schedule:   schedule,
		Softens:    isExact || s.IsOwnSolver && s.Tau == nil && !onlySweeps,
		KeepsTotal: j.Recipe.Model.KeepsTotal && !onlySweeps,
		Settings:   s,
	}
}
