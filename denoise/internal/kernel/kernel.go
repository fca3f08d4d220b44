// Package kernel updates and measures one colour of one image row, in float32.
//
// A row is stored as its even columns followed by its odd columns, so the
// pixels of one colour and each of their six neighbours are contiguous runs.
// portable.go defines what the kernels do; the assembly differs in rounding,
// and in leaving [Weights.Stragglers] behind.
package kernel

//go:generate go run -C ../../../scripts/kernelgen . -out ../../denoise/internal/kernel/kernel_amd64.s

import "math"

// Tier is a set of kernels for one instruction set.
type Tier struct {
	// Group is the number of pixels that are solved together. Runs are padded
	// to a multiple of it.
	Group          int
	sweep, measure func(*Run)
}

// Portable runs everywhere.
var Portable = &Tier{Group: portableGroup, sweep: sweepPortable, measure: measurePortable}

// MaxGroup is the largest Group of any tier.
const MaxGroup = 128

// Weights describe the three square roots of each pixel in a group. Each root
// has the form weight·sqrt((a+δ)² + c). Borders and padding differ from the
// interior only in these numbers, so the kernels need no special cases.
type Weights struct {
	// The pixel's own root has a = right·(u−R) + down·(u−D) and
	// c = (cross·(R−D))² + ownEpsilon.
	right, down, cross, ownEpsilon [MaxGroup]float32
	// own, left and up are the weights of the three roots.
	own, left, up [MaxGroup]float32
	// hasDown and hasRight switch the neighbours' other differences on.
	hasDown, hasRight [MaxGroup]float32

	// Stragglers is how many pixels may be left with a step that lowers the
	// energy but misses the equation's tolerance, so that the others of the
	// group need not wait for them.
	Stragglers uint32
	_          [60]byte // The next Weights stays aligned.
}

// Neighbours says on which sides a pixel has one. Padding has none.
type Neighbours struct{ Left, Right, Up, Down bool }

// Set describes the pixel in one lane.
func (w *Weights) Set(lane int, n Neighbours, lambda, epsilon float64) {
	right, down := indicator(n.Right), indicator(n.Down)
	// (u−R)² + (u−D)² = 2·((u − (R+D)/2)² + ((R−D)/2)²).
	count := max(right+down, 1)
	w.right[lane], w.down[lane] = float32(right/count), float32(down/count)
	w.cross[lane], w.ownEpsilon[lane] = float32(right*down/2), float32(epsilon/count)
	w.own[lane] = float32(lambda * math.Sqrt(right+down))
	w.left[lane], w.up[lane] = float32(lambda*indicator(n.Left)), float32(lambda*indicator(n.Up))
	w.hasDown[lane], w.hasRight[lane] = float32(down), float32(right)
}

func indicator(b bool) float64 {
	if b {
		return 1
	}
	return 0
}

// Run is the pixels of one colour in one row.
type Run struct {
	// U is the image and F the data, in the same layout.
	U, F []float32
	// Start is the index of the first pixel and Left that of its left
	// neighbour. Stride is the distance between rows.
	Start, Left, Stride int
	Groups              int
	// First and Last describe the groups at the ends, and Middle the rest. A
	// single group is described by Last.
	First, Middle, Last *Weights

	Epsilon float32
	// The time step is 1/τ = InverseTau + RootFactor·√h.
	InverseTau, RootFactor float32

	// Sweep adds the number of difference quotients that it evaluates.
	quotients int
	// Measure adds to these, spread over lanes.
	squaredGradient, energy [8]float64
}

// Sweep takes the Itoh–Abe step at every pixel of r. It returns the number of
// partial derivatives and difference quotients evaluated, idle lanes included.
func (t *Tier) Sweep(r *Run) (evaluations int) {
	t.checkBounds(r)
	r.quotients = 0
	t.sweep(r)
	return r.Groups*t.Group + r.quotients
}

// Measure returns the sums of the squared partial derivatives and of the
// energy terms of the pixels of r. The root of a pixel with no right or lower
// neighbour is a constant, and is left out.
func (t *Tier) Measure(r *Run) (squaredGradient, energy float64) {
	t.checkBounds(r)
	r.squaredGradient, r.energy = [8]float64{}, [8]float64{}
	t.measure(r)
	for i := range r.energy {
		squaredGradient += r.squaredGradient[i]
		energy += r.energy[i]
	}
	return squaredGradient, energy
}

// checkBounds makes the checks that assembly would skip.
func (t *Tier) checkBounds(r *Run) {
	n := r.Groups * t.Group
	if r.Groups < 1 || r.Stride < 0 || min(r.Start, r.Left) < r.Stride ||
		max(r.Start, r.Left)+r.Stride+n > len(r.U) || r.Start+n > len(r.F) ||
		r.First == nil || r.Middle == nil || r.Last == nil {
		panic("kernel: run out of bounds")
	}
}
