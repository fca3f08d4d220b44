package dg

import (
	"cmp"
	"fmt"
	"math"
	"slices"
)

// roomiest returns the longest move of coordinate i, on the side that has more room.
func (c *checker) roomiest(i int) float64 {
	room := c.box.roomOf(c.x, i)
	if room.most >= -room.least {
		return room.most
	}
	return room.least
}

// moveAlong returns an ordinary move of coordinate i that V can take, or 0.
func (c *checker) moveAlong(i int) float64 {
	const share, shrink, tries = 0.01, 4, 16
	room := c.roomiest(i)
	move := math.Copysign(min(share*cmp.Or(math.Abs(c.x[i]), maxNorm(c.x), 1), math.Abs(room)), room)
	for range tries {
		exact := (c.x[i] + move) - c.x[i]
		if !notFinite(c.change(c.x, c.value, i, exact).value) {
			return exact
		}
		move /= shrink
	}
	return 0
}

// slopeAlong takes differences to one side. It starts from the shortest move that V shows, as neither
// the size of a variable nor 1 need be its scale. It extrapolates each pair to a move of 0, keeps the
// result that agrees best with the two before, and stops where they drift apart.
func (c *checker) slopeAlong(i int) measured {
	const (
		shortestUlps, shortest, longest = 16, 1e-30, 1e30
		growth, stride                  = 4, 64
		safety, drifted                 = 10, 1e3
	)
	room := c.roomiest(i)
	size := math.Abs(c.x[i])
	move := math.Copysign(cmp.Or(shortestUlps*machineEps*size, shortest), room)
	limit := min(math.Abs(room), longest*max(size, 1))
	best := measured{error: math.Inf(1)}
	lastQuotient, lastEstimate, lastGap := math.NaN(), math.NaN(), math.NaN()
	for ; math.Abs(move) <= limit; move *= growth {
		exact := (c.x[i] + move) - c.x[i]
		change := c.change(c.x, c.value, i, exact)
		if math.IsNaN(lastQuotient) && change.value == 0 {
			move *= stride / growth
			continue
		}
		quotient := change.value / exact
		estimate := lastQuotient + (lastQuotient-quotient)/(growth-1)
		gap := math.Abs(estimate - lastEstimate)
		uncertainty := safety*max(gap, lastGap) + growth*change.error/math.Abs(exact)
		if notFinite(quotient) || uncertainty > drifted*best.error {
			break
		}
		if uncertainty < best.error {
			best = measured{value: estimate, error: uncertainty}
		}
		if best.error < checkedShare*math.Abs(best.value)/safety {
			break
		}
		lastQuotient = quotient
		lastEstimate = estimate
		lastGap = gap
	}
	return best
}

// checkMeasured returns an error if a partial derivative that matters could be far off, and pass.
func (c *checker) checkMeasured() error {
	const mostError, leastShare = 0.1, 1e-6
	var largest float64
	for _, partial := range c.claimed {
		if math.Abs(partial) > largest { // NaN is not.
			largest = math.Abs(partial)
		}
	}
	isAllLevel := !slices.ContainsFunc(c.slopes, func(m measured) bool { return !notFinite(m.error) })
	for i, partial := range c.claimed {
		matters := math.Abs(partial) > leastShare*largest || partial == 0 && isAllLevel
		if matters && c.roomiest(i) != 0 && c.slopes[i].error > mostError*math.Abs(partial) {
			return fmt.Errorf("%w at coordinate %d: it is said to be %.3g, and Func shows it only to ±%.2g", ErrUnmeasured, i, partial, c.slopes[i].error)
		}
	}
	return nil
}
