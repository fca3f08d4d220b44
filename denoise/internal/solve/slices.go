package solve

import (
	"context"

	"github.com/tvdenoise/tvdenoise/denoise/internal/neighbours"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/denoise/internal/source"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// sliceBySlice is the [Volume] of the steered model. It holds a few slices, whatever their number.
type sliceBySlice struct {
	Job
	solver *Solver
	volume *source.Volume
	wanted Range
	// ring ends with the slice before next.
	ring Ring
	next int
	// last is the slice that was solved last, whose surveys' memory the next one takes.
	last   *source.Page
	report Report
}

// reach is how many slices on either side lend to one.
const reach = neighbours.Most / 2

// Slice implements [Volume].
func (s *sliceBySlice) Slice(ctx context.Context, z int, dst *raster.Raster) error {
	needed := bytesFor(dst)
	if s.wanted.Limit > 0 && s.wanted.Limit < needed {
		return s.wanted.TooSmall(needed)
	}
	if s.next < z-reach {
		s.ring = Ring{}
		s.next = z - reach
	}
	for ; s.next < min(z+reach+1, s.volume.Count); s.next++ {
		page, err := s.volume.TakeCopy(ctx, s.next) // dst may be its own samples.
		if err != nil {
			return err
		}
		if err := s.ring.push(ctx, page, s.jobAt(s.next)); err != nil {
			return err
		}
	}
	place := len(s.ring.pages) - (s.next - z)
	page := s.ring.pages[place].Page
	if err := planar.CheckFit(dst, page.Original); err != nil {
		return err
	}
	page.TakeMemory(s.last)
	s.last = page
	report, err := s.solver.inRing(ctx, dst, &s.ring, place, reach, s.jobAt(z))
	if err == nil {
		s.report.add(report)
	}
	return err
}

func (s *sliceBySlice) jobAt(z int) Job {
	job := s.Job
	job.Recipe = job.Recipe.AtDepth(float64(z) / float64(s.volume.Count-1))
	return job
}

// bytesFor returns the most that slices like one need, with their neighbours.
func bytesFor(slice *raster.Raster) int64 {
	const (
		// These are for a pixel: an outline with its halvings, and each sample's corrections and solve.
		outlineBytes, workBytes = 6, 32
		pages                   = neighbours.Most + 1
	)
	perPixel := pages*(outlineBytes+slice.Bands*slice.Type.Size()) + workBytes*slice.Bands
	return int64(slice.Width) * int64(slice.Height) * int64(perPixel)
}

// Report implements [Volume].
func (s *sliceBySlice) Report() Report { return s.report }

// add enters that of another page.
func (r *Report) add(other Report) {
	r.Mended.Add(other.Mended)
	if r.Planes == nil {
		r.Planes = other.Planes
		return
	}
	for k, plane := range other.Planes {
		r.Planes[k].Outcome = r.Planes[k].Merge(plane.Outcome)
	}
}
