package model

import (
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
)

// Schedule orders the sweeps in float32, and the measurements between them.
type Schedule struct {
	// Opening has the sweeps up to the first measurement. It suits the default ε and τ.
	Opening []fast.Pace
	// Without one, HeadStart sweeps come before the first that lead up to a measurement.
	HeadStart int
	// Brakes divide the time steps of the last sweeps before a measurement.
	Brakes []float32
	// At least LeastBlock sweeps lie between measurements. If the bound is nearly met,
	// Ripples sweeps will do, unless that is 0.
	LeastBlock, Ripples int
}

var (
	flatSchedule = Schedule{Opening: opening(16, 2, 4, 6), Brakes: []float32{4}, LeastBlock: 1}
	l1Schedule   = Schedule{Brakes: []float32{4}, LeastBlock: 1}
	// The coarse scales need about so many sweeps, whatever the bound says.
	steeredSchedule = Schedule{Opening: opening(12, 1.5, 2.5, 5, 10), HeadStart: 7, Brakes: []float32{1.5, 2.5, 4, 6}, LeastBlock: 1, Ripples: 1}

	// VolumeSchedule is that of TV in three dimensions.
	VolumeSchedule = Schedule{Opening: opening(20, 2, 4, 6), HeadStart: 4, Brakes: []float32{4}, LeastBlock: 2}
)

// opening returns so many sweeps, the last of which are braked. Only the last two solve the
// Itoh–Abe equation.
func opening(count int, brakes ...float32) []fast.Pace {
	const solved = 2
	paces := make([]fast.Pace, count)
	for i, brake := range append(slices.Repeat([]float32{1}, count-len(brakes)), brakes...) {
		paces[i] = fast.Pace{Brake: brake, Cheap: i < count-solved}
	}
	return paces
}
