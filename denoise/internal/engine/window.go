package engine

import "math"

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
	w.own = span{w.own.end, w.end}
	if w.end < w.all.end {
		w.own.end -= w.overlap
	}
}

// free are the layers that are not fixed.
func (w *window) free() span { return span{w.own.first, w.end} }

// awayFromSeam rises smoothly from 0 in the fixed layers to 1.
func (w *window) awayFromSeam(layer int) float64 {
	// Over so many layers, a change in the total's shift adds next to nothing to the gradient.
	const longest = 64
	if w.own.first == w.first {
		return 1
	}
	length := min(max(w.free().count()/2, 1), longest)
	t := min(max(float64(layer-w.own.first+1)/float64(length), 0), 1)
	return t * t * (3 - 2*t)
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
