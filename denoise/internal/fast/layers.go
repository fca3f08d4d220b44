package fast

import "slices"

// Sums are those that [kernel.Tier.Measure] gives.
type Sums struct{ Residual, Energy float64 }

// layers is the state of the rows of a [Solver], or of the slices of a [Slab].
type layers struct {
	// first is the number of the layer in states[0], and samples the size of each.
	first, samples int
	// The layers before free are fixed.
	free   int
	states []layerState
}

type layerState struct {
	Sums
	evaluations int
	resting     bool
}

func (l *layers) reset(first, count, samples int) {
	*l = layers{first: first, free: first, samples: samples, states: slices.Grow(l.states[:0], count)[:count]}
	clear(l.states)
}

// Fix keeps the layers before free as they are, and wakes the others.
func (l *layers) Fix(free int) {
	l.free = free
	l.Rest(0)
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
		sums.Residual, sums.Energy = sums.Residual+state.Residual, sums.Energy+state.Energy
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
