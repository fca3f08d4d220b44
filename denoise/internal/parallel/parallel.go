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
	band := max(1, 1<<16/size)
	bands := (height + band - 1) / band
	for len(r.scratch) < min(r.Threads, bands) {
		r.scratch = append(r.scratch, nil)
	}
	for w := range min(r.Threads, bands) {
		if cap(r.scratch[w]) < size {
			r.scratch[w] = make([]float64, size)
		}
	}
	// Workers start far apart, or they would all wait for the same fresh page.
	parts := min(r.Threads, bands)
	perPart := (bands + parts - 1) / parts
	return For(ctx, parts, parts*perPart, func(worker, task int) {
		i := task%parts*perPart + task/parts
		for y := i * band; y < min(height, (i+1)*band); y++ {
			row(y, r.scratch[worker][:size])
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
