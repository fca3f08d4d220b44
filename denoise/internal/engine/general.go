package engine

import (
	"context"
	"fmt"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/dg"
)

// gather returns all the rows of the window.
func (j *job) gather(read planar.RowReader) []float64 {
	height := j.window.count() * j.rows
	values := make([]float64, j.width*height)
	for y := range height {
		read(values[y*j.width:][:j.width], y)
	}
	return values
}

// looseSteps is how closely the steps with regions solve their equations. More saves no sweeps.
const looseSteps = 1e-2

// solveInFloat64 carries on from j.solution with package dg.
func (j *job) solveInFloat64(ctx context.Context) error {
	j.readyFloat64()
	v := model.Objective{Model: j.posed.Model, Data: j.gather(j.data)}
	traits := j.posed.Traits()
	rootN := math.Sqrt(float64(len(v.Data)))
	rounding := traits.Float64Error()
	bound := func(r dg.Record, _ []float64) float64 { return r.GradientNorm/rootN + rounding }
	gradientTolerance := max(j.tolerance-rounding, math.SmallestNonzeroFloat64) * rootN
	if traits.HasAbsoluteMisfit() {
		scratch := make([]float64, len(v.Data))
		bound = func(_ dg.Record, u []float64) float64 { return v.Gap(u, scratch) + rounding*traits.Span }
	}
	if j.tolerance == 0 || traits.HasAbsoluteMisfit() {
		gradientTolerance = -1
	}
	method := j.problem.Method(v, j.tau)
	if j.softener != nil {
		method = v.RegionsMethod(0, looseSteps)
	}
	return j.minimise(ctx, &v, method, gradientTolerance, bound)
}

// minimise runs a method from j.solution, until the gradient or the bound is within its tolerance.
func (j *job) minimise(ctx context.Context, v dg.Objective, method dg.Method, gradientTolerance float64, bound func(dg.Record, []float64) float64) error {
	sweepsBefore := j.outcome.Sweeps
	before := j.progress
	record := func(r dg.Record, u []float64) {
		j.outcome = Outcome{Sweeps: sweepsBefore + r.Iterations, Energy: r.F, ErrorBound: bound(r, u), Kernel: Float64}
		j.progress.Elapsed = before.Elapsed + r.Runtime
		j.progress.Evaluations = before.Evaluations + r.Evaluations()
	}
	// Package dg knows nothing of other bounds, so the run is stopped for them.
	inner, stop := context.WithCancel(ctx)
	defer stop()
	settings := dg.Settings{
		GradientTolerance: gradientTolerance,
		MaxIterations:     j.problem.MaxSweeps - sweepsBefore,
		Threads:           j.problem.Threads,
		Observe: func(r dg.Record, u []float64) {
			if r.Iterations == 0 {
				return
			}
			record(r, u)
			j.report()
			if j.outcome.ErrorBound <= j.tolerance {
				stop()
			}
		},
	}
	res, err := dg.Minimize(inner, v, j.gather(j.solution), &settings, method)
	isMet := inner.Err() != nil && ctx.Err() == nil
	switch {
	case isMet:
		res.Status = dg.GradientConverged
	case err != nil:
		return err
	case !res.Status.Converged() && res.Status != dg.IterationLimit && res.Status != dg.Stalled:
		return fmt.Errorf("the %v solver stopped after %d sweeps (%w): try a smaller tau", j.problem.Solver, res.Iterations, res.Status)
	}
	record(res.Record, res.X)
	j.outcome.Status = res.Status
	j.solution = func(dst []float64, y int) { copy(dst, res.X[y*j.width:]) }
	return nil
}
