package engine

import (
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
)

const (
	defaultMemory = 400e6
	// A cut is felt less than the tolerance after so many reaches.
	reaches      = 4
	leastOverlap = 4
	mostOverlap  = 128
	// spareSlices are the empty one, the even levels, and scratch space.
	spareSlices = 3
)

// firstWindow returns one that fits in the memory. reach is the number of slices over which a
// change fades by the factor e.
func (v *Volume) firstWindow(reach float64) (window, error) {
	overlap := int(min(max(math.Ceil(reaches*reach), 1), mostOverlap))
	all := span{max(v.First-overlap, 0), min(v.End+overlap, v.Count)}
	least := min(seamLayers+2*min(overlap, leastOverlap), all.count())
	if v.Kernel == Float64 {
		least = all.count() // The general path has no slabs.
	}
	capacity := v.slicesIn(v.Memory.Limit, all.count())
	if v.Memory.Limit == 0 {
		capacity = max(v.slicesIn(defaultMemory, all.count()), least, min(seamLayers+overlap, all.count()))
	}
	if capacity < least {
		return window{}, v.needs(least)
	}
	overlap = min(overlap, (capacity-seamLayers)*2/3)
	return window{all: all, wanted: span{v.First, v.End}, capacity: capacity, overlap: overlap}.rewound(), nil
}

// slicesIn returns how many fit in so many bytes, up to a limit.
func (v *Volume) slicesIn(bytes int64, most int) int {
	return int(min(bytes/v.sliceBytes()-spareSlices, int64(most)))
}

// needs returns the error for a limit that does not hold so many slices.
func (v *Volume) needs(slices int) error {
	return v.Memory.TooSmall(int64(slices+spareSlices) * v.sliceBytes())
}

// sliceBytes is the most that one slice takes.
func (v *Volume) sliceBytes() int64 {
	grids := int64(2)
	if v.Memory.HasLevels {
		grids++
	}
	perPlane := grids * fast.SliceBytes(v.Tier(), v.Size.X, v.Size.Y)
	if v.Kernel == Float64 {
		const vectors, bytes = 8, 8
		perPlane += vectors * bytes * int64(v.Size.X) * int64(v.Size.Y)
	}
	return v.Memory.SampleBytes + int64(len(v.Lambda))*perPlane
}
