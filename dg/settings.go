package dg

import (
	"errors"
	"math"
	"time"
)

// Settings control a run. The zero value works.
type Settings struct {
	// GradientTolerance ends the run when the Euclidean norm of the gradient
	// is at most this. As that means nothing in unknown units, the default is to
	// wait until the variables stop moving, and then to verify the minimum.
	// A negative value turns off every test for convergence or stalling, so that
	// the run goes on to a limit.
	GradientTolerance float64
	// StepTolerance ends a run on an objective with no gradient when some
	// iterations move no variable by more than this share of its own size or
	// travel, and the point is verified as a minimum. The default is 1e-10.
	StepTolerance float64

	// Lower and Upper are bounds on each variable, with ±Inf for none. Either may be nil. The
	// objective is never called outside them, and a start outside is moved to the nearest point
	// within. A step that a bound cuts short lowers V by at least what the method promises.
	// [Implicit] cannot keep to them.
	Lower, Upper []float64

	// MaxIterations defaults to 100000. An iteration of a coordinate method
	// is one sweep: as many scalar updates as there are coordinates.
	MaxIterations int
	// MaxEvaluations limits the sum of the counts in [Stats], and MaxTime its
	// Runtime. Both are checked after each scalar solve or quadrature panel,
	// though on cheap steps the clock is read less often. Zero is no limit.
	MaxEvaluations int
	MaxTime        time.Duration

	// Threads limits the goroutines that sweep a [Partitioned] objective.
	// The default is GOMAXPROCS.
	Threads int
	// IndexOrder ignores independent sets and sweeps 0, 1, 2, … serially.
	IndexOrder bool

	// Trace keeps a [Record] of the start and every iteration in the result.
	Trace bool
	// Observe is called at the start and after every iteration, on the
	// caller's goroutine. It must not change or keep x.
	Observe func(r Record, x []float64)
}

func (s Settings) check() error {
	switch {
	case math.IsNaN(s.GradientTolerance):
		return errors.New("dg: GradientTolerance is NaN")
	case !(s.StepTolerance >= 0):
		return errors.New("dg: StepTolerance is negative or NaN")
	case s.MaxIterations < 0, s.MaxEvaluations < 0, s.MaxTime < 0:
		return errors.New("dg: MaxIterations, MaxEvaluations or MaxTime is negative")
	case s.Threads < 0:
		return errors.New("dg: Threads is negative")
	}
	return nil
}

// Stats is the work that the method has done. After each iteration Minimize
// also evaluates V and, if there is one, ∇V; that is neither counted nor timed,
// and is left out if the method has just done it. The test that verifies a minimum is counted.
type Stats struct {
	Iterations int
	// FuncEvaluations counts calls of Func; GradEvaluations, of Grad and MeanValue.
	FuncEvaluations, GradEvaluations int
	// CoordinateEvaluations counts the partial derivatives and difference
	// quotients taken from a [Cursor].
	CoordinateEvaluations int
	// Retries counts implicit steps that failed and were tried again shorter,
	// and restarts of the momentum.
	Retries int
	Runtime time.Duration
}

// Evaluations is the sum of the three evaluation counts.
func (s Stats) Evaluations() int {
	return s.FuncEvaluations + s.GradEvaluations + s.CoordinateEvaluations
}

// Record describes one iterate.
type Record struct {
	Stats
	F float64
	// GradientNorm is ‖∇V‖, or NaN if the objective has no gradient. It leaves out the
	// partial derivatives that only press a variable against its bound.
	GradientNorm float64
}

// Result is the outcome of a run. X is the point that met the tolerance or,
// failing that, the best one seen. F and GradientNorm belong to X, and Stats
// to the whole run.
type Result struct {
	X []float64
	Record
	Status Status
	Trace  []Record
}
