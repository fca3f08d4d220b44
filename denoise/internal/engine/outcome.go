package engine

import (
	"time"

	"github.com/tvdenoise/tvdenoise/dg"
)

// Outcome says how a minimisation ended. Package denoise exports it, and describes its fields.
type Outcome struct {
	Status             dg.Status
	Sweeps             int
	Energy, ErrorBound float64
	Kernel             Kernel
}

// Progress describes the plane being solved. Package denoise exports it, and describes its fields.
type Progress struct {
	Plane, Planes         int
	Sweeps                int
	Energy                float64
	ErrorBound, Tolerance float64
	MaxSweeps             int
	Band, Bands           int
	Slices                int
	Evaluations           int
	Elapsed               time.Duration
}

// Merge returns the outcome of two parts: windows, planes or pages. Its bound is the
// greater one, which holds for the whole.
func (o Outcome) Merge(other Outcome) Outcome {
	hasFailed := other.Status != dg.NotTerminated && !other.Status.Converged()
	if o.Status == dg.NotTerminated || hasFailed && o.Status != dg.IterationLimit {
		o.Status = other.Status
	}
	if o.Kernel == Auto || other.Kernel == Float64 {
		o.Kernel = other.Kernel
	}
	o.Sweeps = max(o.Sweeps, other.Sweeps)
	o.Energy += other.Energy
	o.ErrorBound = max(o.ErrorBound, other.ErrorBound)
	return o
}

// PlaneOutcome is in intensities.
type PlaneOutcome struct {
	Outcome
	Epsilon float64
}
