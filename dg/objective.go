package dg

// Objective is a function V to minimise. It may implement the other
// interfaces of this file. None of their methods may change or keep x, except
// as [CoordinateWise] describes.
type Objective interface {
	Func(x []float64) float64
}

// Func makes an [Objective] of a plain function.
type Func func(x []float64) float64

// Func returns f(x).
func (f Func) Func(x []float64) float64 { return f(x) }

// Differentiable is an objective with a gradient.
type Differentiable interface {
	Objective
	// Grad stores ∇V(x) in grad.
	Grad(grad, x []float64)
}

// Sized is an objective of fixed dimension, which is checked before it is called.
type Sized interface {
	Objective
	Dim() int
}

// MeanValuer is an objective whose mean value discrete gradient has a closed form.
type MeanValuer interface {
	Objective
	// MeanValue stores the mean of ∇V over the segment from x to y in dst.
	MeanValue(dst, x, y []float64)
}

// CoordinateWise is an objective that can follow a change of one coordinate
// more cheaply than by a full evaluation.
type CoordinateWise interface {
	Objective
	// Cursors returns n cursors that share x and whatever is cached about it.
	// They serve one sweep, during which nothing else changes x. n is 1
	// unless the objective is [Partitioned].
	Cursors(x []float64, n int) []Cursor
}

// Cursor is a view of an objective along one coordinate at a time.
type Cursor interface {
	// Select turns to coordinate i. It returns the partial derivative g and a
	// curvature h such that V(x+δeᵢ) ≤ V(x) + gδ + hδ²/2 for all δ. Either is
	// NaN if unknown.
	Select(i int) (partial, curvature float64)
	// Quotient returns (V(x+δeᵢ) − V(x))/δ, for δ ≠ 0. It should be written
	// so that it does not cancel as δ → 0.
	Quotient(delta float64) float64
	// Move adds δ to xᵢ. Select is called again before the next Quotient.
	Move(delta float64)
}

// Partitioned is a coordinate-wise objective that can be swept in parallel.
type Partitioned interface {
	CoordinateWise
	// IndependentSets lists every coordinate exactly once. No term of V may
	// hold two coordinates of one set, and different cursors must be able to
	// work on them at the same time. A cyclic sweep takes the sets in order,
	// so its result does not depend on the number of threads.
	IndependentSets() [][]int
}
