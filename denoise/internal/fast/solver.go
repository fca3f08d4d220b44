package fast

import (
	"context"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
)

// Problem holds the parameters, in the units of the loaded values.
type Problem struct {
	Lambda, Epsilon float64
	// Tau is the time step, or 0 for 2/√h at each pixel.
	Tau float64
}

// NewProblem has the default ε = (λ/25)². Less smoothing costs sweeps and
// gains no PSNR; more loses PSNR on very noisy pictures.
func NewProblem(lambda float64) Problem {
	return Problem{Lambda: lambda, Epsilon: (lambda / 25) * (lambda / 25)}
}

// InRange reports whether the kernels' intermediate values fit in float32,
// for data of magnitude below a million.
func (p Problem) InRange() bool {
	within := func(v, limit float64) bool { return v >= 1/limit && v <= limit }
	return within(p.Lambda, 1e10) && within(p.Epsilon, 1e20) && (p.Tau == 0 || within(p.Tau, 1e20))
}

// Floor estimates the lowest error bound that float32 can reach on data of
// the given magnitude: rounding a pixel moves its gradient by the curvature.
func (p Problem) Floor(magnitude float64) float64 {
	return 0x1p-24*magnitude*(4+4*p.Lambda/math.Sqrt(p.Epsilon)) + 4*p.gradientError()
}

// gradientError bounds the rounding in one computed partial derivative, whose
// terms add up to at most 7λ and are each good to a few float32 ulps.
func (p Problem) gradientError() float64 { return 5e-6 * p.Lambda }

// Fits reports whether padding costs little, in proportion or in bytes. It
// fails for images a few pixels wide and very tall.
func Fits(tier *kernel.Tier, width, height int) bool {
	return newLayout(width, height, tier.Group).size() <= max(16*width*height, 1<<22)
}

// Solver holds the data of one problem, and keeps its memory for the next.
type Solver struct {
	tier       *kernel.Tier
	threads    int
	problem    Problem
	rootFactor float32
	data       Grid
	u          *Grid
	// weights is indexed by the kind of row, the column parity, and the
	// first, middle or last group.
	weights *[4][2][3]kernel.Weights
	workers []worker
	rows    []rowState
}

type worker struct {
	run kernel.Run
	_   [64]byte // Workers must not share a cache line.
}

type rowState struct {
	squaredGradient, energy float64
	evaluations             int
	resting                 bool
}

// Load reads the data row by row, and starts u from it.
func (s *Solver) Load(ctx context.Context, tier *kernel.Tier, loop *parallel.Rows, u *Grid, width, height int, read func(dst []float64, y int)) error {
	l := newLayout(width, height, tier.Group)
	s.tier, s.threads, s.u = tier, min(loop.Threads, height), u
	s.data.reshape(l)
	u.reshape(l)
	s.workers = slices.Grow(s.workers[:0], s.threads)[:s.threads]
	s.rows = slices.Grow(s.rows[:0], height)[:height]
	clear(s.rows)
	return loop.Each(ctx, height, width, func(y int, row []float64) {
		read(row, y)
		s.data.setRow(row, y)
		u.copyRow(&s.data, y)
	})
}

// Pose sets the parameters. It follows Load, and leaves u as it is.
func (s *Solver) Pose(p Problem) {
	s.problem = p
	if s.weights == nil {
		s.weights = new([4][2][3]kernel.Weights) // On its own it starts a page, so vectors are aligned.
	}
	width, group := s.data.width, s.tier.Group
	for kind := range s.weights {
		for parity := range 2 {
			for place, index := range [3]int{0, 1, s.data.groups - 1} {
				w, pixels := &s.weights[kind][parity][place], uint32(0)
				for lane := range group {
					var n kernel.Neighbours
					if x := 2*(index*group+lane) + parity; x < width {
						pixels++
						n = kernel.Neighbours{Left: x > 0, Right: x < width-1, Up: kind&1 != 0, Down: kind&2 != 0}
					}
					w.Set(lane, n, p.Lambda, p.Epsilon)
				}
				// The default step is a rule of thumb; one that was asked for is kept to.
				if w.Stragglers = 0; p.Tau == 0 {
					w.Stragglers = pixels / 4
				}
			}
		}
	}
	run := kernel.Run{
		U: s.u.values, F: s.data.values, Stride: 2 * s.data.half, Groups: s.data.groups,
		Epsilon: float32(p.Epsilon),
	}
	s.rootFactor = 0.5
	if p.Tau != 0 {
		run.InverseTau, s.rootFactor = float32(1/p.Tau), 0
	}
	for i := range s.workers {
		s.workers[i].run = run
	}
}

// aim points run at one column parity of row y.
func (s *Solver) aim(run *kernel.Run, y, parity int) *kernel.Run {
	kind := min(y, 1) | min(s.data.height-1-y, 1)<<1
	w := &s.weights[kind][parity]
	run.First, run.Middle, run.Last = &w[0], &w[1], &w[2]
	run.Start, run.Left = s.data.start(y, parity), s.data.start(y, 1-parity)+parity-1
	return run
}

// Measured returns the energy and a bound on the RMS distance to the
// minimiser, as of the last Advance that measured.
func (s *Solver) Measured() (energy, bound float64) {
	var squares float64
	for _, row := range s.rows {
		squares += row.squaredGradient
		energy += row.energy
	}
	p := s.problem
	rms := math.Sqrt(squares / float64(s.data.width*s.data.height))
	return energy + p.Lambda*math.Sqrt(p.Epsilon), rms*(1+1e-6) + p.gradientError()
}

// Evaluations counts the kernels' work since Load.
func (s *Solver) Evaluations() (n int) {
	for _, row := range s.rows {
		n += row.evaluations
	}
	return n
}

// Rest makes sweeps skip the rows whose RMS gradient was last measured below
// level. They are still measured, so the bound holds and they can wake.
func (s *Solver) Rest(level float64) {
	for y := range s.rows {
		s.rows[y].resting = s.rows[y].squaredGradient < level*level*float64(s.data.width)
	}
}
