// Package primaldual is the accelerated method of Chambolle and Pock (2011, Algorithm 2). It
// shares no code with the solvers that it judges.
//
// Since sqrt(|∇u|² + ε) is the norm of (∇u, √ε), V is the maximum over fields p of three
// components with |p| ≤ λ of ½‖u − f‖² + ⟨(∇u, √ε), p⟩. Every such p gives a lower bound on the minimum.
package primaldual

import (
	"cmp"
	"context"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
)

// Problem is V for one plane.
type Problem struct {
	Data            []float64
	Width           int
	Lambda, Epsilon float64
	// Terms is nil for plain TV. Otherwise it has as many for each pixel, row by row.
	Terms []Term
	// IsAbsolute makes the data term Σ sqrt((u − f)² + ε). It needs Terms.
	IsAbsolute bool
}

// Solver is a run of the method.
type Solver interface {
	// Iterate takes one step. It fails only if the context has ended.
	Iterate() error
	restart()
	// bounds returns the dual value, which is below the minimum, and V(u).
	bounds() (lower, upper float64, err error)
}

// New returns a solver that starts from u, and changes it in place.
func New(ctx context.Context, p Problem, u []float64, threads int) Solver {
	shared := state{
		ctx:          ctx,
		threads:      threads,
		f:            p.Data,
		width:        p.Width,
		height:       len(p.Data) / p.Width,
		rootEpsilon:  math.Sqrt(p.Epsilon),
		u:            u,
		extrapolated: slices.Clone(u),
	}
	var s Solver
	if p.Terms == nil {
		s = newPlainSolver(shared, p.Lambda)
	} else {
		s = newTermSolver(shared, p.Terms, p.IsAbsolute)
	}
	s.restart()
	return s
}

// state is what the solvers have in common.
type state struct {
	ctx           context.Context
	threads       int
	f             []float64
	width, height int
	rootEpsilon   float64

	u, extrapolated []float64
	tau, sigma      float64
}

// restart sets steps with τσ‖∇‖² ≤ 1.
func (s *state) restart() {
	s.tau = 1
	s.sigma = 1.0 / 8
	copy(s.extrapolated, s.u)
}

// theta is the factor of extrapolation, by which the steps change too.
func (s *state) theta() float64 {
	const acceleration = 0.5 // It may be up to 1, the strong convexity of V. Less is quicker in practice.
	return 1 / math.Sqrt(1+2*acceleration*s.tau)
}

func (s *state) rescale(theta float64) {
	s.tau *= theta
	s.sigma /= theta
}

func (s *state) eachRow(row func(y int)) error {
	const leastPixels = 4096 // They pay for a goroutine.
	parts := min(s.threads, len(s.f)/leastPixels+1)
	return parallel.For(s.ctx, parts, parts, func(_, part int) {
		for y := part * s.height / parts; y < (part+1)*s.height/parts; y++ {
			row(y)
		}
	})
}

// sumRows adds up each row's part of the two bounds, in an order that does not depend on the threads.
func (s *state) sumRows(row func(y int) (dual, primal float64)) (lower, upper float64, err error) {
	duals := make([]float64, s.height)
	primals := make([]float64, s.height)
	err = s.eachRow(func(y int) { duals[y], primals[y] = row(y) })
	for y := range s.height {
		lower += duals[y]
		upper += primals[y]
	}
	return lower, upper, err
}

const (
	// knownGap is the relative gap at which the minimum counts as known.
	knownGap        = 1e-10
	usualIterations = 6000
	checkInterval   = 25
	// A restart whenever the gap has fallen by this factor makes it fall geometrically.
	restartFall = 1000
)

// Bracket iterates until the duality gap is tiny, or for so many iterations. 0 stands for the usual number.
func Bracket(s Solver, iterations int) (lower, upper float64, err error) {
	lower, upper, err = s.bounds()
	if err != nil {
		return 0, 0, err
	}
	restartGap := upper - lower
	for k := 0; k < cmp.Or(iterations, usualIterations) && upper-lower > knownGap*upper; k += checkInterval {
		for range checkInterval {
			if err := s.Iterate(); err != nil {
				return 0, 0, err
			}
		}
		dual, primal, err := s.bounds()
		if err != nil {
			return 0, 0, err
		}
		lower = max(lower, dual)
		upper = min(upper, primal)
		if upper-lower < restartGap/restartFall {
			restartGap = upper - lower
			s.restart()
		}
	}
	return lower, upper, nil
}
