package fast

import (
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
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

// Sums are those that [kernel.Tier.Measure] gives.
type Sums = kernel.Sums

// layers is what a [Solver] and a [Slab] share. Those of one are rows, and of the other slices.
type layers struct {
	layout
	tier *kernel.Tier
	// runs has one for each thread. Their scratch space keeps them off each other's cache lines.
	runs []kernel.Run

	// first is the number of the layer in states[0], and samples the size of each.
	first, samples int
	// The layers before free are fixed.
	free   int
	states []layerState

	model    Model
	template kernel.Run
	// stragglers is indexed by the column parity, and then for the last group.
	stragglers [2][2]int
}

type layerState struct {
	Sums
	evaluations int
	resting     bool
}

// reset leaves no layers.
func (l *layers) reset(tier *kernel.Tier, threads, width, height, first int) {
	l.layout = newLayout(width, height, tier.Group)
	l.tier = tier
	l.runs = slices.Grow(l.runs[:0], threads)[:threads]
	l.first, l.states = first, l.states[:0]
}

// pose sets the model, and the time step: tau, or for 0, 2/√(h·μ) at each pixel. That is a
// rule of thumb, and allows stragglers; a step that was asked for is kept to.
func (l *layers) pose(u, data []float32, m Model, tau float64, free int) {
	l.model = m
	l.free = free
	l.stragglers = [2][2]int{}
	l.template = kernel.Run{U: u, F: data, Stride: l.stride(), Groups: l.groups}
	m.Bind(&l.template.Terms, l.tier.Group)
	l.Rest(0)
	if tau != 0 {
		l.template.InverseTau = float32(1 / tau)
		return
	}
	l.template.RootFactor = float32(math.Sqrt(m.Convexity()) / 2)
	for parity := range l.stragglers {
		inLast := (l.width+1-parity)/2 - (l.groups-1)*l.tier.Group
		l.stragglers[parity] = [2]int{l.tier.Group / 4, inLast / 4}
	}
}

// step sweeps one run, of a column parity, and returns the number of evaluations.
func (l *layers) step(run *kernel.Run, parity int, pace Pace) int {
	run.Stragglers = l.stragglers[parity][0]
	run.LastStragglers = l.stragglers[parity][1]
	run.RootFactor = l.template.RootFactor * pace.Brake
	if pace.Cheap {
		return l.tier.Descend(run)
	}
	return l.tier.Sweep(run)
}

// Rest makes sweeps skip the layers whose RMS gradient was last measured below
// level. They are still measured, so the bound holds and they can wake.
func (l *layers) Rest(level float64) {
	for i := range l.states {
		l.states[i].resting = l.first+i < l.free || l.states[i].Residual < level*level*float64(l.samples)
	}
}

// Measured adds up the layers from first to end − 1, as they were last measured.
func (l *layers) Measured(first, end int) (sums Sums) {
	for _, state := range l.states[first-l.first : end-l.first] {
		sums = sums.Plus(state.Sums)
	}
	return sums
}

// Evaluations counts the kernels' work on the layers that are held.
func (l *layers) Evaluations() (n int) {
	for _, state := range l.states {
		n += state.evaluations
	}
	return n
}
