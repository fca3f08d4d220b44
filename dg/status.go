package dg

import "strconv"

// Status says why a run stopped. It is also an error, so that an iteration of
// a [Method] can end the run by returning one.
type Status int

// The reasons for stopping. Only the two named Converged claim a minimum.
const (
	NotTerminated     Status = iota
	GradientConverged        // ‖∇V‖ is within Settings.GradientTolerance, or by default the minimum is verified.
	StepConverged            // There is no gradient, x has stopped moving, and the minimum is verified.
	IterationLimit           // Settings.MaxIterations came first.
	EvaluationLimit          // Settings.MaxEvaluations came first.
	TimeLimit                // Settings.MaxTime came first.
	Stalled                  // Neither V nor ‖∇V‖ falls, yet x cannot be shown to be a minimum.
	Diverged                 // V grows without bound: an explicit step is too long.
	Unbounded                // V falls without bound.
	InvalidValue             // The objective returned NaN, or is infinite at the start.
	StepFailed               // No step that lowers V was found.
	Canceled                 // The context ended; Minimize returns its error.
	Failed                   // Bad arguments or a panic; Minimize returns the error.
)

var statusNames = [...]string{
	"not terminated", "gradient converged", "step converged", "iteration limit",
	"evaluation limit", "time limit", "stalled", "diverged", "unbounded below",
	"invalid objective value", "step failed", "canceled", "failed",
}

// Converged reports whether the run ended at a stationary point.
func (s Status) Converged() bool { return s == GradientConverged || s == StepConverged }

func (s Status) String() string {
	if s < 0 || int(s) >= len(statusNames) {
		return "status " + strconv.Itoa(int(s))
	}
	return statusNames[s]
}

func (s Status) Error() string { return s.String() }
