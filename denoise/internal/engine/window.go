package engine

import (
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/dg"
)

// seamLayers are what the gradient in the last final layer depends on, with that layer.
// They stay in the next window, fixed, so the gradient is measured across the seam too,
// and the error bound is that of the stitched result.
const seamLayers = 2

// span is the layers from first to end − 1.
type span struct{ first, end int }

func (s span) count() int { return max(s.end-s.first, 0) }

func (s span) within(other span) span {
	first := max(s.first, other.first)
	return span{first, max(min(s.end, other.end), first)}
}

// window is the layers that are solved together.
type window struct {
	span
	// own are those that become final. The ones before are fixed, and the ones after are
	// solved again with the next window.
	own span
	// It moves over all, for the sake of those that are wanted.
	all, wanted       span
	capacity, overlap int
}

// newWindow returns one that has yet to slide onto its first layers.
func newWindow(all, wanted span, capacity, overlap int) window {
	start := span{all.first, all.first}
	return window{span: start, own: start, all: all, wanted: wanted, capacity: capacity, overlap: overlap}
}

func (w *window) slide() {
	w.first = max(w.first, w.own.end-seamLayers)
	w.end = min(w.first+w.capacity, w.all.end)
	if w.own = (span{w.own.end, w.end}); w.end < w.all.end {
		w.own.end -= w.overlap
	}
}

func (w *window) isWhole() bool { return w.span == w.all }

func (w *window) isLast() bool { return w.own.end >= w.wanted.end }

// room is the share of the tolerance that the window itself must meet. The rest is for
// its seam, which counts for more the fewer layers share it.
func (w *window) room() float64 {
	const least, most, seamExcess = 0.7, 0.95, 16
	if w.isWhole() {
		return 1
	}
	return min(math.Sqrt(max(1-seamExcess/float64(w.own.count()), least*least)), most)
}

// settled are the wanted layers whose terms no later window changes. Those of the last
// own layer depend on the next one's, which measures them.
func (w *window) settled() span {
	if w.isLast() {
		return span{w.own.first - 1, w.own.end}.within(w.wanted)
	}
	return span{w.own.first - 1, w.own.end - 1}.within(w.wanted)
}

// ledger adds up the windows of one plane.
type ledger struct {
	// outcome and sums are in its working units.
	outcome Outcome
	sums    fast.Sums
	layers  int
}

// note enters a job that is done, and returns the outcome of all so far.
func (l *ledger) note(j *job) PlaneOutcome {
	out, settled := &l.outcome, j.window.settled()
	*out = out.Merge(j.outcome)
	isAll := j.window.isWhole() && (settled == j.window.all || j.outcome.Kernel == Float64)
	if !isAll && j.outcome.Sweeps > 0 {
		l.sums, l.layers = l.sums.Plus(j.measured(settled)), l.layers+settled.count()
		out.Energy, out.ErrorBound = l.sums.Energy, j.bound(l.sums, l.layers)
		if out.Status != dg.IterationLimit {
			// If not, then at a seam that a longer overlap would mend, or for want of float64.
			if out.Status = dg.GradientConverged; out.ErrorBound > j.tolerance/j.window.room() {
				out.Status = dg.Stalled
			}
		}
	}
	return PlaneOutcome{j.inIntensities(*out), j.posed.Epsilon}
}
