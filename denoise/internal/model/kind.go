package model

import "math"

// Kind is what the rest of the library needs to know about a model, beside its terms.
type Kind struct {
	Name string
	// IsSteered says that it takes a metric, and so follows uneven noise.
	IsSteered bool
	// IsFarReaching says that a cut is felt far away, so that it cannot be solved in bands.
	IsFarReaching bool
	// HasExactForm says that it can be solved at ε = 0, by way of a [Softener].
	HasExactForm bool
	// KeepsTotal says that its minimiser has the total of the data.
	KeepsTotal bool
	// PrefersChannels says that it does better on red, green and blue than on luma and chroma.
	PrefersChannels bool
	// Strength returns the automatic λ, given plain TV's, and the standard deviation of
	// the noise over that of the picture. It is nil for the steered model.
	Strength func(lambda, noiseShare float64) float64
	// Tolerance is the default, as a share of λ, so that dim data behaves like bright data.
	Tolerance float64
	Schedule  Schedule

	pose func(m *Models, t *Task) (Posed, error)
}

// The default tolerance of plain TV is half an 8-bit level at λ = 0.08. The steered
// model's bound lags about twenty times behind its true error, so it gets more room.
const (
	plainTolerance   = 1.0 / 40
	steeredTolerance = 0.4
)

// The kinds.
var (
	PlainTV = &Kind{
		Name:         "tv",
		HasExactForm: true,
		KeepsTotal:   true,
		Strength:     func(lambda, _ float64) float64 { return lambda },
		Tolerance:    plainTolerance,
		Schedule:     flatSchedule,
		pose:         (*Models).poseTV,
	}
	SteeredTV = &Kind{
		Name:       "steered",
		IsSteered:  true,
		KeepsTotal: true,
		Tolerance:  steeredTolerance,
		Schedule:   steeredSchedule,
		pose:       (*Models).poseSteered,
	}
	AnisotropicTV = &Kind{
		Name:         "anisotropic",
		HasExactForm: true,
		KeepsTotal:   true,
		// On average, |dx| + |dy| is 4/π times the gradient.
		Strength:  func(lambda, _ float64) float64 { return lambda * math.Pi / 4 },
		Tolerance: plainTolerance,
		Schedule:  flatSchedule,
		pose:      (*Models).poseAnisotropic,
	}
	AbsoluteTV = &Kind{
		Name:            "l1",
		IsFarReaching:   true,
		PrefersChannels: true,
		Strength:        l1Strength,
		Schedule:        l1Schedule,
		pose:            (*Models).poseL1,
	}

	// Kinds are in the order of the public constants, from TV on.
	Kinds = []*Kind{PlainTV, SteeredTV, AnisotropicTV, AbsoluteTV}
)
