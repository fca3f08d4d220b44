package engine

import (
	"context"
	"math"
	"slices"
	"time"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/dg"
)

const (
	// restLevel is the share of the tolerance below which a layer is not swept.
	restLevel = 1.0 / 8
	// stuckSweeps is how long float32 may go without a better bound, within nearFloor times
	// the lowest that it can certify.
	stuckSweeps = 48
	nearFloor   = 100
	// At its floor, float32 will not reach a tolerance that is so many times lower.
	beyondFloor = 4
	// Without a tolerance, so many sweeps are asked of the sweeper at a time.
	longestRun = 1 << 12
)

// descent watches a bound fall, and tells when float32 can take it no farther.
type descent struct {
	floor, lowest float64
	lowestAt      int
}

// isStuck notes the bound after so many sweeps.
func (d *descent) isStuck(bound, tolerance float64, sweeps int) bool {
	if bound < d.lowest {
		d.lowest = bound
		d.lowestAt = sweeps
	}
	isAtFloor := bound <= d.floor && tolerance < d.floor/beyondFloor
	isIdle := sweeps-d.lowestAt >= stuckSweeps && d.lowest <= nearFloor*d.floor
	return isAtFloor || isIdle
}

// sweepOn follows a measurement, and goes on in float32 until the tolerance or the limit of
// sweeps is met. If neither can be, it sets the status NotTerminated.
func (j *job) sweepOn(ctx context.Context) error {
	out := &j.outcome
	traits := j.posed.Traits()
	watch := descent{floor: traits.Floor(j.magnitude), lowest: math.Inf(1)}
	block := fast.MaxBlock
	var before float64
	for {
		j.record()
		j.report()
		switch {
		case out.ErrorBound <= j.tolerance:
			out.Status = dg.GradientConverged
			return nil
		case out.Sweeps >= j.problem.MaxSweeps:
			out.Status = dg.IterationLimit
			return nil
		case j.tolerance > 0 && watch.isStuck(out.ErrorBound, j.tolerance, out.Sweeps):
			out.Status = dg.NotTerminated
			return nil
		}
		if !traits.HasAbsoluteMisfit() { // There a small gap does not mean a small gradient.
			j.sweeper.Rest(restLevel * j.tolerance)
		}
		block = j.nextBlock(before, block)
		before = out.ErrorBound
		if err := j.advance(ctx, j.paces(block)); err != nil {
			return err
		}
	}
}

// nextBlock returns the number of sweeps before the next measurement. It extrapolates the fall
// of the bound over the last block, so that they end just when the tolerance is met.
func (j *job) nextBlock(before float64, block int) int {
	schedule := &j.problem.Schedule
	now := j.outcome.ErrorBound
	if now >= before {
		return fast.MaxBlock
	}
	needed := float64(block) * math.Log(now/j.tolerance) / math.Log(before/now)
	return max(int(min(math.Ceil(needed), fast.MaxBlock)), schedule.LeastBlock)
}

func plainPaces(count int) []fast.Pace { return slices.Repeat([]fast.Pace{{Brake: 1}}, count) }

// isWatched reports whether every sweep is measured, for someone who will look.
func (j *job) isWatched() bool { return j.tolerance == 0 && j.problem.Progress != nil }

// paces lists the sweeps up to the next measurement.
func (j *job) paces(block int) []fast.Pace {
	schedule := &j.problem.Schedule
	left := j.problem.MaxSweeps - j.outcome.Sweeps
	isFirst := j.outcome.Sweeps == 0
	switch {
	case j.isWatched():
		return plainPaces(1)
	case j.tolerance == 0:
		return plainPaces(min(left, longestRun))
	case isFirst && schedule.Opening != nil:
		return schedule.Opening[max(len(schedule.Opening)-left, 0):]
	}
	headStart := 0
	if isFirst {
		headStart = min(schedule.HeadStart, left-1)
	}
	block = min(block, left-headStart)
	paces := plainPaces(headStart + block)
	for i := 1; i <= min(block, len(schedule.Brakes)); i++ {
		paces[len(paces)-i].Brake = schedule.Brakes[len(schedule.Brakes)-i]
	}
	return paces
}

// advance sweeps, and measures. If the sweeps are watched one by one, the time of
// measuring is left out.
func (j *job) advance(ctx context.Context, paces []fast.Pace) error {
	if j.isWatched() {
		if err := j.sweepAt(ctx, paces, false); err != nil {
			return err
		}
		return j.measure(ctx)
	}
	return j.sweepAt(ctx, paces, true)
}

func (j *job) measure(ctx context.Context) error { return j.sweeper.Advance(ctx, nil, true) }

// sweepAt counts and times the sweeps, and may measure with the last of them.
func (j *job) sweepAt(ctx context.Context, paces []fast.Pace, measure bool) error {
	start := time.Now()
	j.outcome.Sweeps += len(paces)
	for len(paces) > 0 {
		count := (len(paces)-1)%fast.MaxBlock + 1
		if err := j.sweeper.Advance(ctx, paces[:count], measure && count == len(paces)); err != nil {
			return err
		}
		paces = paces[count:]
	}
	j.progress.Elapsed += time.Since(start)
	return nil
}
