package denoise

import (
	"cmp"
	"image"
	"runtime"

	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
	"github.com/tvdenoise/tvdenoise/denoise/internal/settings"
	"github.com/tvdenoise/tvdenoise/dg"
)

// settings fills in the defaults of valid options, for a model that is not the default.
func (o *Options) settings(m Model) *settings.Settings {
	s := &settings.Settings{
		Kind:              m.kind(),
		Recipe:            o.Recipe.internal(),
		Lambda:            o.Lambda,
		Sigma:             o.Sigma,
		Strength:          o.Strength,
		ChromaStrength:    o.ChromaStrength,
		NoiseFrom:         o.NoiseFrom,
		NoiseFromPlainest: o.NoiseFromPlainest,
		NoiseMap:          sigmasOf(o.NoiseMap),
		KeepsChannels:     o.Color == Separate,
		JudgesChannels:    o.Color == AutoColor || o.Color == DefaultColor && !o.IsPlain(),
		Blur:              kernelOf(o.Blur),
		Step:              stepOf(o.DataTerm),
		Settings:          o.solverSettings(),
	}
	s.Stages = o.stages(s.IsIdle(), m)
	return s
}

// stages takes whether the options ask for no denoising at all. Then only a stage that is on acts.
// Those for a JPEG and for stripes are the steered model's, and the others get them only when asked.
func (o *Options) stages(isIdle bool, m Model) recipe.Stages {
	usual := recipe.Stages{JPEG: recipe.Auto, Stripes: recipe.Auto, Impulses: recipe.Auto, SparesZeros: !o.IsPlain()}
	if o.Recipe != nil {
		usual = o.Recipe.r.Stages
	}
	modeOf := func(s Switch, usual recipe.Mode, isDefault bool) recipe.Mode {
		switch {
		case s == SwitchOn:
			return recipe.On
		case s == SwitchOff, s == SwitchDefault && !isDefault && o.Recipe == nil, isIdle && usual != recipe.On:
			return recipe.Off
		}
		return usual
	}
	stages := recipe.Stages{
		JPEG:        modeOf(o.JPEG, usual.JPEG, m == Steered),
		Stripes:     modeOf(o.Stripes, usual.Stripes, m == Steered),
		Impulses:    modeOf(o.Impulses, usual.Impulses, !o.IsPlain()),
		HasDots:     usual.HasDots && o.Impulses != SwitchOff && !isIdle,
		Lends:       usual.Lends,
		SparesZeros: (usual.SparesZeros || o.KeepsZeros) && !o.SmoothsZeros,
		Grain:       cmp.Or(o.Grain, usual.Grain),
	}
	if stages.Stripes == recipe.Found {
		stages.StripeDirections = usual.StripeDirections
	}
	return stages
}

func sigmasOf(m *Plane[float32]) *settings.Sigmas {
	if m == nil {
		return nil
	}
	return settings.NewSigmas(image.Pt(m.Width, m.Height), func(x, y int) float32 { return m.row(y)[x] })
}

func (o *Options) solverSettings() engine.Settings {
	solver := cmp.Or(o.Solver, ItohAbe)
	kernel := o.Kernel
	if solver != ItohAbe {
		kernel = Float64
	}
	return engine.Settings{
		Epsilon:     o.Epsilon,
		Tolerance:   o.Tolerance,
		Tau:         o.Tau,
		MaxSweeps:   cmp.Or(o.MaxSweeps, engine.DefaultMaxSweeps),
		Threads:     cmp.Or(o.Threads, runtime.GOMAXPROCS(0)),
		Kernel:      kernel,
		Method:      func(v model.Objective, tau float64) dg.Method { return solver.Method(&Objective{v}, tau) },
		Solver:      solver.String(),
		IsOwnSolver: solver == ItohAbe,
		Progress:    o.Progress,
	}
}

// replaying returns the options with r in place of all that chooses.
func (o Options) replaying(r recipe.Recipe) Options {
	o.Model = DefaultModel
	o.Recipe = &Recipe{r}
	o.Lambda = nil
	o.Sigma = nil
	o.Strength = nil
	o.ChromaStrength = nil
	o.NoiseFromPlainest = false
	o.NoiseFrom = image.Rectangle{}
	o.NoiseFromPage = 0
	o.Threads = 0
	o.Progress = nil
	return o
}
