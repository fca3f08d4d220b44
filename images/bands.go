package images

import (
	"context"
	"sync"
)

// bandBytes is large enough that starting deflate afresh costs little. It does
// not depend on the number of threads, so neither do the bytes written.
const bandBytes = 1 << 20

// band is the rows [from, to), compressed.
type band struct {
	from, to int
	data     []byte
	checksum uint32
	err      error
}

// packer fills in a band. Each worker has its own.
type packer func(*band)

func (e *encoder) rowBytes() int { return e.width * e.layout.channels() * e.depth }

func (e *encoder) bandRows() int { return max(1, bandBytes/e.rowBytes()) }

// eachBand packs bands in parallel, and passes them to use in order.
func (e *encoder) eachBand(ctx context.Context, newPacker func() packer, use func(band) error) error {
	rows := e.bandRows()
	count := (e.height + rows - 1) / rows
	queues := make([]chan band, min(e.Threads, count))
	var wg sync.WaitGroup
	defer wg.Wait()
	ctx, stop := context.WithCancel(ctx)
	defer stop()
	for worker := range queues {
		queues[worker] = make(chan band, 2)
		pack := newPacker()
		wg.Go(func() {
			for i := worker; i < count && ctx.Err() == nil; i += len(queues) {
				b := band{from: i * rows, to: min((i+1)*rows, e.height)}
				func() {
					defer recoverInto(&b.err)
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
