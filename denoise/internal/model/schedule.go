package model

import (
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
)

// Schedule orders the sweeps in float32, and the measurements between them.
type Schedule struct {
	// Opening has the sweeps up to the first measurement. It suits the default ε and τ.
	Opening []fast.Pace
	// Diffuses has the steered model's opening start from a blur of the data, and not from the data.
	Diffuses bool
	// Without an opening, HeadStart sweeps come before the first that lead up to a measurement.
	HeadStart int
	// Brakes divide the time steps of the last sweeps before a measurement.
	Brakes []float32
	// At least LeastBlock sweeps lie between measurements.
	LeastBlock int
}

var (
	flatSchedule    = Schedule{Opening: opening(16, 2, 4, 6), Brakes: []float32{4}, LeastBlock: 1}
	l1Schedule      = Schedule{Brakes: []float32{4}, LeastBlock: 1}
	steeredSchedule = diffused(1, 1, 1.5, 3, 8)

	// CodecSchedule is that of the solve for a JPEG's own error.
	CodecSchedule = steered(1, 1, 1, 1, 1.5, 3, 8)
	// SmallerSchedule is that of the steered model at its smaller sizes, which are stiffer.
	SmallerSchedule = diffused(1, 1, 1, 1, 1.5, 3, 8)
	// VolumeSchedule is that of TV in three dimensions.
	VolumeSchedule = Schedule{Opening: opening(20, 2, 4, 6), HeadStart: 4, Brakes: []float32{4}, LeastBlock: 2}
)

// WithoutOpening is for another ε or τ than the default.
func (s Schedule) WithoutOpening() Schedule {
	s.Opening = nil
	s.Diffuses = false
	return s
}

// steered returns the schedule with an opening of some brakes. The wide features need about so many
// sweeps, whatever the bound says. If they do not meet it, the noise is heavy, and they go on in whole blocks.
func steered(brakes ...float32) Schedule {
	return Schedule{
		Opening:    endSolved(1, cheap(brakes...)),
		HeadStart:  7,
		Brakes:     []float32{1.5, 2.5, 4, 6},
		LeastBlock: fast.MaxBlock,
	}
}

// diffused is like steered, from a blur of the data.
func diffused(brakes ...float32) Schedule {
	s := steered(brakes...)
	s.Diffuses = true
	return s
}

// opening returns so many sweeps, the last of which are braked.
func opening(count int, brakes ...float32) []fast.Pace {
	return endSolved(2, cheap(append(slices.Repeat([]float32{1}, count-len(brakes)), brakes...)...))
}

// cheap returns a sweep for each brake.
func cheap(brakes ...float32) (paces []fast.Pace) {
	for _, brake := range brakes {
		paces = append(paces, fast.Pace{Brake: brake, Cheap: true})
	}
	return paces
}

// endSolved makes so many of the last sweeps solve the Itoh–Abe equation.
func endSolved(count int, paces []fast.Pace) []fast.Pace {
	for i := len(paces) - count; i < len(paces); i++ {
		paces[i].Cheap = false
	}
	return paces
}

// Between goes geometrically from first to last, as progress goes from 0 to 1.
func Between(first, last, progress float64) float64 { return first * math.Pow(last/first, progress) }
