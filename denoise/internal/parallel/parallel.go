// Package parallel spreads independent tasks over goroutines.
package parallel

import (
	"cmp"
	"context"
	"fmt"
	"runtime/debug"
	"slices"
	"sync"
	"sync/atomic"
)

// For calls task(worker, i) for i in [0, n), with worker in [0, threads). It
// stops early when ctx ends or a task panics, and returns that as an error.
func For(ctx context.Context, threads, n int, task func(worker, i int)) error {
	if n == 0 {
		return ctx.Err()
	}
	var next atomic.Int64
	errs := make([]error, max(1, min(threads, n)))
	work := func(worker int) {
		defer func() {
			if p := recover(); p != nil {
				errs[worker] = fmt.Errorf("panic: %v\n\n%s", p, debug.Stack())
				next.Store(int64(n))
			}
		}()
		for ctx.Err() == nil {
			i := int(next.Add(1)) - 1
			if i >= n {
				return
			}
			task(worker, i)
		}
	}
	var wg sync.WaitGroup
	for worker := 1; worker < len(errs); worker++ {
		wg.Go(func() { work(worker) })
	}
	work(0)
	wg.Wait()
	return cmp.Or(cmp.Or(errs...), ctx.Err())
}

// Rows runs loops over the rows of an image, and keeps the scratch space that
// they need from one loop to the next.
type Rows struct {
	Threads int
	scratch [][]float64
}

// Each calls row for every y in [0, height), with size values of scratch space.
func (r *Rows) Each(ctx context.Context, height, size int, row func(y int, scratch []float64)) error {
	const leastWork = 1 << 16 // Values, which pay for a goroutine.
	return Bands(ctx, r.Threads, height, max(leastWork/size, 1), &r.scratch, func(scratch *[]float64, first, end int) {
		*scratch = slices.Grow((*scratch)[:0], size)[:size]
		for y := first; y < end && ctx.Err() == nil; y++ {
			row(y, *scratch)
		}
	})
}

// Bands cuts rows into bands of at least minRows, and calls band for each with
// a worker of its own from *workers, which it keeps for the next call.
func Bands[Worker any](ctx context.Context, threads, rows, minRows int, workers *[]Worker, band func(w *Worker, first, end int)) error {
	bands := min(max(rows/minRows, 1), 2*threads)
	threads = min(threads, bands)
	*workers = slices.Grow((*workers)[:0], threads)[:threads]
	return For(ctx, threads, bands, func(worker, i int) { band(&(*workers)[worker], i*rows/bands, (i+1)*rows/bands) })
}
