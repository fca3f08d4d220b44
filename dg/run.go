package dg

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"math"
	"math/rand/v2"
	"sync"
	"sync/atomic"
)

// ErrNoGradient is returned when a method needs a gradient and the objective
// is not [Differentiable].
var ErrNoGradient = errors.New("dg: the method needs a gradient, but the objective has no Grad method")

// Run is what a [Method] sees of a minimisation. It counts evaluations and
// spreads sweeps over threads, in the same way for every method.
type Run struct {
	ctx        context.Context
	eval       *evaluator
	x          []float64
	stats      Stats
	threads    int
	indexOrder bool
	sets       [][]int
}

// X returns the current point, for the method to change in place.
func (r *Run) X() []float64 { return r.x }

// Iteration returns the number of finished iterations.
func (r *Run) Iteration() int { return r.stats.Iterations }

// Gradient stores ∇V at the current point in dst, or returns [ErrNoGradient].
func (r *Run) Gradient(dst []float64) error {
	if r.eval.smooth == nil {
		return ErrNoGradient
	}
	r.eval.gradient(dst, r.x)
	return nil
}

// loadSets reads and checks the independent sets, if they are to be used.
func (r *Run) loadSets() error {
	p, ok := r.eval.f.(Partitioned)
	if !ok || r.indexOrder {
		return nil
	}
	r.sets = p.IndependentSets()
	seen, count := make([]bool, len(r.x)), 0
	for _, set := range r.sets {
		for _, i := range set {
			if i < 0 || i >= len(seen) || seen[i] {
				return fmt.Errorf("dg: coordinate %d of the independent sets is repeated or out of range", i)
			}
			seen[i] = true
			count++
		}
	}
	if count != len(r.x) {
		return fmt.Errorf("dg: the independent sets hold %d of %d coordinates", count, len(r.x))
	}
	return nil
}

// withLines gives work n lines, and counts the evaluations made through them.
func (r *Run) withLines(n int, work func([]Line) error) error {
	f, ok := r.eval.f.(CoordinateWise)
	if !ok {
		return work([]Line{{cursor: newFullCursor(r.eval, r.x)}})
	}
	cursors := f.Cursors(r.x, n)
	if len(cursors) != n {
		return fmt.Errorf("dg: Cursors returned %d cursors, not %d", len(cursors), n)
	}
	lines := make([]Line, n)
	for i := range lines {
		lines[i].cursor = cursors[i]
	}
	err := work(lines)
	for i := range lines {
		r.stats.CoordinateEvaluations += lines[i].evaluations
	}
	return err
}

// chunk is how many coordinates a worker claims at a time.
const chunk = 512

// Sweep updates every coordinate once: set by set and in parallel if the
// objective is [Partitioned], otherwise in index order.
func (r *Run) Sweep(update Update) error {
	if r.sets == nil {
		return r.sweepSerial(func(k int) int { return k }, update)
	}
	return r.withLines(min(r.threads, len(r.x)/chunk+1), func(lines []Line) error {
		for _, set := range r.sets {
			if err := r.sweepSet(set, lines, update); err != nil {
				return err
			}
		}
		return nil
	})
}

// SweepRandom makes as many updates as there are coordinates, one after the
// other, each on a coordinate drawn uniformly.
func (r *Run) SweepRandom(rng *rand.Rand, update Update) error {
	return r.sweepSerial(func(int) int { return rng.IntN(len(r.x)) }, update)
}

func (r *Run) sweepSerial(coordinate func(k int) int, update Update) error {
	return r.withLines(1, func(lines []Line) error {
		for k := range r.x {
			if err := cmp.Or(lines[0].visit(r.x, coordinate(k), update), r.ctx.Err()); err != nil {
				return err
			}
		}
		return nil
	})
}

func (r *Run) sweepSet(set []int, lines []Line, update Update) error {
	var claimed atomic.Int64
	errs := make([]error, min(len(lines), len(set)/chunk+1))
	work := func(w int) {
		defer func() {
			if p := recover(); p != nil {
				errs[w] = fmt.Errorf("dg: panic: %v", p)
			}
		}()
		for errs[w] == nil {
			start := int(claimed.Add(chunk)) - chunk
			if start >= len(set) {
				return
			}
			for _, i := range set[start:min(start+chunk, len(set))] {
				if err := lines[w].visit(r.x, i, update); err != nil {
					errs[w] = err
					return
				}
			}
			errs[w] = r.ctx.Err()
		}
	}
	var wg sync.WaitGroup
	for w := 1; w < len(errs); w++ {
		wg.Go(func() { work(w) })
	}
	work(0)
	wg.Wait()
	return cmp.Or(errs...)
}

// Along makes one update along the direction d, on which V has the given
// slope (NaN if unknown).
func (r *Run) Along(d []float64, slope float64, update Update) error {
	c := newFullCursor(r.eval, r.x)
	copy(c.d, d)
	return r.along(c, slope, update)
}

func (r *Run) along(c *fullCursor, slope float64, update Update) error {
	l := Line{Index: -1, Slope: slope, Curvature: math.NaN(), cursor: c, size: maxNorm(r.x)}
	return cmp.Or(l.apply(update), r.ctx.Err())
}

// CheckSlope is for methods that cannot do without l.Slope. If that is NaN it
// returns [ErrNoGradient] or, when the objective has a gradient, [InvalidValue].
func (r *Run) CheckSlope(l *Line) error {
	switch {
	case !math.IsNaN(l.Slope):
		return nil
	case r.eval.smooth == nil:
		return ErrNoGradient
	}
	return InvalidValue
}
