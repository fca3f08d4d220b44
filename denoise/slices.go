package denoise

import (
	"cmp"
	"context"
	"fmt"

	"github.com/tvdenoise/tvdenoise/denoise/internal/analyse"
	"github.com/tvdenoise/tvdenoise/denoise/internal/solve"
	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// MemoryError says that Slices.MaxMemory or Stack.MaxMemory is too small.
type MemoryError struct {
	// Needed is the least that would do, in bytes.
	Needed int64
}

func (e *MemoryError) Error() string {
	return fmt.Sprintf("the memory limit is too small: one slab needs %d bytes", e.Needed)
}

// openVolume is one of a stack that is under way.
type openVolume struct {
	solve.Volume
	choice choice
}

func (p *Pages) resultOf(v *openVolume) Result { return newResult(p.options, &v.choice, v.Report()) }

// sliceOf returns which slice a page is, and the first page of its volume.
func (p *Pages) sliceOf(index int) (z, first int) {
	step, depth := p.stack.Layout.Step(p.axis)
	z = index / step % depth
	return z, index - z*step
}

// volumeFrom returns the volume that starts at a page.
func (p *Pages) volumeFrom(ctx context.Context, first int) (*source.Source, error) {
	step, depth := p.stack.Layout.Step(p.axis)
	opener, err := p.openerFor(ctx, first, p.settings)
	if err != nil {
		return nil, err
	}
	return opener.OpenVolume(ctx, source.Slices{
		Count:   depth,
		Spacing: p.stack.spacing(p.axis),
		Read:    func(z int) (source.Input, error) { return p.fetch(p.stack.Read, first+z*step) },
		Peek:    func(z int) (source.Input, error) { return p.fetch(p.stack.Peek, first+z*step) },
	})
}

// chooseVolume analyses the volume that starts at a page.
func (p *Pages) chooseVolume(ctx context.Context, first int) (*source.Source, choice, error) {
	src, err := p.volumeFrom(ctx, first)
	if err != nil {
		return nil, choice{}, err
	}
	analyser := new(analyse.Analyser) // It is not kept, as the slices need its memory.
	c, err := p.choose(ctx, analyser, src, first, p.settings)
	return src, c, err
}

// rangeOf returns some slices, with the memory for one of so many volumes that are solved side by side.
func (p *Pages) rangeOf(first, end, volumes int) solve.Range {
	limit := p.stack.MaxMemory
	return solve.Range{
		First:    first,
		End:      end,
		Limit:    max(limit/int64(volumes), min(limit, 1)),
		TooSmall: func(needed int64) error { return &MemoryError{Needed: needed * int64(volumes)} },
	}
}

// wantedSlices are those of each volume.
func (p *Pages) wantedSlices() solve.Range {
	step, depth := p.stack.Layout.Step(p.axis)
	return p.rangeOf(p.stack.First, cmp.Or(p.stack.End, depth), step)
}

// start makes the volume that starts at a page ready, unless it is under way.
func (p *Pages) start(ctx context.Context, first int) (*openVolume, error) {
	if p.open[first] != nil {
		return p.open[first], nil
	}
	src, c, err := p.chooseVolume(ctx, first)
	if err != nil {
		return nil, err
	}
	volume, err := p.denoiser.solver.Volume(src, p.wantedSlices(), c.job())
	if err != nil {
		return nil, err
	}
	p.open[first] = &openVolume{Volume: volume, choice: c}
	return p.open[first], nil
}

func (p *Pages) denoiseSlice(ctx context.Context, index int, dst *raster.Raster) error {
	if err := dst.Validate(); err != nil {
		return fmt.Errorf("destination: %w", err)
	}
	z, first := p.sliceOf(index)
	volume, err := p.start(ctx, first)
	if err != nil {
		return err
	}
	if err := volume.Slice(ctx, z, dst); err != nil {
		return err
	}
	if z == p.wantedSlices().End-1 {
		delete(p.open, first)
		p.finishOne(p.resultOf(volume))
	}
	return nil
}

// inSlice is like [Pages.inPage], but names a slice as one.
func (p *Pages) inSlice(index int, err error) error {
	if p.axis == 0 {
		return p.inPage(index, err)
	}
	z, _ := p.sliceOf(index)
	return fmt.Errorf("slice %d: %w", z+1, err)
}
