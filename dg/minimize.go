package dg

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"runtime"
	"runtime/debug"
	"slices"
	"time"
)

// Method is a way to minimise. Its value holds only parameters, so it can be
// shared by concurrent runs.
type Method interface {
	// Start checks the parameters and returns a function that advances r.X()
	// by one iteration. That function ends the run by returning an error,
	// which may be a [Status].
	Start(r *Run) (iterate func() error, err error)
}

// Minimize minimises f from x0, which it does not change. settings and method
// may be nil.
//
// The error is for bad arguments, a panic in f, and the end of ctx. All other
// outcomes, divergence among them, are in Result.Status. In every case
// Result.X is the best point so far.
func Minimize(ctx context.Context, f Objective, x0 []float64, settings *Settings, method Method) (res Result, err error) {
	res = Result{X: slices.Clone(x0), Record: Record{F: math.NaN(), GradientNorm: math.NaN()}}
	defer func() {
		switch {
		case errors.As(err, &res.Status):
			err = nil
		case errors.Is(err, context.Canceled), errors.Is(err, context.DeadlineExceeded):
			res.Status = Canceled
		default:
			res.Status = Failed
		}
	}()
	defer recoverInto(&err)

	var s Settings
	if settings != nil {
		s = *settings
	}
	if err := cmp.Or(checkPoint(f, x0), s.check()); err != nil {
		return res, err
	}
	s.Threads = cmp.Or(s.Threads, runtime.GOMAXPROCS(0))
	bounds, err := newBox(&s, len(x0))
	if err != nil {
		return res, err
	}
	r := &Run{ctx: ctx, x: slices.Clone(bounds.clamp(res.X)), settings: s, window: stepWindow}
	r.eval = newEvaluator(f, len(x0), &r.stats)
	r.eval.box = bounds
	r.eval.interrupted = func() error { return r.interrupted(true) }
	if method == nil {
		method = defaultMethod(f, len(x0))
	}
	iterate, err := method.Start(r)
	if err != nil {
		return res, err
	}
	if bounds.exists() && !r.keepsBounds {
		return res, fmt.Errorf("%w: it is %T", ErrNoBounds, method)
	}
	if err := r.loadSets(); err != nil {
		return res, err
	}
	err = r.loop(iterate, newMonitor(r, &res))
	return res, err
}

// loop runs until there is a reason to stop, and returns it.
func (r *Run) loop(iterate func() error, m *monitor) error {
	for {
		if err := cmp.Or(m.inspect(), r.ctx.Err()); err != nil {
			return err
		}
		r.started = time.Now()
		err := iterate()
		r.stats.Runtime += time.Since(r.started)
		if err == nil {
			r.stats.Iterations++
			continue
		}
		m.salvage()
		_, hasCursors := r.eval.f.(CoordinateWise)
		if errors.Is(err, InvalidValue) && !hasCursors && !r.eval.metNaN {
			return Stalled // It was an infinite slope, or a wall.
		}
		return err
	}
}

// mostTurning is the number of variables up to which their directions cost little
// to keep and turn, beside evaluating V.
const mostTurning = 300

func defaultMethod(f Objective, dim int) Method {
	_, coordinateWise := f.(CoordinateWise)
	_, differentiable := f.(Differentiable)
	switch {
	case coordinateWise, !differentiable && dim > mostTurning:
		return ItohAbe{}
	case differentiable:
		return QuasiNewton{}
	}
	return TurningItohAbe{}
}

// recoverInto is deferred, and turns a panic into an error that has its stack.
func recoverInto(err *error) {
	if p := recover(); p != nil {
		*err = fmt.Errorf("dg: panic: %v\n\n%s", p, debug.Stack())
	}
}

func checkPoint(f Objective, x []float64) error {
	if f == nil {
		return errors.New("dg: the objective is nil")
	}
	if len(x) == 0 {
		return errors.New("dg: the point has no coordinates")
	}
	if s, ok := f.(Sized); ok && s.Dim() != len(x) {
		return fmt.Errorf("dg: the point has %d coordinates but the objective has %d", len(x), s.Dim())
	}
	i := slices.IndexFunc(x, notFinite)
	if i >= 0 {
		return fmt.Errorf("dg: coordinate %d of the point is %v", i, x[i])
	}
	return nil
}

// machineEps is the spacing of float64 values at 1.
const machineEps = 0x1p-52

func notFinite(v float64) bool { return math.IsNaN(v) || math.IsInf(v, 0) }

func positive(v float64) bool { return v > 0 && v <= math.MaxFloat64 }
