package engine

import (
	"context"
	"fmt"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/dg"
)

// solveGeneral carries on from j.solution in float64.
func (j *job) solveGeneral(ctx context.Context) error {
	width, height := j.posed.Size()
	gather := func(read planar.RowReader) []float64 {
		values := make([]float64, width*height)
		for y := range height {
			read(values[y*width:][:width], y)
		}
		return values
	}
	v, traits := model.Objective{Model: j.posed.Model, Data: gather(j.data)}, j.posed.Traits()
	rootN, rounding := math.Sqrt(float64(width*height)), traits.Float64Error()
	sweepsBefore, before := j.outcome.Sweeps, j.progress
	var scratch []float64
	if traits.HasGap() {
		scratch = make([]float64, width*height)
	}
	inner, stop := context.WithCancel(ctx)
	defer stop()
	record := func(r dg.Record, u []float64) {
		j.outcome = Outcome{Sweeps: sweepsBefore + r.Iterations, Energy: r.F, ErrorBound: r.GradientNorm/rootN + rounding, Kernel: Float64}
		if traits.HasGap() {
			j.outcome.ErrorBound = v.Gap(u, scratch) + rounding*traits.Span
		}
		j.progress.Elapsed, j.progress.Evaluations = before.Elapsed+r.Runtime, before.Evaluations+r.Evaluations()
	}
	settings := dg.Settings{
		GradientTolerance: max(j.tolerance-rounding, 1e-300) * rootN,
		MaxIterations:     j.MaxSweeps - sweepsBefore,
		Threads:           j.Threads,
		Observe: func(r dg.Record, u []float64) {
			if r.Iterations > 0 {
				record(r, u)
				j.report()
				if traits.HasGap() && j.outcome.ErrorBound <= j.tolerance {
					stop() // Package dg knows nothing of duality gaps.
				}
			}
		},
	}
	if j.tolerance == 0 || traits.HasGap() {
		settings.GradientTolerance = -1
	}
	res, err := dg.Minimize(inner, &v, gather(j.solution), &settings, j.Method(v, j.tau))
	if inner.Err() != nil && ctx.Err() == nil {
		res.Status, err = dg.GradientConverged, nil
	}
	if err != nil {
		return err
	}
	if !res.Status.Converged() && res.Status != dg.IterationLimit && res.Status != dg.Stalled {
		return fmt.Errorf("the %v solver stopped after %d sweeps (%w): try a smaller tau", j.Solver, res.Iterations, res.Status)
	}
	record(res.Record, res.X)
	j.outcome.Status = res.Status
	j.solution = func(dst []float64, y int) { copy(dst, res.X[y*width:]) }
	return nil
}
