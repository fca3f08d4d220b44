package fast

import (
	"context"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/parallel"
)

// Model is an objective as the kernels see it.
type Model interface {
	// Bind fills in the terms that all rows share. group is the tier's.
	Bind(terms *kernel.Terms, group int)
	// Aim points the terms at one column parity of row y.
	Aim(terms *kernel.Terms, y, parity int)
	// Convexity is μ, the curvature of the slowest modes, which sets the time step.
	Convexity() float64
}

// Fits reports whether padding costs little, in proportion or in bytes. It
// fails for images a few pixels wide and very tall.
func Fits(tier *kernel.Tier, width, height int) bool {
	return newLayout(width, height, tier.Group).size() <= max(16*width*height, 1<<22)
}

// Solver holds the data of one problem, and keeps its memory for the next.
type Solver struct {
	layers
	tier       *kernel.Tier
	threads    int
	model      Model
	rootFactor float32
	data       Grid
	u          *Grid
	// stragglers is indexed by the column parity, and then for the last group.
	stragglers [2][2]int
	workers    []worker
}

type worker struct {
	run kernel.Run
	_   [64]byte // Workers must not share a cache line.
}

// Load reads the data row by row, and starts u from it. Its rows are the layers
// from first on, though read counts them from 0.
func (s *Solver) Load(ctx context.Context, tier *kernel.Tier, loop *parallel.Rows, u *Grid, first, width, height int, read func(dst []float64, y int)) error {
	l := newLayout(width, height, tier.Group)
	s.tier, s.threads, s.u = tier, min(loop.Threads, height), u
	s.data.reshape(l)
	u.reshape(l)
	s.workers = slices.Grow(s.workers[:0], s.threads)[:s.threads]
	s.reset(first, height, width)
	return loop.Each(ctx, height, width, func(y int, row []float64) {
		read(row, y)
		SetRow(&s.data, row, y)
		u.copyRow(&s.data, y)
	})
}

// Pose sets the model, and the time step: tau, or for 0, 2/√(h·μ) at each pixel.
// It follows Load, and leaves u as it is.
func (s *Solver) Pose(m Model, tau float64) {
	run := &s.workers[0].run
	*run = kernel.Run{U: s.u.values, F: s.data.values, Stride: s.data.stride(), Groups: s.data.groups}
	m.Bind(&run.Terms, s.tier.Group)
	s.model = m
	s.rootFactor, s.stragglers = timeStep(run, m, tau, s.data.layout, s.tier.Group)
	for i := range s.workers {
		s.workers[i].run = *run
	}
}

// timeStep sets a fixed step in run, or returns the default one. That is a rule of
// thumb, and allows stragglers; one that was asked for is kept to.
func timeStep(run *kernel.Run, m Model, tau float64, l layout, group int) (rootFactor float32, stragglers [2][2]int) {
	if tau != 0 {
		run.InverseTau = float32(1 / tau)
		return 0, stragglers
	}
	for parity := range stragglers {
		inLast := (l.width+1-parity)/2 - (l.groups-1)*group
		stragglers[parity] = [2]int{group / 4, inLast / 4}
	}
	return float32(math.Sqrt(m.Convexity()) / 2), stragglers
}

// aim points run at one column parity of row y.
func (s *Solver) aim(run *kernel.Run, y, parity int) *kernel.Run {
	run.Start, run.Left = s.data.Place(y, parity)
	run.Stragglers, run.LastStragglers = s.stragglers[parity][0], s.stragglers[parity][1]
	s.model.Aim(&run.Terms, y, parity)
	return run
}

// Resume gives the first rows the values that they were left with.
func (s *Solver) Resume(rows [][]float64) {
	for y, row := range rows {
		SetRow(s.u, row, y)
	}
}

// Data returns the data in the kernels' layout.
func (s *Solver) Data() *Grid { return &s.data }
