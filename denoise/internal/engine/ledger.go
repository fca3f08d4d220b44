package engine

import (
	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/dg"
)

// ledger adds up the windows of one plane.
type ledger struct {
	// These are in its working units. sums are over so many layers that are settled.
	outcome Outcome
	sums    fast.Sums
	layers  int
	// lost is what the layers that are final lack of the data's sum. Mostly it has flowed over
	// the seam, and the next layers have it.
	lost float64
	// root is the √ε at which a softened plane is solved, or 0.
	root float64

	// result is the outcome of all so far, in intensities.
	result PlaneOutcome
}

// noteIdle enters layers in which there was nothing to solve.
func (l *ledger) noteIdle(idle layers) {
	l.result = PlaneOutcome{Outcome: Outcome{Status: dg.GradientConverged}, Epsilon: idle.posed.Epsilon}
}

// note enters a job that is done.
func (l *ledger) note(j *job) {
	l.outcome = l.outcome.Merge(j.outcome)
	w := j.window
	coversAll := w.isWhole() && (w.settled() == w.all || j.outcome.Kernel == Float64)
	if !coversAll && j.outcome.Sweeps > 0 {
		l.addSettled(j)
	}
	l.result = PlaneOutcome{Outcome: j.inIntensities(l.outcome), Epsilon: j.posed.Epsilon}
	if j.outcome.Sweeps > 0 {
		l.result.ErrorBound += j.storeError * j.unit
	}
}

// addSettled makes the outcome that of the stitched layers.
func (l *ledger) addSettled(j *job) {
	settled := j.window.settled()
	l.sums = l.sums.Plus(j.measured(settled))
	l.layers += settled.count()
	l.outcome.Energy = l.sums.Energy
	l.outcome.ErrorBound = j.bound(l.sums, l.layers)
	switch {
	case l.outcome.Status == dg.IterationLimit:
	case l.outcome.ErrorBound <= j.tolerance/j.window.room():
		l.outcome.Status = dg.GradientConverged
	default: // At a seam that a longer overlap would mend, or for want of float64.
		l.outcome.Status = dg.Stalled
	}
}
