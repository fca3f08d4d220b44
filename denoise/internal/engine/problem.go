// Package engine minimises a model, in a window that moves over layers: the rows of a
// picture, or the slices of a volume. A whole solve is one window. The engine chooses
// nothing: a [Picture] or a [Volume] says all that is to be done.
package engine

import (
	"context"
	"image"

	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/model"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
	"github.com/tvdenoise/tvdenoise/dg"
)

// Problem is what pictures and volumes have in common. Its amounts are in intensities.
type Problem struct {
	Kind *model.Kind
	// Lambda has a value for each plane.
	Lambda []float64
	// Schedule orders the sweeps in float32.
	Schedule model.Schedule
	// Softens lets a stiff ε be solved at a milder one, for which the bound is still proven.
	Softens bool
	// KeepsTotal ends the solve with a shift that gives the result the total of the data.
	KeepsTotal bool
	Settings
}

// Settings are the public options of the same names, which the choice passes on as they are.
type Settings struct {
	// These are nil for the model's defaults.
	Epsilon, Tolerance, Tau *float64
	MaxSweeps, Threads      int
	// Kernel is Float64 for any solver but Itoh–Abe.
	Kernel Kernel
	// Method returns the one for float64, which errors call by the name Solver.
	Method func(v model.Objective, tau float64) dg.Method
	Solver string
	// IsOwnSolver says that the solver is the default, which the engine may help along.
	IsOwnSolver bool
	// Progress may be nil.
	Progress func(Progress)
}

// DefaultMaxSweeps is far more than any default tolerance needs.
const DefaultMaxSweeps = 10000

// Plain returns the default settings, with the same threads and the same kernels for float32.
func (s *Settings) Plain() Settings {
	return Settings{
		MaxSweeps:   DefaultMaxSweeps,
		Threads:     s.Threads,
		Kernel:      s.Kernel.inFloat32(),
		Method:      func(v model.Objective, tau float64) dg.Method { return model.ItohAbe(v.Model.Convexity(), tau) },
		Solver:      "itoh-abe",
		IsOwnSolver: true,
	}
}

// Picture is a problem whose layers are the rows of a picture.
type Picture struct {
	Problem
	// Planes are in families of one size.
	Planes []planar.Plane
	// Part is what is solved. It has an even left edge.
	Part image.Rectangle
	// Guides has an entry for each family of planes, which is nil unless it is steered.
	Guides []metric.Guide
}

// Sink takes the solution of a picture, band by band and family by family.
type Sink interface {
	// Store must leave the data of the last [LookBack] rows as they are until the next band, which
	// reads them.
	Store(ctx context.Context, band Band) error
	// Rounding is the relative error with which it holds a float.
	Rounding() float64
}

// Band is the solution of a family of planes in some rows.
type Band struct {
	Family int
	// Window is what the solutions cover. Its rows from First to End − 1 are final.
	Window     image.Rectangle
	First, End int
	// IsLast says that no rows follow.
	IsLast bool
	// Solutions has the rows of each plane, counted from the window's, or nil if they are unchanged.
	Solutions []planar.RowReader
}

// Volume is a problem whose layers are slices.
type Volume struct {
	Problem
	Size image.Point
	// The slices from First to End − 1 of Count are wanted.
	Count, First, End int
	Spacing           [3]float64
	// Read returns a slice, which stays valid. They are read once, in order.
	Read   func(ctx context.Context, z int) (Slice, error)
	Finish planar.Finish
	Memory Memory
}

// Slice is one of a volume.
type Slice struct {
	Samples *planar.Picture
	// Levels has the strength over λ in each plane, or nil where that is 1 all over. They are
	// valid until the next slice is read.
	Levels []planar.RowReader
}

// Memory says how much a volume may take, and what its slices need.
type Memory struct {
	// Limit is in bytes, and 0 for the default.
	Limit int64
	// SampleBytes is the most that a slice's samples take.
	SampleBytes int64
	// HasLevels says that a slice may have levels or holes.
	HasLevels bool
	// TooSmall returns the error for a limit below so many bytes.
	TooSmall func(needed int64) error
}
