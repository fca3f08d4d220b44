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

// monitor measures iterates, keeps the best one and decides when to stop.
type monitor struct {
	f   Objective
	s   Settings
	res *Result

	grad         []float64
	startF       float64
	startSize    float64
	windowStart  []float64
	lowestF      float64
	lowestNorm   float64
	lastProgress int
}

func newMonitor(f Objective, x0 []float64, s Settings, res *Result) *monitor {
	s.GradientTolerance = cmp.Or(s.GradientTolerance, 1e-8)
	s.StepTolerance = cmp.Or(s.StepTolerance, 1e-10)
	s.MaxIterations = cmp.Or(s.MaxIterations, 100000)
	m := &monitor{f: f, s: s, res: res, startSize: maxNorm(x0), lowestF: math.Inf(1), lowestNorm: math.Inf(1)}
	if _, ok := f.(Differentiable); ok {
		m.grad = make([]float64, len(x0))
	} else {
		m.windowStart = slices.Clone(x0)
	}
	return m
}

// measure evaluates x and keeps it if it is the best so far.
func (m *monitor) measure(x []float64, stats Stats) Record {
	rec := Record{Stats: stats, F: m.f.Func(x), GradientNorm: math.NaN()}
	if d, ok := m.f.(Differentiable); ok {
		d.Grad(m.grad, x)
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
	return rec
}

// salvage keeps the progress of an iteration that ended early.
func (m *monitor) salvage(x []float64, stats Stats) {
	m.res.Stats = stats
	if !slices.ContainsFunc(x, notFinite) {
		m.measure(x, stats)
	}
}

func (m *monitor) inspect(x []float64, stats Stats) Status {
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
	if m.s.GradientTolerance > 0 {
		switch {
		case rec.GradientNorm <= m.s.GradientTolerance:
			copy(m.res.X, x)
			m.res.Record = rec
			return GradientConverged
		case m.grad == nil && m.stoppedMoving(x, stats.Iterations):
			return StepConverged
		case stats.Iterations-m.lastProgress >= stallWindow:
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
	return NotTerminated
}

func (m *monitor) failure(x []float64, rec Record) Status {
	switch {
	case notFinite(m.startF):
		return InvalidValue
	case rec.F < -huge && rec.F < 2*m.startF:
		return Unbounded
	case rec.F-m.startF > divergenceFactor*(math.Abs(m.startF)+1):
		return Diverged
	case math.IsNaN(rec.F) && slices.ContainsFunc(x, notFinite):
		return Diverged
	case math.IsNaN(rec.F), m.grad != nil && math.IsNaN(rec.GradientNorm):
		return InvalidValue
	}
	return NotTerminated
}

func (m *monitor) stoppedMoving(x []float64, iteration int) bool {
	if iteration == 0 || iteration%stepWindow != 0 {
		return false
	}
	moved := floats.Distance(x, m.windowStart, math.Inf(1))
	copy(m.windowStart, x)
	// The start gives a scale to a minimum at the origin.
	return moved <= m.s.StepTolerance*max(maxNorm(x), min(1, m.startSize))
}

func maxNorm(x []float64) float64 { return floats.Norm(x, math.Inf(1)) }
