package main

import (
	"errors"
	"strconv"

	"github.com/tvdenoise/tvdenoise/dg"
)

const tableIterations = 50

// innerSolvers times each solver on the mean value equation with τ = 4/L and
// the paper's stopping rule. As there, one that fails in over a tenth of the
// iterations is not applicable.
func (l lab) innerSolvers() ([][]string, error) {
	linear, errLinear := l.conditioned(1000)
	logistic, errLogistic := l.logisticCase()
	nonconvex, errNonconvex := l.nonconvexCase()
	if err := errors.Join(errLinear, errLogistic, errNonconvex); err != nil {
		return nil, err
	}
	solvers := []dg.InnerSolver{dg.FixedPoint, dg.Relaxed, dg.Halving, dg.Newton}
	table := [][]string{{"problem", "tolerance", "solver", "applicable", "failed_iterations", "seconds_per_iteration", "gradients_per_iteration"}}
	for _, tolerance := range []float64{1e-6, 1e-12} {
		for _, c := range []testCase{linear, logistic, nonconvex} {
			for i, name := range []string{"F", "R", "F+R", "Newton"} {
				method := c.relaxed(dg.MeanValue, 4/c.L)
				method.Solver = solvers[i]
				method.Tolerance = tolerance
				method.StopOnChange = true
				trace, err := l.trace(c, method, tableIterations)
				if err != nil {
					return nil, err
				}
				failed := 0
				for k := range tableIterations {
					failed += min(trace[k+1].Retries-trace[k].Retries, 1)
				}
				last := trace[tableIterations]
				table = append(table, []string{
					c.name, number(tolerance), name, strconv.FormatBool(failed <= tableIterations/10), strconv.Itoa(failed),
					number(last.Runtime.Seconds() / tableIterations), number(float64(last.GradEvaluations) / tableIterations),
				})
			}
		}
	}
	return table, nil
}
