package denoise

import (
	"context"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/raster"
	"github.com/tvdenoise/tvdenoise/denoise/internal/steering"
	"github.com/tvdenoise/tvdenoise/dg"
)

// The default tolerance is a share of λ, so that dim data behaves like bright
// data. For plain TV it is half an 8-bit level at λ = 0.08. The steered model's
// bound lags about twenty times behind its true error, so it gets more room.
const plainTolerance, steeredTolerance = 1.0 / 40, 1.0 / 10

// job is the minimisation of one plane, in its working units.
type job struct {
	model     model.Model
	tau       float64
	plane     *raster.Plane
	options   *Options
	tolerance float64

	outcome  Outcome
	progress Progress
	solution raster.RowReader
}

// solvePlanes returns the solutions, valid until the Denoiser's next call.
func (d *Denoiser) solvePlanes(ctx context.Context, basis raster.Basis, planes []raster.Plane, o Options) ([]raster.RowReader, Result, error) {
	d.loop.Threads = o.Threads
	if o.Model == Steered && min(planes[0].Width, planes[0].Height) == 1 {
		o.Model = TV // A single row has no cells, and no direction to steer by.
	}
	solutions, results := make([]raster.RowReader, len(planes)), make([]PlaneResult, len(planes))
	r, err := d.choose(ctx, basis, planes, &o, results)
	if err != nil {
		return nil, Result{}, err
	}
	size := basis.FamilySize()
	for i := range planes {
		var settings *steering.Settings
		if o.Model == Steered {
			settings = &r.Steering[i/size]
		}
		if settings != nil && i%size == 0 && slices.Max(r.Lambda[i:][:size]) > 0 {
			if err := d.models.steer(ctx, planes[i:][:size], settings, &o); err != nil {
				return nil, Result{}, err
			}
		}
		j, res := newJob(&planes[i], r.Lambda[i], &o), &results[i]
		j.progress.Plane, j.progress.Planes = i, len(planes)
		if j.model, res.Epsilon, err = d.models.pose(j.plane, r.Lambda[i], settings, &o); err != nil {
			return nil, Result{}, err
		}
		if err := d.solve(ctx, j, &d.solutions[i]); err != nil {
			return nil, Result{}, err
		}
		res.Name, res.Lambda, res.Outcome, solutions[i] = j.plane.Name, r.Lambda[i], j.scaledOutcome(), j.solution
	}
	res := Result{Planes: results, Model: o.Model, replay: o.replaying(r)}
	res.summarise()
	return solutions, res, ctx.Err()
}

func newJob(plane *raster.Plane, lambda float64, o *Options) *job {
	tolerance := lambda * plainTolerance
	if o.Model == Steered {
		tolerance = lambda * steeredTolerance
	}
	tolerance = valueOr(o.Tolerance, tolerance)
	return &job{
		tau: valueOr(o.Tau, 0), plane: plane, options: o, tolerance: tolerance / plane.Unit,
		progress: Progress{Tolerance: tolerance, MaxSweeps: o.MaxSweeps}, solution: plane.Row,
	}
}

// solve sweeps in float32 for as long as that helps, and then in float64.
func (d *Denoiser) solve(ctx context.Context, j *job, u *fast.Grid) error {
	if j.model.Traits().Lambda == 0 {
		j.outcome.Status = dg.GradientConverged
		return nil
	}
	o, k := j.options, j.options.Kernel.float32Kernel()
	if o.Solver == ItohAbe && o.Kernel != Float64 && j.model.Traits().InRange(j.tau) && fast.Fits(k.tier(), j.plane.Width, j.plane.Height) {
		if err := d.solveFast(ctx, j, k, u); err != nil || j.outcome.Status != dg.NotTerminated {
			return err
		}
	}
	return j.solveGeneral(ctx)
}

// scaledOutcome converts from working units to intensities.
func (j *job) scaledOutcome() Outcome {
	out, unit := j.outcome, j.plane.Unit
	out.Energy = out.Energy * unit * unit
	out.ErrorBound *= unit
	return out
}

func (j *job) report() {
	if j.options.Progress != nil {
		p, out := j.progress, j.scaledOutcome()
		p.Sweeps, p.Energy, p.ErrorBound = out.Sweeps, out.Energy, out.ErrorBound
		j.options.Progress(p)
	}
}
