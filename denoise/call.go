package denoise

import (
	"cmp"
	"image"
	"runtime"

	"github.com/tvdenoise/tvdenoise/denoise/internal/choose"
	"github.com/tvdenoise/tvdenoise/denoise/internal/engine"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
	"github.com/tvdenoise/tvdenoise/dg"
)

const defaultMaxSweeps = 10000

// call is checked options, and the same as package choose takes them.
type call struct {
	options  Options
	choosing choose.Options
}

func newCall(opts *Options) (*call, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	o := *cmp.Or(opts, new(Options))
	o.MaxSweeps = cmp.Or(o.MaxSweeps, defaultMaxSweeps)
	choosing := choose.Options{
		Kind:              o.Model.kind(),
		Recipe:            o.Recipe.internal(),
		Lambda:            o.Lambda,
		Sigma:             o.Sigma,
		Strength:          o.Strength,
		ChromaStrength:    o.ChromaStrength,
		NoiseFrom:         o.NoiseFrom,
		NoiseFromPlainest: o.NoiseFromPlainest,
		KeepsZeros:        o.KeepsZeros,
		NoiseMap:          sigmasOf(o.NoiseMap),
		Mask:              o.Mask,
		NoData:            o.NoData,
		KeepsChannels:     o.Color == Separate,
		JudgesChannels:    o.Color == AutoColor,
		SeeksImpulses:     o.Impulses == ImpulsesAuto,
		ForcesImpulses:    o.Impulses == ImpulsesOn,
		Settings:          settingsOf(o),
	}
	return &call{options: o, choosing: choosing}, nil
}

func sigmasOf(m *Plane[float32]) *choose.Sigmas {
	if m == nil {
		return nil
	}
	return choose.NewSigmas(image.Pt(m.Width, m.Height), func(x, y int) float32 { return m.row(y)[x] })
}

func settingsOf(o Options) engine.Settings {
	kernel := engine.Kernel(o.Kernel)
	if o.Solver != ItohAbe {
		kernel = engine.Float64
	}
	var progress func(engine.Progress)
	if o.Progress != nil {
		progress = func(p engine.Progress) { o.Progress(Progress(p)) }
	}
	return engine.Settings{
		Epsilon:     o.Epsilon,
		Tolerance:   o.Tolerance,
		Tau:         o.Tau,
		MaxSweeps:   o.MaxSweeps,
		Threads:     cmp.Or(o.Threads, runtime.GOMAXPROCS(0)),
		Kernel:      kernel,
		Method:      func(v model.Objective, tau float64) dg.Method { return o.Solver.Method(&Objective{v}, tau) },
		Solver:      o.Solver.String(),
		IsOwnSolver: o.Solver == ItohAbe,
		Progress:    progress,
	}
}

// withModel returns the call for another.
func (c call) withModel(m Model) *call {
	c.options.Model = m
	c.choosing.Kind = m.kind()
	return &c
}

// forSize gives plain TV to a single row or column, which has no cells to steer.
func (c *call) forSize(size image.Point) *call {
	if !c.choosing.Kind.IsSteered || min(size.X, size.Y) > 1 {
		return c
	}
	plain := c.withModel(TV)
	if c.options.NoiseMap != nil {
		plain.options.Model = Steered // In a replay, only that takes a map.
	}
	return plain
}

// withMask returns the call for a picture that may have a mask of its own.
func (c call) withMask(mask image.Image) *call {
	if mask != nil {
		c.options.Mask = mask
		c.choosing.Mask = mask
	}
	return &c
}

// analysing returns the options whose choice is the noise itself.
func (c *call) analysing() *choose.Options {
	o := c.choosing
	o.Kind = Steered.kind()
	o.Recipe = nil
	o.Lambda = nil
	o.Sigma = nil
	o.NoiseMap = nil
	return &o
}

// replaying returns the options with r in place of all that chooses.
func (c *call) replaying(r recipe.Recipe) Options {
	o := c.options
	if c.choosing.IsIdle() && o.Impulses == ImpulsesAuto {
		o.Impulses = ImpulsesOff // They were not looked for.
	}
	o.Recipe = &Recipe{r}
	o.Lambda = nil
	o.Sigma = nil
	o.Strength = nil
	o.ChromaStrength = nil
	o.NoiseFromPlainest = false
	o.NoiseFrom = image.Rectangle{}
	o.Threads = 0
	o.Progress = nil
	return o
}
