package denoise

import (
	"context"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/recipe"
	"github.com/tvdenoise/tvdenoise/denoise/internal/steering"
	"github.com/tvdenoise/tvdenoise/dg"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// The default tolerance is a share of λ, so that dim data behaves like bright
// data. For plain TV it is half an 8-bit level at λ = 0.08. The steered model's
// bound lags about twenty times behind its true error, so it gets more room.
const plainTolerance, steeredTolerance = 1.0 / 40, 0.4

// job is the minimisation of one plane, in its working units.
type job struct {
	model     model.Model
	tau       float64
	plane     *planar.Plane
	options   *Options
	tolerance float64
	// band is nil unless the plane is a part of a larger one.
	band *band
	seam *seam

	outcome  Outcome
	progress Progress
	solution planar.RowReader
}

// solveFamily denoises the planes from first on that share a metric, into dst. With
// a band, that holds only the band's own rows.
func (d *Denoiser) solveFamily(ctx context.Context, dst *raster.Raster, p *planar.Picture, b *band, first int, r recipe.Recipe, o *Options, results []PlaneResult) error {
	planes := p.Family(first)
	lambdas := r.Lambda[first:][:len(planes)]
	var settings *steering.Settings
	if o.Model == Steered {
		settings = &r.Steering[first/len(planes)]
	}
	if settings != nil && slices.Max(lambdas) > 0 {
		if err := d.models.steer(ctx, planes, settings, o); err != nil {
			return err
		}
	}
	solutions := make([]planar.RowReader, len(planes))
	for k, lambda := range lambdas {
		j, res := newJob(&planes[k], lambda, o), &results[first+k]
		j.progress.Plane, j.progress.Planes = first+k, len(results)
		if b != nil {
			b.enter(j, first+k)
		}
		var err error
		if j.model, res.Epsilon, err = d.models.pose(j.plane, lambda, settings, o); err != nil {
			return err
		}
		if l1, ok := j.model.(*model.L1); ok && o.Tolerance == nil {
			j.tolerance = l1.Tolerance()
			j.progress.Tolerance = j.tolerance * j.plane.Unit
		}
		if err := d.solve(ctx, j, &d.solutions[k]); err != nil {
			return err
		}
		if settings != nil && j.outcome.Sweeps > 0 && j.outcome.Status.Converged() && !j.plane.Chroma {
			if err := d.restoreTotal(ctx, j, &d.solutions[k]); err != nil {
				return err
			}
		}
		if b != nil && lambda > 0 {
			b.leave(j, &d.solver)
		}
		if res.Name, res.Lambda, res.Outcome = j.plane.Name, lambda, j.scaledOutcome(); lambda > 0 {
			solutions[k] = j.solution
			res.ErrorBound += roundingOf(dst.Type) * (math.Abs(j.plane.Centre) + j.plane.Magnitude) * j.plane.Unit
		}
	}
	top := 0
	if b != nil {
		top = b.first
	}
	return p.Merge(ctx, &d.loop, dst, top, first, solutions)
}

// roundingOf is the relative error of storing a result as a float. The bound is
// taken before any rounding to integers.
func roundingOf(t raster.Type) float64 {
	return map[raster.Type]float64{raster.Float16: 0x1p-11, raster.Float32: 0x1p-24, raster.Float64: 0x1p-51}[t]
}

func newJob(plane *planar.Plane, lambda float64, o *Options) *job {
	tolerance := lambda * plainTolerance
	if o.Model == Steered {
		tolerance = lambda * steeredTolerance
	}
	tolerance = valueOr(o.Tolerance, tolerance)
	tau := valueOr(o.Tau, 0)
	if o.Model == L1 {
		tau /= plane.Unit // Its gradient has no unit.
	}
	return &job{
		tau: tau, plane: plane, options: o, tolerance: tolerance / plane.Unit,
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
	if o.Solver == ItohAbe && o.Kernel != Float64 && j.model.Traits().InRange(j.tau) && fast.Fits(o.tierFor(j.plane.Width), j.plane.Width, j.plane.Height) {
		if err := d.solveFast(ctx, j, k, u); err != nil || j.outcome.Status != dg.NotTerminated || j.band != nil {
			return err
		}
	}
	return j.solveGeneral(ctx)
}

// scaledOutcome converts from working units to intensities.
func (j *job) scaledOutcome() Outcome {
	out, unit := j.outcome, j.plane.Unit
	if out.Energy *= unit; j.options.Model != L1 {
		out.Energy *= unit
	}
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
