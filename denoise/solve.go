package denoise

import (
	"context"
	"fmt"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/raster"
	"github.com/tvdenoise/tvdenoise/dg"
)

// tolerancePerLambda scales the default tolerance with λ, so that dim data
// behaves like bright data. It is half an 8-bit level at λ = 0.08.
const tolerancePerLambda = 1.0 / 40

// job is the minimisation of one plane, in its working units.
type job struct {
	fast.Problem
	plane     *raster.Plane
	options   *Options
	tolerance float64

	outcome  Outcome
	progress Progress
	solution raster.RowReader
}

// solvePlanes returns the solutions, valid until the Denoiser's next call.
func (d *Denoiser) solvePlanes(ctx context.Context, planes []raster.Plane, o Options) ([]raster.RowReader, Result, error) {
	d.loop.Threads = o.Threads
	solutions, results := make([]raster.RowReader, len(planes)), make([]PlaneResult, len(planes))
	for i := range planes {
		plane, res := &planes[i], &results[i]
		var err error
		res.Name = plane.Name
		if res.Lambda, res.Noise, err = d.lambdaFor(ctx, plane, i, &o); err != nil {
			return nil, Result{}, err
		}
		if plane.Chroma {
			res.Lambda = max(res.Lambda, leastChromaLambda(results[0], res.Noise))
		}
		j, err := newJob(plane, res.Lambda, &o)
		if err != nil {
			return nil, Result{}, err
		}
		j.progress.Plane, j.progress.Planes = i, len(planes)
		if err := d.solve(ctx, j, &d.solutions[i]); err != nil {
			return nil, Result{}, err
		}
		res.Epsilon = valueOr(o.Epsilon, fast.NewProblem(res.Lambda).Epsilon)
		res.Outcome, solutions[i] = j.scaledOutcome(), j.solution
	}
	return solutions, newResult(results), ctx.Err()
}

func newJob(plane *raster.Plane, lambda float64, o *Options) (*job, error) {
	unit, tolerance := plane.Unit, valueOr(o.Tolerance, lambda*tolerancePerLambda)
	j := &job{
		Problem: fast.NewProblem(lambda / unit), plane: plane, options: o, tolerance: tolerance / unit,
		progress: Progress{Tolerance: tolerance, MaxSweeps: o.MaxSweeps}, solution: plane.Row,
	}
	j.Tau = valueOr(o.Tau, 0)
	if o.Epsilon != nil {
		j.Epsilon = *o.Epsilon / unit / unit
	}
	if j.Lambda > 1e100 || j.Epsilon > 1e200 {
		return nil, fmt.Errorf("lambda (%g) or epsilon is too large for the range of the data", lambda)
	}
	j.Epsilon = max(j.Epsilon, 1e-300) // The square roots must not vanish.
	return j, nil
}

// solve sweeps in float32 for as long as that helps, and then in float64.
func (d *Denoiser) solve(ctx context.Context, j *job, u *fast.Grid) error {
	if j.Lambda == 0 {
		j.outcome.Status = dg.GradientConverged
		return nil
	}
	o, k := j.options, j.options.Kernel.float32Kernel()
	if o.Solver == ItohAbe && o.Kernel != Float64 && j.InRange() && fast.Fits(k.tier(), j.plane.Width, j.plane.Height) {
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
