package kernel

// The assembly generator reads this file, which therefore imports nothing.

// MaxGroup is the largest Group of any tier.
const MaxGroup = 128

// RowUnit is the most elements that a row operation takes at a time.
const RowUnit = 64

// DenseUnit divides the number of outputs of a layer.
const DenseUnit = 4

// MostPaired is the largest size of a whole number in a pair.
const MostPaired = 1<<15 - 1

// The Itoh–Abe step.
const (
	// stepTolerance is the relative error allowed in the decrease δ²/τ.
	stepTolerance = 1.0 / 8
	// minDamping keeps 1/τ above h/512, so that the decrease outweighs the
	// error of the hardware's reciprocal estimates.
	minDamping = 1.0 / 512
	maxSteps   = 10
)

// leastCurvature is something to divide by, where a pixel has no other.
const leastCurvature = 1e-12

// presenceGain lifts the lowest noise level above 1.
const presenceGain = 1e9

const sqrt2 = 1.41421356237309504880

// The steered model.
const (
	// A cell's twist p + e − r − d is squared and weighted by no more than MaxTwist.
	MaxTwist = MostMean * MostMean
	// MinTwist gives even a cell of zeros some curvature to divide by.
	MinTwist = 1e-12
	// MostMean limits the mean of M's eigenvalues.
	MostMean = 0.6
	// MaxStretch limits their ratio to what 16 bits can hold.
	MaxStretch = 64
	mostSkew   = (MaxStretch - 1.0) / (MaxStretch + 1)
	// tiny keeps a square away from zero, and its reciprocal root in range.
	tiny = 1e-30
)
