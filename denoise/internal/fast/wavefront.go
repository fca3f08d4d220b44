package fast

import (
	"context"
	"sync"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
)

// A sweep has four stages: red pixels in even rows, red in odd rows, black in
// even rows, black in odd rows. Stage s works on rows of the parity of s, and
// on one row it needs only stage s−1 on the two adjacent rows. Any schedule
// that respects this gives the same bits.
const stagesPerSweep = 4

var stageColumnParity = [stagesPerSweep]int{0, 1, 1, 0}

// MaxBlock is the most sweeps that one wavefront carries. Their rows must fit
// in cache together.
const MaxBlock = 4

// bandPixels is the size of a task: small enough to balance the load and to
// answer a cancellation, large enough to pay for a goroutine.
const bandPixels = 1 << 15

// Pace is the way in which one sweep steps.
type Pace struct {
	// Brake divides the default time step. Long steps overshoot, which adds little to
	// the error but much to the gradient that bounds it, and short ones clear that away.
	Brake float32
	// Cheap is for [kernel.Tier.Descend], in place of solving the Itoh–Abe equation.
	Cheap bool
}

// Advance makes up to MaxBlock sweeps, and may measure, in one pass over memory.
//
// The rows are cut into bands. First every band does all it can without its
// neighbours, which is one row less at each end for each stage. Then the
// triangles left over the seams are filled in.
func (s *Solver) Advance(ctx context.Context, paces []Pace, measure bool) error {
	height, stages := s.height, stagesPerSweep*len(paces)
	rows := max(2*stages+2, (bandPixels/s.width+1)&^1)
	bands := max(1, height/rows)
	// Many bands a thread would only add seams, which are read from memory twice.
	bands = min(bands, 8*len(s.runs))
	edge := func(band int) int { return (band * (height / 2) / bands) * 2 }

	// Tasks are claimed in order, so a seam waits only for bands under way.
	finished := make([]sync.WaitGroup, bands)
	for band := range finished {
		finished[band].Add(1)
	}
	return parallel.For(ctx, len(s.runs), 2*bands-1, func(w, task int) {
		var r region
		seam := task - bands
		if seam >= 0 {
			finished[seam].Wait()
			finished[seam+1].Wait()
			r = region{lo: edge(seam + 1), hi: edge(seam + 1), loSlope: -1, hiSlope: 1}
		} else {
			defer finished[task].Done()
			r = region{lo: edge(task), hi: edge(task + 1), loSlope: min(task, 1), hiSlope: -1}
			if task == bands-1 {
				r.hi, r.hiSlope = height, 0
			}
		}
		s.wavefront(ctx, &s.runs[w], r, paces, measure)
	})
}

// region is the rows [lo + loSlope·s, hi + hiSlope·s) at stage s. lo is even.
type region struct{ lo, hi, loSlope, hiSlope int }

func (r region) holds(y, stage int) bool {
	return y >= r.lo+r.loSlope*stage && y < r.hi+r.hiSlope*stage
}

// wavefront moves down the region with each stage one row behind the last,
// and the measurement behind them all.
func (s *Solver) wavefront(ctx context.Context, run *kernel.Run, r region, paces []Pace, measure bool) {
	*run = s.template
	stages := stagesPerSweep * len(paces)
	for front := r.lo; front < r.hi+2*stages && ctx.Err() == nil; front += 2 {
		for stage := range stages {
			y := front - stage
			if r.holds(y, stage) && !s.states[y].resting {
				parity := stageColumnParity[stage%stagesPerSweep]
				s.states[y].evaluations += s.step(s.aim(run, y, parity), parity, paces[stage/stagesPerSweep])
			}
		}
		for y := front - stages; measure && y < front-stages+2; y++ {
			if r.holds(y, stages) {
				s.states[y].Sums = s.tier.Measure(s.aim(run, y, 0)).Plus(s.tier.Measure(s.aim(run, y, 1)))
			}
		}
	}
}
