package denoise

import (
	"cmp"
	"context"
	"fmt"
	"math"

	"github.com/tvdenoise/tvdenoise/cd"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/dg"
	"github.com/tvdenoise/tvdenoise/linesearch"
)

// Method returns the method of package dg, cd or linesearch with which s
// minimises v in float64. tau = 0 stands for the default step. The result is
// nil, which lets dg choose, if s is not a known solver.
func (s Solver) Method(v *Objective, tau float64) dg.Method {
	switch s {
	case ItohAbe:
		convexity := 1.0
		if v != nil {
			convexity = v.v.Model.Convexity()
		}
		step := dg.FromCurvature(func(h float64) float64 { return 2 / math.Sqrt(h*convexity) })
		if tau != 0 {
			step = dg.Constant(tau)
		}
		return dg.ItohAbe{Step: step}
	case CoordinateDescent:
		return cd.Cyclic{Step: dg.Constant(cmp.Or(tau, 1/(v.Stiffness()/2+1)))}
	case Armijo:
		return linesearch.Coordinate{Search: linesearch.Armijo{Initial: tau}}
	}
	return nil
}

// solveGeneral carries on from j.solution in float64.
func (j *job) solveGeneral(ctx context.Context) error {
	width, height := j.plane.Width, j.plane.Height
	gather := func(read planar.RowReader) []float64 {
		values := make([]float64, width*height)
		for y := range height {
			read(values[y*width:][:width], y)
		}
		return values
	}
	v := &Objective{model.Objective{Model: j.model, Data: gather(j.plane.Row)}}
	rootN, rounding := math.Sqrt(float64(width*height)), j.model.Traits().Float64Error()
	sweepsBefore, before := j.outcome.Sweeps, j.progress
	l1, _ := j.model.(*model.L1)
	var scratch []float64
	if l1 != nil {
		scratch = make([]float64, width*height)
	}
	inner, stop := context.WithCancel(ctx)
	defer stop()
	record := func(r dg.Record, u []float64) {
		j.outcome = Outcome{Sweeps: sweepsBefore + r.Iterations, Energy: r.F, ErrorBound: r.GradientNorm/rootN + rounding, Kernel: Float64}
		if l1 != nil {
			j.outcome.ErrorBound = l1.Gap(u, v.v.Data, scratch) + rounding*l1.Traits().Span
		}
		j.progress.Elapsed, j.progress.Evaluations = before.Elapsed+r.Runtime, before.Evaluations+r.Evaluations()
	}
	settings := dg.Settings{
		GradientTolerance: max(j.tolerance-rounding, 1e-300) * rootN,
		MaxIterations:     j.options.MaxSweeps - sweepsBefore,
		Threads:           j.options.Threads,
		Observe: func(r dg.Record, u []float64) {
			if r.Iterations > 0 {
				record(r, u)
				j.report()
				if l1 != nil && j.outcome.ErrorBound <= j.tolerance {
					stop() // Package dg knows nothing of duality gaps.
				}
			}
		},
	}
	if j.tolerance == 0 || l1 != nil {
		settings.GradientTolerance = -1
	}
	res, err := dg.Minimize(inner, &v.v, gather(j.solution), &settings, j.options.Solver.Method(v, j.tau))
	if inner.Err() != nil && ctx.Err() == nil {
		res.Status, err = dg.GradientConverged, nil
	}
	if err != nil {
		return err
	}
	if !res.Status.Converged() && res.Status != dg.IterationLimit && res.Status != dg.Stalled {
		return fmt.Errorf("the %v solver stopped after %d sweeps (%w): try a smaller tau", j.options.Solver, res.Iterations, res.Status)
	}
	record(res.Record, res.X)
	j.outcome.Status = res.Status
	j.solution = func(dst []float64, y int) { copy(dst, res.X[y*width:]) }
	return nil
}
