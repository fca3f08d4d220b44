package codec

import (
	"context"
	"errors"
	"runtime"
	"sync"
)

// bandBytes is large enough that starting deflate afresh costs little. It does
// not depend on the number of threads, so neither do the bytes written.
const bandBytes = 1 << 20

// Band is the rows [From, To), compressed.
type Band struct {
	From, To int
	Data     []byte
	Checksum uint32
	// SpareBits of the last byte are not data.
	SpareBits uint8
	err       error
}

// Packer fills in a band. Each worker has its own.
type Packer func(*Band)

func (e *Encoder) BandRows() int { return max(1, bandBytes/e.RowBytes()) }

// EachBand packs bands in parallel, and passes them to use in order.
func (e *Encoder) EachBand(ctx context.Context, newPacker func() Packer, use func(Band) error) error {
	rows := e.BandRows()
	count := (e.Raster.Height + rows - 1) / rows
	queues := make([]chan Band, min(e.Threads, count))
	var wg sync.WaitGroup
	defer wg.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	for worker := range queues {
		queues[worker] = make(chan Band, 2)
		pack := newPacker()
		wg.Go(func() {
			for i := worker; i < count && ctx.Err() == nil; i += len(queues) {
				b := Band{From: i * rows, To: min((i+1)*rows, e.Raster.Height)}
				func() {
					defer RecoverInto(&b.err)
					pack(&b)
				}()
				select {
				case queues[worker] <- b:
				case <-ctx.Done():
				}
			}
		})
	}
	for i := range count {
		select {
		case b := <-queues[i%len(queues)]:
			if b.err != nil {
				return b.err
			}
			if err := use(b); err != nil {
				return err
			}
		case <-ctx.Done():
			return ctx.Err()
		}
	}
	return nil
}

// InParallel calls do for each of some rows of so many bytes, on all the cores if that pays.
func InParallel(rows, rowBytes int, do func(row int)) error {
	errs := make([]error, min(runtime.GOMAXPROCS(0), rows*rowBytes/bandBytes+1))
	var wg sync.WaitGroup
	for worker := range errs {
		wg.Go(func() {
			defer RecoverInto(&errs[worker])
			for row := worker * rows / len(errs); row < (worker+1)*rows/len(errs); row++ {
				do(row)
			}
		})
	}
	wg.Wait()
	return errors.Join(errs...)
}
