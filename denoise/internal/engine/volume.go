package engine

import (
	"cmp"
	"context"
	"errors"
	"fmt"
	"image"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Slices is a volume, and what was chosen for it.
type Slices struct {
	*Settings
	Size image.Point
	// Those from First to End − 1 of Count are wanted.
	Count, First, End int
	Spacing           [3]float64
	Lambda            []float64
	// Read returns a slice, which stays valid. They are read once, in order.
	Read func(ctx context.Context, z int) (*planar.Picture, error)
	// Levels returns the strength over λ in a family of planes, or nil where it is 1 all over.
	Levels func(ctx context.Context, p *planar.Picture, first, z int) (func(k int, dst []float64, y int), error)

	// MaxMemory is 0 for the default. PictureBytes is the most that Read's result takes,
	// and HasLevels says that Levels may give some.
	MaxMemory, PictureBytes int64
	HasLevels               bool
	// TooSmall returns the error for a limit below so many bytes.
	TooSmall func(needed int64) error
}

// Volume solves slices by 3-D TV, and gives them out in order.
type Volume struct {
	Slices
	window window
	loop   parallel.Rows
	planes []*volumePlane
	// pictures are those of the window's slices. The ones given out are nil.
	pictures []*planar.Picture
}

// spareSlices are the empty one, the even levels, and scratch space.
const spareSlices = 3

// NewVolume fits the window into the memory.
func NewVolume(s Slices) (*Volume, error) {
	const (
		defaultMemory = 400e6
		// A cut is felt less than the tolerance after so many reaches.
		reaches                   = 4
		leastOverlap, mostOverlap = 4, 128
	)
	v := &Volume{Slices: s, loop: parallel.Rows{Threads: s.Threads}}
	var reach float64
	for _, lambda := range s.Lambda {
		p := newVolumePlane(&s, lambda)
		v.planes, reach = append(v.planes, p), max(reach, p.model.Reach())
	}
	overlap := int(min(max(math.Ceil(reaches*reach), 1), mostOverlap))
	all := span{max(s.First-overlap, 0), min(s.End+overlap, s.Count)}

	least := min(seamLayers+2*min(overlap, leastOverlap), all.count())
	if s.Kernel == Float64 {
		least = all.count() // The general path has no slabs.
	}
	fitting := min(cmp.Or(s.MaxMemory, defaultMemory)/v.sliceBytes()-spareSlices, int64(all.count()))
	capacity := int(fitting)
	if s.MaxMemory == 0 {
		capacity = min(max(capacity, least, seamLayers+overlap), all.count())
	} else if capacity < least {
		return nil, v.needs(least)
	}
	v.window = newWindow(all, span{s.First, s.End}, capacity, min(overlap, (capacity-seamLayers)*2/3))
	for _, p := range v.planes {
		if p.lambda > 0 {
			p.slab.Reset(s.Kernel.Float32().Tier(), s.Threads, s.Size.X, s.Size.Y, all.first, capacity)
		}
	}
	return v, nil
}

func (v *Volume) needs(slices int) error {
	return v.TooSmall(int64(slices+spareSlices) * v.sliceBytes())
}

// sliceBytes is the most that one slice takes.
func (v *Volume) sliceBytes() int64 {
	grids := int64(2)
	if v.HasLevels {
		grids++
	}
	perPlane := grids * fast.SliceBytes(v.Kernel.Float32().Tier(), v.Size.X, v.Size.Y)
	if v.Kernel == Float64 {
		const vectors = 8
		perPlane += vectors * 8 * int64(v.Size.X) * int64(v.Size.Y)
	}
	return v.PictureBytes + int64(len(v.Lambda))*perPlane
}

// Solve goes on until slice z is final, and returns it as it was read. z is beyond the
// last one that was stored.
func (v *Volume) Solve(ctx context.Context, z int) (*planar.Picture, error) {
	for v.window.own.end <= z {
		if err := v.slide(ctx); err != nil {
			return nil, err
		}
	}
	return v.pictures[z-v.window.first], nil
}

// Store writes slice z, which has just been solved, to dst.
func (v *Volume) Store(ctx context.Context, dst *raster.Raster, z int) error {
	p := v.pictures[z-v.window.first]
	v.pictures[z-v.window.first] = nil
	for first := 0; first < len(v.planes); first += p.Basis.FamilySize() {
		family := p.Family(first)
		solutions := make([]planar.RowReader, len(family))
		for k := range family {
			solutions[k] = v.planes[first+k].solution(z, &v.window, &family[k], dst.Type)
		}
		if err := p.Merge(ctx, &v.loop, dst, 0, first, solutions, !v.IsStored); err != nil {
			return err
		}
	}
	return nil
}

func (v *Volume) slide(ctx context.Context) error {
	w, before := &v.window, v.window.span
	w.slide()
	v.pictures = append(v.pictures[:0], v.pictures[w.first-before.first:]...)
	for _, p := range v.planes {
		if p.lambda > 0 {
			p.slab.Drop(w.first)
		}
	}
	for z := before.end; z < w.end; z++ {
		if err := v.load(ctx, z); err != nil {
			return err
		}
	}
	for k, p := range v.planes {
		if err := p.solve(ctx, v, k); errors.Is(err, errNeedsFloat64) {
			return fmt.Errorf("%w: %w", err, v.needs(w.all.count()))
		} else if err != nil {
			return err
		}
	}
	return nil
}

func (v *Volume) load(ctx context.Context, z int) error {
	p, err := v.Read(ctx, z)
	if err != nil {
		return err
	}
	v.pictures = append(v.pictures, p)
	for first := 0; first < len(v.planes); first += p.Basis.FamilySize() {
		levels, err := v.Levels(ctx, p, first, z)
		family := p.Family(first)
		for k := 0; k < len(family) && err == nil; k++ {
			err = v.planes[first+k].push(ctx, &v.loop, &family[k], withHoles(levels, k, family[k].Holes))
		}
		if err != nil {
			return err
		}
	}
	return nil
}

// withHoles returns the levels of plane k, which are 0 in the holes, or nil if all are 1.
func withHoles(levels func(k int, dst []float64, y int), k int, holes []bool) planar.RowReader {
	if levels == nil && holes == nil {
		return nil
	}
	return func(dst []float64, y int) {
		if levels != nil {
			levels(k, dst, y)
		}
		for x := 0; x < len(dst) && holes != nil; x++ {
			if holes[y*len(dst)+x] {
				dst[x] = 0
			} else if levels == nil {
				dst[x] = 1
			}
		}
	}
}

// Outcomes describes the slices that have been solved so far.
func (v *Volume) Outcomes() (outcomes []PlaneOutcome) {
	for _, p := range v.planes {
		out := p.result
		out.ErrorBound += p.rounding * (math.Abs(p.centre) + p.magnitude*p.lambda)
		outcomes = append(outcomes, out)
	}
	return outcomes
}
