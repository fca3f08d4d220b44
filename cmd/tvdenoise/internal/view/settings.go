package view

import (
	"image"

	"github.com/tvdenoise/tvdenoise/cmd/tvdenoise/internal/shell"
	"github.com/tvdenoise/tvdenoise/denoise"
)

// Settings are what the page can change.
type Settings struct {
	Choosing
	Finishing
	// Replaces lets a save replace an earlier output.
	Replaces bool
	Shell    shell.Shell
}

// Choosing has those that the automatic choices depend on.
type Choosing struct {
	// NoiseFrom is in the stored pixels of MarkedPage, which is counted from 1.
	NoiseFrom      image.Rectangle
	MarkedPage     int
	IsFromPlainest bool

	JPEG, Stripes, Impulses denoise.Switch
	Stacking                denoise.Stacking
	// IsIdle says that both strengths are 0. Then only a stage that is on acts.
	IsIdle bool
}

// IsMeasured reports whether they say where to measure the noise.
func (c Choosing) IsMeasured() bool { return c.IsFromPlainest || !c.NoiseFrom.Empty() }

// Finishing has those that only the solve depends on.
type Finishing struct{ Strength, ChromaStrength, Grain float64 }
