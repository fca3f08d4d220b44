package compare

import (
	"context"
	"slices"
	"time"

	"github.com/tvdenoise/tvdenoise/denoise"
	"github.com/tvdenoise/tvdenoise/dg"
)

// point is the state of a run after some sweeps.
type point struct {
	evaluations     int
	seconds, energy float64
}

// trial is one run on one channel.
type trial struct {
	data            denoise.Plane[float64]
	model           denoise.Model
	objective       *denoise.Objective
	lambda, epsilon float64
	sweeps          int
	limit           time.Duration // 0 for none
	threads         int
	indexOrder      bool
	onSweep         func()

	// trace has the start and a point for each sweep. It ends early if the
	// energy overflows.
	trace    []point
	solution []float64
	diverged bool
}

func (t *trial) record(p point) {
	t.trace = append(t.trace, p)
	t.onSweep()
}

func (t *trial) outOfTime(elapsed time.Duration) bool { return t.limit > 0 && elapsed >= t.limit }

// contender is a row of the comparison.
type contender struct {
	label string
	tau   float64
	// precision is the relative rounding in the energies that it reports.
	precision float64
	run       func(context.Context, *trial) error
	// isRival says that it takes the last one's row if it does better.
	isRival bool
}

const (
	float64Precision = 1e-13
	float32Precision = 2e-7
)

func (s *Study) contenders(stiffness float64) []contender {
	var all []contender
	for i, name := range SolverNames() {
		switch {
		case !slices.Contains(s.Solvers, name):
		case name == primalDualName:
			all = append(all, contender{label: name, precision: float64Precision, run: runPrimalDual})
		case name == vectorName:
			all = append(all, contender{label: "vector itoh-abe (float32)", precision: float32Precision, run: runVector})
		case name == inertialName:
			all = append(all, contender{label: "inertial itoh-abe τ=2/h", precision: float64Precision, run: runInertial})
		default:
			for _, step := range s.Steps[i] {
				all = append(all, generalContenders(denoise.Solver(i), step, stiffness)...)
			}
		}
	}
	return all
}

func generalContenders(solver denoise.Solver, asked Step, stiffness float64) (all []contender) {
	for k, step := range asked.tries(solver) {
		c := contender{label: step.label(solver), tau: step.tau(stiffness), precision: float64Precision, isRival: k > 0}
		c.run = func(ctx context.Context, t *trial) error { return t.minimize(ctx, step.method(solver, t.objective)) }
		if asked.kind == best {
			c.label += " (best)"
		}
		all = append(all, c)
	}
	return all
}

func runInertial(ctx context.Context, t *trial) error {
	return t.minimize(ctx, dg.InertialItohAbe{Tolerance: scalarTolerance})
}

func (t *trial) minimize(ctx context.Context, method dg.Method) error {
	res, err := dg.Minimize(ctx, t.objective, t.data.Pix, &dg.Settings{
		GradientTolerance: -1, MaxIterations: t.sweeps, MaxTime: t.limit, Threads: t.threads, IndexOrder: t.indexOrder,
		Observe: func(r dg.Record, x []float64) {
			if r.F < 1e100 {
				t.solution = append(t.solution[:0], x...) // The last iterate, not the best.
				// An evaluation of all of V counts as one at each pixel.
				t.record(point{r.CoordinateEvaluations + len(x)*r.FuncEvaluations, r.Runtime.Seconds(), r.F})
			}
		},
	}, method)
	t.diverged = res.Status != dg.IterationLimit && res.Status != dg.TimeLimit
	return err
}

func runPrimalDual(ctx context.Context, t *trial) error {
	s := newJudge(t)
	t.solution = s.solution()
	var elapsed time.Duration
	for k := 0; ctx.Err() == nil; k++ {
		t.record(point{k * len(t.solution), elapsed.Seconds(), t.objective.Func(t.solution)})
		if k == t.sweeps || t.outOfTime(elapsed) {
			break
		}
		start := time.Now()
		s.iterate()
		elapsed += time.Since(start)
	}
	return ctx.Err()
}

func runVector(ctx context.Context, t *trial) error {
	inner, stop := context.WithCancel(ctx)
	defer stop()
	result := t.data
	result.Pix = make([]float64, len(t.data.Pix))
	t.solution = result.Pix
	t.record(point{energy: t.objective.Func(t.data.Pix)})
	options := denoise.Options{
		Model: t.model, Lambda: []float64{t.lambda}, Epsilon: &t.epsilon, Tolerance: new(0.0), MaxSweeps: t.sweeps, Threads: t.threads,
		Progress: func(p denoise.Progress) {
			t.record(point{p.Evaluations, p.Elapsed.Seconds(), p.Energy})
			if t.outOfTime(p.Elapsed) {
				stop()
			}
		},
	}
	_, err := denoise.Floats(inner, result, t.data, &options)
	if inner.Err() != nil && ctx.Err() == nil {
		// A cancelled call gives no image. The same sweeps give the same one.
		options.MaxSweeps, options.Progress = len(t.trace)-1, nil
		_, err = denoise.Floats(ctx, result, t.data, &options)
	}
	if err == nil {
		t.trace[len(t.trace)-1].energy = t.objective.Func(result.Pix)
	}
	return err
}
