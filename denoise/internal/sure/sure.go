// Package sure chooses λ by Stein's unbiased risk estimate.
//
// For data f = x + n with Gaussian noise of covariance C, and a denoiser u(f)
// with Jacobian J, the expected error ‖u − x‖² is that of
// ‖u − f‖² + 2·tr(JC) − tr(C). The trace is measured by denoising a second
// time, with a little synthetic noise of covariance C added. Where f was
// clipped by an amount c, the error gains the term 2⟨u − f, c⟩.
package sure

import (
	"cmp"
	"context"
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

const (
	// probeSize is the synthetic noise relative to the real noise.
	probeSize = 0.1
	// meanOvershoot is how many σ clipping removes from a value that it
	// changes: 0.8 if the true value is at the limit, 0.5 if it is σ inside.
	meanOvershoot = 0.6
	// ratio separates the values of λ that are tried.
	ratio = 1.4
	// maxMoves bounds the search, to between 1/5 and 5 times its start.
	maxMoves = 5
	// blocks of sweeps get each trial close enough to its minimiser.
	blocks = 2
)

// Chooser keeps its memory between calls. The zero value is ready.
type Chooser struct {
	sample
	// Index 0 is for the sample, and 1 for the sample plus the probe.
	solvers   [2]fast.Solver
	solutions [2]fast.Grid
	tv        model.TV
	rowRisks  []float64
}

// Choose returns the λ of least estimated risk, in working units.
func (c *Chooser) Choose(ctx context.Context, tier *kernel.Tier, loop *parallel.Rows, plane *planar.Plane, spectrum noise.Spectrum) (float64, error) {
	// The best λ is near this on most pictures.
	start := 0.65 * math.Sqrt(spectrum.Sigma()*spectrum.Coarse())
	if plane.Chroma {
		start *= 2
	}
	if err := c.take(ctx, loop, plane, spectrum); err != nil || c.width == 0 || !c.pose(start).Traits().InRange(0) {
		return start, err
	}
	for i := range c.solvers {
		err := c.solvers[i].Load(ctx, tier, loop, &c.solutions[i], c.width, c.height, func(dst []float64, y int) {
			for x := range dst {
				dst[x] = float64(c.values[y*c.width+x] + float32(i)*probeSize*c.probe[y*c.width+x])
			}
		})
		if err != nil {
			return 0, err
		}
	}
	var err error
	position := descend(func(k int) float64 {
		risk, riskErr := c.risk(ctx, loop, start*math.Pow(ratio, float64(k)), plane.Clippings, meanOvershoot*spectrum.Sigma())
		err = cmp.Or(err, riskErr)
		return risk
	})
	return start * math.Pow(ratio, position), err
}

func (c *Chooser) pose(lambda float64) model.Model {
	return c.tv.Reset(model.Flat{Width: c.width, Height: c.height}, lambda, model.DefaultEpsilon(lambda))
}

// descend walks downhill from 0 over the integers until it has passed a
// minimum, and returns that of the parabola through the last three points.
func descend(f func(k int) float64) float64 {
	behind, here := f(-1), f(0)
	k, direction := 0, 1
	if behind < here {
		k, direction, behind, here = -1, -1, here, behind
	}
	for ; k*direction < maxMoves; k += direction {
		ahead := f(k + direction)
		if !(ahead < here) {
			if curvature := behind - 2*here + ahead; curvature > 0 {
				return float64(k) + float64(direction)*(behind-ahead)/(2*curvature)
			}
			break
		}
		behind, here = here, ahead
	}
	return float64(k)
}

// risk returns the estimate, less its constant term. Each call starts from the
// last one's solutions.
func (c *Chooser) risk(ctx context.Context, loop *parallel.Rows, lambda float64, clippings *planar.Clippings, overshoot float64) (float64, error) {
	m := c.pose(lambda)
	for i := range c.solvers {
		c.solvers[i].Pose(m, 0)
		for range blocks {
			if err := c.solvers[i].Advance(ctx, fast.MaxBlock, fast.Plain); err != nil {
				return 0, err
			}
		}
	}
	c.rowRisks = resize(c.rowRisks, c.height)
	err := loop.Each(ctx, c.height, 2*c.width, func(y int, scratch []float64) {
		plain, probed := scratch[:c.width], scratch[c.width:]
		c.solutions[0].Row(plain, y)
		c.solutions[1].Row(probed, y)
		var risk float64
		for x, u := range plain {
			if i := y*c.width + x; c.counts[i] {
				change, clippedOff := u-float64(c.values[i]), overshoot*clippings[c.flags[i]].Push
				risk += change*(change+2*clippedOff) + 2/probeSize*float64(c.probe[i])*(probed[x]-u)
			}
		}
		c.rowRisks[y] = risk
	})
	var total float64
	for _, risk := range c.rowRisks {
		total += risk
	}
	return total, err
}
