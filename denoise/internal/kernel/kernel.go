// Package kernel holds the float32 loops, each in Go and in assembly for every
// instruction set. The Go defines them. The assembly differs in rounding, and
// in leaving [Run.Stragglers] behind.
//
// A sweep updates one colour of one image row. A row is stored as its even
// columns followed by its odd columns, so the pixels of one colour and each of
// their eight neighbours are contiguous runs. As a function of one pixel, every
// model is a quadratic plus a few square roots. A [Stencil] loads those roots,
// and the rest is shared.
package kernel

import "maps"

//go:generate go run -C ../../../scripts/kernelgen . -package ../../denoise/internal/kernel

// Stencil is the way a model's pixels load their roots.
type Stencil int

// The stencils. Each has a file here and one in the generator.
const (
	TV Stencil = iota
	LinkedTV
	Steered
	Anisotropic
	L1
	Volume
	// EvenVolume is Volume where every level is 0 or 1, and EpsilonPerWeight is 0.
	EvenVolume
	stencils
)

var loaders = [stencils]struct {
	load func(r *Run, group int)
	// owned is how many of the first roots count in a pixel's energy.
	owned int
}{
	TV: {loadTV, 1}, LinkedTV: {loadLinkedTV, 1}, Steered: {loadSteered, 1},
	Anisotropic: {loadAnisotropic, 2}, L1: {loadL1, 2}, Volume: {loadVolume, 1}, EvenVolume: {loadVolume, 1},
}

// Tier is a set of kernels for one instruction set.
type Tier struct {
	// Group is the number of pixels that are solved together. Runs are padded
	// to a multiple of it.
	Group                   int
	sweep, descend, measure [stencils]func(*Run)
	rows                    [rowOperations]func(*Rows)
	// narrow has smaller groups, and only the steered stencil.
	narrow *Tier
}

// Steering returns the tier that is quickest for the steered stencil at a width. Small
// groups hide less latency, but waste less on padding.
func (t *Tier) Steering(width int) *Tier {
	const narrowCost = 1.15
	padded := func(t *Tier) float64 { return float64(((width+1)/2 + t.Group - 1) / t.Group * t.Group) }
	if t.narrow != nil && narrowCost*padded(t.narrow) < padded(t) {
		return t.narrow
	}
	return t
}

// Portable runs everywhere.
var Portable = func() *Tier {
	t := &Tier{Group: portableGroup, rows: portableRows}
	for s := range stencils {
		t.sweep[s] = sweepPortable
		t.descend[s] = descendPortable
		t.measure[s] = measurePortable
	}
	return t
}()

// Tiers returns those that this CPU and build can run, by name.
func Tiers() map[string]*Tier {
	all := map[string]*Tier{"avx512": AVX512, "avx2": AVX2, "neon": NEON, "go": Portable}
	maps.DeleteFunc(all, func(_ string, t *Tier) bool { return t == nil })
	return all
}

// Run is the pixels of one colour in one row.
type Run struct {
	// U is the image and F the data, in the same layout.
	U, F []float32
	// Start is the index of the first pixel and Left that of its left
	// neighbour. Stride is the distance between rows.
	Start, Left, Stride int
	Groups              int
	// Stragglers is how many pixels of a group may be left with a step that
	// lowers the energy but misses the equation's tolerance, so that the others
	// need not wait for them. The last group has its own number.
	Stragglers, LastStragglers int
	// The time step is 1/τ = InverseTau + RootFactor·√h.
	InverseTau, RootFactor float32
	Terms

	// Sweep adds the number of difference quotients that it evaluates.
	quotients int
	// Measure adds to these, spread over lanes.
	residual, energy, slope, misfit [8]float64
	// pixels is the Go kernel's scratch space.
	pixels [portableGroup]pixel
}

// Terms is the part of a run that its model fills in. Each stencil says which
// fields it reads.
type Terms struct {
	Stencil Stencil
	// First and Last describe the groups at the ends, and Middle the rest. A
	// single group is described by Last.
	First, Middle, Last *Weights
	// Field holds numbers that vary from pixel to pixel, in rows laid out like
	// those of U. FieldStart and FieldLeft are like Start and Left. A stencil
	// may read one row up and down, and the steered one two rows up.
	Field                 []float32
	FieldStart, FieldLeft int

	Lambda, Epsilon, EpsilonPerWeight float32
	Twist                             Twist
	// Lowest and Highest are the range of the data.
	Lowest, Highest float32

	// In a volume, these are how far on in U and in Field the slices before and
	// after lie.
	Front, Back, FieldFront, FieldBack int
	X, Y, Z                            Axis
}

// Sweep takes the Itoh–Abe step at every pixel of r. It returns the number of
// partial derivatives and difference quotients evaluated, idle lanes included.
func (t *Tier) Sweep(r *Run) (evaluations int) {
	t.checkBounds(r)
	r.quotients = 0
	t.sweep[r.Stencil](r)
	return r.Groups*t.Group + r.quotients
}

// Descend is like Sweep, but takes the Itoh–Abe step of the quadratic that lies above
// the objective. That needs no difference quotient, and V falls by δ²/τ or more.
func (t *Tier) Descend(r *Run) (evaluations int) {
	t.checkBounds(r)
	t.descend[r.Stencil](r)
	return r.Groups * t.Group
}

// Sums are over some pixels.
type Sums struct {
	// Residual is that of the squared partial derivatives. For [L1] it is the duality gap.
	Residual float64
	// Energy is that of each pixel's quadratic and the roots that it owns.
	Energy float64
	// Slope is that of the partial derivatives, and Misfit that of u − f. For [L1] they are 0.
	Slope, Misfit float64
}

// Plus adds them.
func (s Sums) Plus(other Sums) Sums {
	return Sums{
		Residual: s.Residual + other.Residual,
		Energy:   s.Energy + other.Energy,
		Slope:    s.Slope + other.Slope,
		Misfit:   s.Misfit + other.Misfit,
	}
}

// Measure returns the sums over the pixels of r.
func (t *Tier) Measure(r *Run) (sums Sums) {
	t.checkBounds(r)
	clear(r.residual[:])
	clear(r.energy[:])
	clear(r.slope[:])
	clear(r.misfit[:])
	t.measure[r.Stencil](r)
	for i := range r.energy {
		sums = sums.Plus(Sums{Residual: r.residual[i], Energy: r.energy[i], Slope: r.slope[i], Misfit: r.misfit[i]})
	}
	return sums
}

// checkBounds makes the checks that assembly would skip.
func (t *Tier) checkBounds(r *Run) {
	n := r.Groups * t.Group
	holds := func(values []float32, start, left, front, back, rowsUp int) bool {
		return min(start, left)+min(front, back, 0) >= rowsUp*r.Stride && max(start, left+1)+max(front, back, 0)+r.Stride+n <= len(values)
	}
	hasTerms := r.First != nil && r.Middle != nil && r.Last != nil
	if r.Stencil != TV {
		rowsUp := 1
		if r.Stencil == Steered {
			rowsUp = 2
		}
		hasTerms = holds(r.Field, r.FieldStart, r.FieldLeft, r.FieldFront, r.FieldBack, rowsUp)
	}
	if r.Groups < 1 || r.Stride < 0 || !holds(r.U, r.Start, r.Left, r.Front, r.Back, 1) || r.Start+n > len(r.F) || !hasTerms {
		panic("kernel: run out of bounds")
	}
}
