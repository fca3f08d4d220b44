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

// call is checked options, and the same as the chooser and the engine take them.
type call struct {
	options  Options
	choosing choose.Options
	solving  engine.Settings
}

func newCall(opts *Options) (*call, error) {
	if err := opts.Validate(); err != nil {
		return nil, err
	}
	o := *cmp.Or(opts, new(Options))
	o.MaxSweeps = cmp.Or(o.MaxSweeps, 10000)
	kind, kernel, threads := o.Model.kind(), engine.Kernel(o.Kernel), cmp.Or(o.Threads, runtime.GOMAXPROCS(0))
	c := &call{options: o}
	c.choosing = choose.Options{
		Kind: kind, Lambda: o.Lambda, Sigma: o.Sigma, Strength: o.Strength, NoiseFrom: o.NoiseFrom, Mask: o.Mask, NoData: o.NoData,
		KeepsChannels: o.Color == Separate, JudgesChannels: o.Color == AutoColor,
		SeeksImpulses: o.Impulses == ImpulsesAuto, ForcesImpulses: o.Impulses == ImpulsesOn,
		Tier: kernel.Float32().Tier(), Threads: threads,
	}
	if o.Recipe != nil {
		c.choosing.Recipe = &o.Recipe.r
	}
	if m := o.NoiseMap; m != nil {
		c.choosing.NoiseMap = choose.NewSigmas(image.Pt(m.Width, m.Height), func(x, y int) float32 { return m.row(y)[x] })
	}
	c.solving = engine.Settings{
		Kind: kind, Epsilon: o.Epsilon, Tolerance: o.Tolerance, Tau: o.Tau, MaxSweeps: o.MaxSweeps, Threads: threads, Kernel: kernel, Solver: o.Solver.String(),
		IsStored: o.Recipe != nil && o.Recipe.r.Stored != nil,
		Method:   func(v model.Objective, tau float64) dg.Method { return o.Solver.Method(&Objective{v}, tau) },
	}
	if o.Solver != ItohAbe {
		c.solving.Kernel = engine.Float64
	}
	if o.Progress != nil {
		c.solving.Progress = func(p engine.Progress) { o.Progress(Progress(p)) }
	}
	return c, nil
}

// forSize gives plain TV to a single row or column, which has no cells to steer.
func (c call) forSize(size image.Point) *call {
	if c.choosing.Kind.IsSteered && min(size.X, size.Y) == 1 {
		c.choosing.Kind, c.solving.Kind = model.PlainTV, model.PlainTV
		if c.options.Model = TV; c.options.NoiseMap != nil {
			c.options.Model = Steered // Only that takes a map.
		}
	}
	return &c
}

// replaying returns the options with r in place of all that chooses.
func (c *call) replaying(r recipe.Recipe) Options {
	o := c.options
	if c.choosing.IsIdle() && o.Impulses == ImpulsesAuto {
		o.Impulses = ImpulsesOff // They were not looked for.
	}
	o.Recipe, o.Lambda, o.Sigma, o.Strength = &Recipe{r}, nil, nil, nil
	o.NoiseFrom, o.Threads, o.Progress = image.Rectangle{}, 0, nil
	return o
}
