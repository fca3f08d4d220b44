// Package sure chooses plain TV's λ by Stein's unbiased risk estimate.
//
// For data y = x + n with noise of covariance C, and a denoiser u with Jacobian J, the
// expected error ‖u − x‖² is that of ‖u − y‖² + 2·tr(JC) − tr(C). Here y is the picture plus
// a probe: a share more of its own noise, so that the response to the probe gives the trace.
// The probe has the survey's spectrum and map, and is independent from slice to slice
// unless one repeats the last.
package sure

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
)

// sweeps get each trial close enough to its minimiser.
var sweeps = slices.Repeat([]fast.Pace{{Brake: 1, Cheap: true}}, 14)

const (
	// probeShare is the probe's variance over the noise's.
	probeShare = 0.3
	// ratio separates the values of λ that are tried.
	ratio = 1.4
	// maxMoves bounds the search, to between 1/5 and 5 times its start.
	maxMoves = 5
	// fewest are the samples from which the risk says more than a rule of thumb.
	fewest = 256
)

// solver holds the tiles in slab 0, and those plus the probe in slab 1.
type solver struct {
	slabs [2]fast.Slab
	loops [2]parallel.Rows
	rows  [2][]float64
}

// Choose returns the λ of least estimated risk, in intensities.
func (s *Tiles) Choose(ctx context.Context, tier *kernel.Tier, threads int, spacing [3]float64) (float64, error) {
	depth := len(s.values) / max(s.width*s.height, 1)
	start := 0.65 // The best λ is near so many times the noise on most pictures.
	if depth > 1 {
		start = 0.5
	}
	if s.isChroma {
		start *= 2
	}
	counted := 0
	for i, counts := range s.counts {
		if counts && s.levels[i] > 0 {
			counted++
		}
	}
	if counted < fewest {
		return start * s.unit, nil
	}
	s.makeProbe()
	both := func(task func(i int) error) error {
		var errs [2]error
		return cmp.Or(parallel.For(ctx, threads, 2, func(_, i int) { errs[i] = task(i) }), errs[0], errs[1])
	}
	err := both(func(i int) error { return s.load(ctx, tier, (threads+1)/2, i, depth) })
	position := descend(func(k int) float64 {
		lambda := start * math.Pow(ratio, float64(k))
		m := model.NewVolume(spacing, model.NewWeighted(lambda, model.DefaultEpsilon(lambda), true))
		if err == nil {
			err = both(func(i int) error { // Each trial starts from the last one's solution.
				s.slabs[i].Pose(m, 0, 0)
				return s.slabs[i].Advance(ctx, sweeps, false)
			})
		}
		if err != nil {
			return 0
		}
		return s.risk()
	})
	// That was for more noise, and the best λ grows a little faster than σ.
	const growth = 1.3
	return start * math.Pow(ratio, position) * s.unit / math.Pow(1+probeShare, growth/2), err
}

func (s *Tiles) load(ctx context.Context, tier *kernel.Tier, threads, i, depth int) (err error) {
	s.slabs[i].Reset(tier, threads, s.width, s.height, 0, depth)
	s.loops[i].Threads = threads
	s.rows[i] = slices.Grow(s.rows[i][:0], s.width)[:s.width]
	isEven := !slices.ContainsFunc(s.weights, func(w float32) bool { return w != 1 })
	for z := 0; z < depth && err == nil; z++ {
		first := z * s.height * s.width
		weights := func(dst []float64, y int) {
			for x := range dst {
				dst[x] = float64(s.weights[first+y*s.width+x])
			}
		}
		if isEven {
			weights = nil
		}
		_, err = s.slabs[i].Push(ctx, &s.loops[i], func(dst []float64, y int) {
			for x := range dst {
				at := first + y*s.width + x
				dst[x] = float64(s.values[at] + float32(i)*s.probe[at])
			}
		}, weights)
	}
	return err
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
			curvature := behind - 2*here + ahead
			if curvature > 0 {
				return float64(k) + float64(direction)*(behind-ahead)/(2*curvature)
			}
			break
		}
		behind, here = here, ahead
	}
	return float64(k)
}

// risk returns the estimate, less its constant term.
func (s *Tiles) risk() (risk float64) {
	plain, probed := s.rows[0], s.rows[1]
	for row := range len(s.values) / s.width {
		s.slabs[0].Row(plain, row)
		s.slabs[1].Row(probed, row)
		for x, u := range plain {
			i := row*s.width + x
			if s.counts[i] {
				change := probed[x] - float64(s.values[i]+s.probe[i])
				risk += change*change + 2*(1+probeShare)/probeShare*float64(s.probe[i])*(probed[x]-u)
			}
		}
	}
	return risk
}
