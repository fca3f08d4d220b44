package compare

import (
	"context"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/dg"
)

// contender is a row of the comparison.
type contender struct {
	// solver is one of SolverNames. curve names the row in the plots, and is the same at every ε.
	solver, label, curve string
	// step is as the flags take it, and tau its value if that is the same at each pixel.
	step string
	tau  float64
	// precision is the relative rounding in the energies that it reports.
	precision float64
	run       func(context.Context, *trial) error
	// isRival says that it takes the last one's row if it does better.
	isRival bool
	// isLeader says that it stands for its solver in a plot of few curves.
	isLeader bool
}

const (
	float64Precision = 1e-13
	float32Precision = 2e-7
)

func (s *Study) contenders(stiffness float64) []contender {
	var all []contender
	for i, name := range SolverNames() {
		switch {
		case !slices.Contains(s.Solvers, name), name == RegionsName && !HasRegions(s.Model):
		case i < len(s.Steps):
			for k, step := range s.Steps[i] {
				isLeader := k == len(s.Steps[i])-1 || name == cdName
				if name == itohAbeName {
					isLeader = k == 0
				}
				all = append(all, steppedContenders(SteppedSolvers[i], step, stiffness, isLeader)...)
			}
		default:
			all = append(all, onlyContender(name))
		}
	}
	return all
}

// onlyContender is for a solver that has one step.
func onlyContender(name string) contender {
	c := contender{solver: name, label: name, step: Step{kind: auto}.String(), precision: float64Precision, isLeader: true}
	switch name {
	case RegionsName:
		c.run = func(ctx context.Context, t *trial) error {
			return t.minimize(ctx, Step{kind: auto}.method(denoise.Regions, t.objective), 0)
		}
	case primalDualName:
		c.run = func(ctx context.Context, t *trial) error { return t.minimize(ctx, t.objective.PrimalDual(), 1) }
	case vectorName:
		c.label = "vector itoh-abe (float32)"
		c.precision = float32Precision
		c.run = func(ctx context.Context, t *trial) error { return t.runVector(ctx) }
	case inertialName:
		c.label = "inertial itoh-abe τ=2/h"
		c.isLeader = false
		c.run = func(ctx context.Context, t *trial) error {
			return t.minimize(ctx, dg.InertialItohAbe{Tolerance: scalarTolerance}, 0)
		}
	}
	c.curve = c.label
	return c
}

func steppedContenders(solver denoise.Solver, asked Step, stiffness float64, isLeader bool) (all []contender) {
	for k, step := range asked.tries(solver) {
		label := step.label(solver)
		if asked.kind == best {
			label += " (best)"
		}
		all = append(all, contender{
			solver:    solver.String(),
			label:     label,
			curve:     asked.label(solver),
			step:      step.String(),
			tau:       step.tau(stiffness),
			precision: float64Precision,
			run:       func(ctx context.Context, t *trial) error { return t.minimize(ctx, step.method(solver, t.objective), 0) },
			isRival:   k > 0,
			isLeader:  isLeader,
		})
	}
	return all
}
