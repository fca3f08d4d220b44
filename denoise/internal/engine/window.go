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
	// own are those that become final. The ones before are final already, and the ones after
	// are solved again with the next window.
	own span
	// It moves over all, for the sake of those that are wanted.
	all, wanted span
	// It has at most capacity layers: lead of them before the seam, and overlap after its own.
	capacity, lead, overlap int
}

// rewound returns a window that has yet to slide onto its first layers.
func (w window) rewound() window {
	w.span = span{w.all.first, w.all.first}
	w.own = w.span
	return w
}

func (w *window) slide() {
	w.first = max(w.first, w.own.end-seamLayers-w.lead)
	w.end = min(w.first+w.capacity, w.all.end)
	w.own = span{w.own.end, w.end}
	if w.end < w.all.end {
		w.own.end -= w.overlap
	}
}

// free are the layers that are not fixed.
func (w *window) free() span { return span{w.own.first, w.end} }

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
