package dg

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/floats"
)

const (
	// stallWindow outlasts the plateaus of an over-relaxed method.
	stallWindow = 200
	// huge stands for infinity, and still has a finite square.
	huge = 1e150
	// divergenceFactor is how far V may rise, relative to its starting size.
	divergenceFactor = 1e12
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
	lastProgress int
	// settling is nil if the caller has set a tolerance for the gradient, or turned the tests off.
	settling *settling
}

const (
	defaultStepTolerance = 1e-10
	defaultMaxIterations = 100000
)

func newMonitor(r *Run, res *Result) *monitor {
	m := &monitor{run: r, f: r.eval.f, s: r.settings, res: res, lowestF: math.Inf(1), lowestNorm: math.Inf(1)}
	m.s.MaxIterations = cmp.Or(m.s.MaxIterations, defaultMaxIterations)
	if r.eval.smooth != nil {
		m.grad = make([]float64, len(r.x))
	}
	switch {
	case m.grad != nil && m.s.GradientTolerance == 0:
		m.settling = newSettling(r, gradientPrecision)
	case m.grad == nil && m.s.GradientTolerance >= 0:
		m.settling = newSettling(r, cmp.Or(m.s.StepTolerance, defaultStepTolerance))
	}
	return m
}

// evaluate returns V, and stores its gradient if it has one.
func (m *monitor) evaluate(x []float64) float64 {
	known := m.run.known
	if known != nil {
		m.run.known = nil
		copy(m.grad, known.grad)
		return known.value
	}
	value := m.f.Func(x)
	if m.grad != nil {
		m.run.eval.smooth.Grad(m.grad, x)
	}
	return value
}

// measure evaluates x and keeps it if it is the best so far.
func (m *monitor) measure(x []float64, stats Stats) Record {
	rec := Record{Stats: stats, F: m.evaluate(x), GradientNorm: math.NaN()}
	if m.grad != nil {
		rec.GradientNorm = m.run.eval.box.projectedNorm(x, m.grad)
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
	if m.settling != nil {
		m.settling.note(x)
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
	status := m.failure(x, rec)
	if status != NotTerminated {
		return status
	}
	if m.s.GradientTolerance >= 0 {
		if err := m.convergence(rec); err != nil {
			return err
		}
		stats = m.run.stats
		if stats.Iterations-m.lastProgress >= stallWindow {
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
	isMinimum := rec.GradientNorm <= m.s.GradientTolerance
	if m.settling != nil {
		if !m.settling.hasStopped(rec, m.lowestF, rec.Iterations-m.lastProgress) {
			return nil
		}
		var err error
		isMinimum, err = m.settling.isMinimum(&rec, m.grad)
		rec.Stats = m.run.stats
		m.res.Stats = m.run.stats
		if err != nil {
			return err
		}
	}
	if !isMinimum {
		return nil
	}
	copy(m.res.X, m.run.x)
	m.res.Record = rec
	if m.grad == nil {
		return StepConverged
	}
	return GradientConverged
}

func maxNorm(x []float64) float64 { return floats.Norm(x, math.Inf(1)) }
