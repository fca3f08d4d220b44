package compare

import (
	"context"
	"math"
	"sync"

	"github.com/tvdenoise/tvdenoise/denoise"
)

// primalDual is the accelerated method of Chambolle and Pock (2011,
// Algorithm 2). It shares no code with the solvers that it judges.
//
// Since sqrt(|∇u|² + ε) is the norm of (∇u, √ε), V is the maximum over fields
// p of three components with |p| ≤ λ of ½‖u − f‖² + ⟨(∇u, √ε), p⟩. Every such p
// gives a lower bound on the minimum.
type primalDual struct {
	f                   []float64
	width, height       int
	lambda, rootEpsilon float64
	threads             int

	u, extrapolated []float64
	px, py, pz      []float64
	tau, sigma      float64
}

// acceleration may be up to 1, the strong convexity of V. Less is quicker in practice.
const acceleration = 0.5

func newPrimalDual(f []float64, width int, lambda, epsilon float64, threads int) *primalDual {
	n := len(f)
	s := &primalDual{
		f: f, width: width, height: n / width, lambda: lambda, rootEpsilon: math.Sqrt(epsilon), threads: threads,
		u: append([]float64(nil), f...), extrapolated: append([]float64(nil), f...),
		px: make([]float64, n), py: make([]float64, n), pz: make([]float64, n),
	}
	s.restart()
	return s
}

// restart sets steps with τσ‖∇‖² ≤ 1.
func (s *primalDual) restart() {
	s.tau, s.sigma = 1, 1.0/8
	copy(s.extrapolated, s.u)
}

func (s *primalDual) eachRow(row func(y int)) {
	var wg sync.WaitGroup
	workers := min(s.threads, len(s.f)/4096+1)
	for w := range workers {
		wg.Go(func() {
			for y := w * s.height / workers; y < (w+1)*s.height/workers; y++ {
				row(y)
			}
		})
	}
	wg.Wait()
}

func (s *primalDual) row(v []float64, y int) []float64 {
	return v[min(y, s.height-1)*s.width:][:s.width]
}

// divergence relies on px and py staying zero in the last column and row.
func (s *primalDual) divergence(i, x, y int) float64 {
	d := s.px[i] + s.py[i]
	if x > 0 {
		d -= s.px[i-1]
	}
	if y > 0 {
		d -= s.py[i-s.width]
	}
	return d
}

func (s *primalDual) iterate() {
	sigma, lambda, lift := s.sigma, s.lambda, s.sigma*s.rootEpsilon
	s.eachRow(func(y int) {
		here, below := s.row(s.extrapolated, y), s.row(s.extrapolated, y+1)
		px, py, pz := s.row(s.px, y), s.row(s.py, y), s.row(s.pz, y)
		for x, v := range here {
			a, b, c := px[x]+sigma*(here[min(x+1, len(here)-1)]-v), py[x]+sigma*(below[x]-v), pz[x]+lift
			shrink := 1.0
			if squared := a*a + b*b + c*c; squared > lambda*lambda {
				shrink = lambda / math.Sqrt(squared)
			}
			px[x], py[x], pz[x] = a*shrink, b*shrink, c*shrink
		}
	})
	theta, rate := 1/math.Sqrt(1+2*acceleration*s.tau), s.tau/(1+s.tau)
	s.eachRow(func(y int) {
		u, extrapolated, f := s.row(s.u, y), s.row(s.extrapolated, y), s.row(s.f, y)
		for x, old := range u {
			change := rate * (f[x] + s.divergence(y*s.width+x, x, y) - old)
			u[x], extrapolated[x] = old+change, old+(1+theta)*change
		}
	})
	s.tau, s.sigma = s.tau*theta, s.sigma/theta
}

// bounds returns the dual value, which is below the minimum, and V(u).
func (s *primalDual) bounds() (lower, upper float64) {
	rows := make([][2]float64, s.height)
	s.eachRow(func(y int) {
		here, below := s.row(s.u, y), s.row(s.u, y+1)
		var dual, primal float64
		for x, v := range here {
			i := y*s.width + x
			dx, dy, d := here[min(x+1, s.width-1)]-v, below[x]-v, s.divergence(i, x, y)
			primal += (v-s.f[i])*(v-s.f[i])/2 + s.lambda*math.Sqrt(dx*dx+dy*dy+s.rootEpsilon*s.rootEpsilon)
			// The best third component is the longest that the other two allow.
			third := math.Sqrt(max(0, s.lambda*s.lambda-s.px[i]*s.px[i]-s.py[i]*s.py[i]))
			dual += s.rootEpsilon*third - d*(s.f[i]+d/2)
		}
		rows[y] = [2]float64{dual, primal}
	})
	for _, r := range rows {
		lower, upper = lower+r[0], upper+r[1]
	}
	return lower, upper
}

const (
	// bracketTolerance is the relative gap at which the minimum counts as known.
	bracketTolerance     = 1e-10
	maxBracketIterations = 6000
	checkInterval        = 25
)

// judge is a solver that also bounds the minimum from below.
type judge interface {
	iterate()
	restart()
	bounds() (lower, upper float64)
	solution() []float64
}

func newJudge(t *trial) judge {
	if t.model == denoise.TV {
		return newPrimalDual(t.data.Pix, t.data.Width, t.lambda, t.epsilon, t.threads)
	}
	return newTermSolver(t)
}

func (s *primalDual) solution() []float64 { return s.u }

// bracket iterates until the duality gap is tiny, or the limit is reached.
// Restarting whenever the gap has fallen enough makes it fall geometrically.
func bracket(ctx context.Context, s judge, progress func(done float64)) (lower, upper float64, err error) {
	lower, upper = s.bounds()
	restartGap := upper - lower
	for k := 0; k < maxBracketIterations && upper-lower > bracketTolerance*upper && ctx.Err() == nil; k += checkInterval {
		for i := 0; i < checkInterval && ctx.Err() == nil; i++ {
			s.iterate()
		}
		dual, primal := s.bounds()
		lower, upper = max(lower, dual), min(upper, primal)
		if gap := upper - lower; gap < restartGap/1000 {
			restartGap = gap
			s.restart()
		}
		progress(math.Log(max(1-lower/upper, bracketTolerance)) / math.Log(bracketTolerance))
	}
	return lower, upper, ctx.Err()
}
