package dg

import (
	"cmp"
	"fmt"
	"slices"
	"sync"
	"sync/atomic"
)

const (
	// chunk is how many coordinates a worker claims at a time.
	chunk = 512
	// budgetMargin is how many times the last sweep's evaluations must be left for
	// the next to run in parallel. Only a serial one can stop at a repeatable place.
	budgetMargin = 4
)

// loadSets reads and checks the independent sets, if they are to be used.
func (r *Run) loadSets() error {
	p, ok := r.eval.f.(Partitioned)
	if !ok || r.settings.IndexOrder {
		return nil
	}
	r.sets = p.IndependentSets()
	return checkPartition(r.sets, len(r.x))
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

func (r *Run) sweepSerial(coordinate func(k int) int, update Update) error {
	_, cheap := r.eval.f.(CoordinateWise)
	return r.withLines(1, func(lines []Line) error {
		l := &lines[0]
		for k := range r.x {
			if err := l.visit(r, coordinate(k), update); err != nil {
				return err
			}
			if cheap {
				r.stats.CoordinateEvaluations = r.stats.CoordinateEvaluations + l.evaluations
				l.evaluations = 0
			}
			// Reading the clock would cost as much as a cheap step.
			if err := r.interrupted(!cheap || k%chunk == 0); err != nil && k < len(r.x)-1 {
				return err
			}
		}
		return nil
	})
}

func (r *Run) sweepSets(update Update) error {
	before := r.stats.Evaluations()
	defer func() { r.lastSweep = r.stats.Evaluations() - before }()
	limit := r.settings.MaxEvaluations
	if limit > 0 && (r.lastSweep == 0 || limit-before < budgetMargin*r.lastSweep) {
		order := slices.Concat(r.sets...)
		return r.sweepSerial(func(k int) int { return order[k] }, update)
	}
	return r.withLines(min(r.settings.Threads, len(r.x)/chunk+1), func(lines []Line) error {
		for _, set := range r.sets {
			if err := r.sweepSet(set, lines, update); err != nil {
				return err
			}
		}
		return nil
	})
}

func (r *Run) sweepSet(set []int, lines []Line, update Update) error {
	var claimed atomic.Int64
	work := func(l *Line) (err error) {
		defer recoverInto(&err)
		for {
			start := int(claimed.Add(chunk)) - chunk
			if start >= len(set) {
				return nil
			}
			for _, i := range set[start:min(start+chunk, len(set))] {
				if err := cmp.Or(l.visit(r, i, update), r.ctx.Err()); err != nil {
					return err
				}
			}
			if r.outOfTime() {
				return TimeLimit
			}
		}
	}
	errs := make([]error, min(len(lines), len(set)/chunk+1))
	var wg sync.WaitGroup
	for w := 1; w < len(errs); w++ {
		wg.Go(func() { errs[w] = work(&lines[w]) })
	}
	errs[0] = work(&lines[0])
	wg.Wait()
	return cmp.Or(errs...)
}
