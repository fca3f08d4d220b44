package solve

import (
	"context"

	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Volume stores the slices of one, in order.
type Volume interface {
	// Slice stores slice z in dst, which has its size and bands.
	Slice(ctx context.Context, z int, dst *raster.Raster) error
	// Report is on the slices so far.
	Report() Report
}

// Range is the slices that are wanted, and the memory for them.
type Range struct {
	// They run from First to End − 1.
	First, End int
	// Limit and TooSmall are as in [engine.Memory].
	Limit    int64
	TooSmall func(needed int64) error
}

// Volume starts on a source that is one. It keeps none of the pages that were looked at. Several volumes
// may take turns with the solver.
func (s *Solver) Volume(src *source.Source, wanted Range, job Job) (Volume, error) {
	if job.Recipe.Model.IsSteered {
		return &sliceBySlice{Job: job, solver: s, volume: src.Volume, wanted: wanted}, nil
	}
	return newSlabs(src, wanted, job)
}
