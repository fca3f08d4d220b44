package dg

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// stepWindow is long enough for a random method to have tried most directions.
	stepWindow = 20
	// stallWindow outlasts the plateaus of an over-relaxed method.
	stallWindow = 200
	// huge stands for infinity, and still has a finite square.
	huge = 1e150
	// divergenceFactor is how far V may rise, relative to its starting size.
	divergenceFactor = 1e12
)

const (
	// gradientPrecision is how closely the default test for convergence wants each
	// variable to be known, if there is a gradient.
	gradientPrecision = 1e-10
	// After so many iterations in which neither V nor ‖∇V‖ falls, they are at their rounding.
	idleIterations = 2
)

// monitor measures iterates, keeps the best one and decides when to stop.
type monitor struct {
	run *Run
	f   Objective
	s   Settings
	res *Result

	grad         []float64
	startF       float64
	lowestF      float64
	lowestNorm   float64
	windowF      float64
	lastProgress int

	// These are nil if the caller has set a tolerance for the gradient, or turned the
	// tests off. travel is the farthest that each variable has been from its start.
	start, travel, windowStart []float64
}

func newMonitor(r *Run, res *Result) *monitor {
	m := &monitor{run: r, f: r.eval.f, s: r.settings, res: res, lowestF: math.Inf(1), lowestNorm: math.Inf(1), windowF: math.Inf(1)}
	if r.eval.smooth != nil {
		m.grad = make([]float64, len(r.x))
	}
	if tolerance := m.s.GradientTolerance; tolerance == 0 || tolerance > 0 && m.grad == nil {
		m.start, m.travel, m.windowStart = slices.Clone(r.x), make([]float64, len(r.x)), slices.Clone(r.x)
	}
	m.s.StepTolerance = cmp.Or(m.s.StepTolerance, 1e-10)
	m.s.MaxIterations = cmp.Or(m.s.MaxIterations, 100000)
	return m
}

// measure evaluates x and keeps it if it is the best so far.
func (m *monitor) measure(x []float64, stats Stats) Record {
	rec := Record{Stats: stats, GradientNorm: math.NaN()}
	if known := m.run.known; known != nil {
		rec.F, m.run.known = known.value, nil
		copy(m.grad, known.grad)
	} else if rec.F = m.f.Func(x); m.grad != nil {
		m.run.eval.smooth.Grad(m.grad, x)
	}
	if m.grad != nil {
		rec.GradientNorm = floats.Norm(m.grad, 2)
	}
	// Where V has stopped changing but for rounding, the later point is the better one.
	best := !notFinite(rec.F) && rec.F <= m.lowestF+8*machineEps*math.Abs(m.lowestF)
	if best {
		copy(m.res.X, x)
		m.res.Record = rec
	}
	m.res.Stats = stats
	if rec.F < m.lowestF || rec.GradientNorm < m.lowestNorm {
		m.lastProgress = stats.Iterations
	}
	m.lowestF = min(m.lowestF, rec.F)
	m.lowestNorm = min(m.lowestNorm, rec.GradientNorm)
	for i, from := range m.start {
		m.travel[i] = max(m.travel[i], math.Abs(x[i]-from))
	}
	return rec
}

// salvage keeps the progress of an iteration that ended early.
func (m *monitor) salvage() {
	x, stats := m.run.x, m.run.stats
	m.res.Stats = stats
	if !slices.ContainsFunc(x, notFinite) {
		m.measure(x, stats)
	}
}

// inspect returns the reason to stop, or nil.
func (m *monitor) inspect() error {
	x, stats := m.run.x, m.run.stats
	rec := m.measure(x, stats)
	if stats.Iterations == 0 {
		m.startF = rec.F
	}
	if m.s.Trace {
		m.res.Trace = append(m.res.Trace, rec)
	}
	if m.s.Observe != nil {
		m.s.Observe(rec, x)
	}
	if status := m.failure(x, rec); status != NotTerminated {
		return status
	}
	if m.s.GradientTolerance >= 0 {
		if err := m.convergence(rec); err != nil {
			return err
		}
		if stats = m.run.stats; stats.Iterations-m.lastProgress >= stallWindow {
			return Stalled
		}
	}
	switch {
	case stats.Iterations >= m.s.MaxIterations:
		return IterationLimit
	case m.s.MaxEvaluations > 0 && stats.Evaluations() >= m.s.MaxEvaluations:
		return EvaluationLimit
	case m.s.MaxTime > 0 && stats.Runtime >= m.s.MaxTime:
		return TimeLimit
	}
	return nil
}

func (m *monitor) failure(x []float64, rec Record) Status {
	switch {
	case notFinite(m.startF):
		return InvalidValue
	case rec.F < -huge && rec.F < 2*m.startF:
		return Unbounded
	case rec.F-m.startF > divergenceFactor*cmp.Or(max(math.Abs(m.startF), math.Abs(m.lowestF)), huge):
		return Diverged
	case math.IsNaN(rec.F) && slices.ContainsFunc(x, notFinite):
		return Diverged
	case math.IsNaN(rec.F), m.grad != nil && math.IsNaN(rec.GradientNorm):
		return InvalidValue
	}
	return NotTerminated
}

// convergence returns a status only for a minimum that has been verified, or for a
// gradient within the caller's own tolerance.
func (m *monitor) convergence(rec Record) error {
	status, share := GradientConverged, gradientPrecision
	if m.grad == nil {
		status, share = StepConverged, m.s.StepTolerance
	}
	if m.start == nil && !(rec.GradientNorm <= m.s.GradientTolerance) {
		return nil
	}
	if m.start != nil {
		if !m.stoppedMoving(rec, share) {
			return nil
		}
		precision := make([]float64, len(m.start))
		for i, x := range m.run.x {
			precision[i] = precisionOf(x, m.travel[i], share)
		}
		isMinimum, err := m.run.verify(rec.F, m.grad, precision)
		if rec.Stats, m.res.Stats = m.run.stats, m.run.stats; !isMinimum {
			return err
		}
	}
	copy(m.res.X, m.run.x)
	m.res.Record = rec
	return status
}

// stoppedMoving asks it of each variable in its own terms, or else of V and its gradient.
func (m *monitor) stoppedMoving(rec Record, share float64) bool {
	switch {
	case rec.GradientNorm == 0:
		return true
	case rec.Iterations == 0, m.grad == nil && rec.Iterations%m.run.window != 0:
		return false
	}
	still := true
	for i, x := range m.run.x {
		still = still && math.Abs(x-m.windowStart[i]) <= precisionOf(x, m.travel[i], share)
	}
	copy(m.windowStart, m.run.x)
	level := m.windowF-m.lowestF <= clearUlps*machineEps*math.Abs(m.lowestF)
	m.windowF = m.lowestF
	return still || level && (m.grad == nil || rec.Iterations-m.lastProgress >= idleIterations)
}

func maxNorm(x []float64) float64 { return floats.Norm(x, math.Inf(1)) }
