package model

import (
	"cmp"
	"fmt"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/fast"
	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// Kind is all that differs between models, but for their terms.
type Kind struct {
	Name string
	// IsSteered says that it takes a metric, and so follows uneven noise.
	IsSteered bool
	// HasVolume says that it has a form in three dimensions.
	HasVolume bool
	// IsFarReaching says that a cut is felt far away, so that it cannot be solved in bands.
	IsFarReaching bool
	// PrefersChannels says that it does better on red, green and blue than on luma and chroma.
	PrefersChannels bool
	// Strength returns the automatic λ, given plain TV's, and the standard deviation of
	// the noise over that of the picture. It is nil for the steered model.
	Strength func(lambda, noiseShare float64) float64
	// Tolerance is the default, as a share of λ, so that dim data behaves like bright data.
	Tolerance float64

	pose func(m *Models, t *Task) (Posed, error)
}

// The default tolerance of plain TV is half an 8-bit level at λ = 0.08. The steered
// model's bound lags about twenty times behind its true error, so it gets more room.
const plainTolerance, steeredTolerance = 1.0 / 40, 0.4

// The kinds, in the order of the public constants.
var (
	Kinds = []*Kind{
		PlainTV,
		{Name: "steered", IsSteered: true, Tolerance: steeredTolerance, pose: (*Models).poseSteered},
		{Name: "anisotropic", Strength: anisotropicStrength, Tolerance: plainTolerance, pose: (*Models).poseAnisotropic},
		{Name: "l1", IsFarReaching: true, PrefersChannels: true, Strength: l1Strength, pose: (*Models).poseL1},
	}
	PlainTV = &Kind{Name: "tv", HasVolume: true, Strength: func(lambda, _ float64) float64 { return lambda }, Tolerance: plainTolerance, pose: (*Models).poseTV}
)

// anisotropicStrength allows for |dx| + |dy| being 4/π times the gradient, on average.
func anisotropicStrength(lambda, _ float64) float64 { return lambda * math.Pi / 4 }

// Manner is how a model is best swept.
type Manner struct {
	// Opening has the sweeps up to the first measurement, at the default ε and τ.
	Opening []fast.Pace
	// Otherwise HeadStart sweeps come before the first that lead up to a measurement.
	HeadStart int
	// Brakes divide the time steps of the last sweeps before a measurement.
	Brakes []float32
	// At least LeastBlock sweeps lie between measurements. If the bound is nearly met,
	// Ripples sweeps will do, unless that is 0.
	LeastBlock, Ripples int
}

var (
	flatManner   = Manner{Opening: opening(16, 2, 4, 6), Brakes: []float32{4}, LeastBlock: 1}
	volumeManner = Manner{Opening: opening(20, 2, 4, 6), HeadStart: 4, Brakes: []float32{4}, LeastBlock: 2}
	// The coarse scales need about so many sweeps, whatever the bound says.
	steeredManner = Manner{Opening: opening(12, 1.5, 2.5, 5, 10), HeadStart: 7, Brakes: []float32{1.5, 2.5, 4, 6}, LeastBlock: 1, Ripples: 1}
)

// Stored returns the manner in which a recipe of the first version got its picture.
func (m Manner) Stored() Manner {
	m.Opening, m.Ripples = nil, 2*m.Ripples
	return m
}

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

// Task is a plane to pose a model for. λ and ε are in intensities.
type Task struct {
	Plane  *planar.Plane
	Lambda float64
	// Epsilon is nil for the default.
	Epsilon *float64
	// Metric is the plane's, if the model is steered.
	Metric *metric.Field
}

// Posed is a model for a plane, in its working units.
type Posed struct {
	Model
	Manner
	// Tolerance is the default one.
	Tolerance float64
	// Epsilon is in intensities.
	Epsilon float64
}

// Models holds the memory of those that need some.
type Models struct {
	tv          TV
	anisotropic Anisotropic
	l1          L1
}

// Pose returns a model that is valid until the next call.
func (m *Models) Pose(k *Kind, t *Task) (Posed, error) {
	posed, err := k.pose(m, t)
	if k.Tolerance > 0 {
		posed.Tolerance = k.Tolerance * t.Lambda / t.Plane.Unit
	}
	return posed, err
}

// smoothing returns ε in working units and in intensities, given the default √ε in
// intensities and the weight in working units.
func (t *Task) smoothing(root, weight float64) (working, reported float64, err error) {
	unit := t.Plane.Unit
	working, reported = (root/unit)*(root/unit), root*root
	if t.Epsilon != nil {
		working, reported = *t.Epsilon/unit/unit, *t.Epsilon
	}
	if weight > 1e100 || working > 1e200 {
		return 0, 0, fmt.Errorf("lambda (%g) or epsilon is too large for the range of the data", t.Lambda)
	}
	return max(working, 1e-300), reported, nil // The square roots must not vanish.
}

// poseFlat sets the part of a model that is flat, given its λ and default √ε.
func (t *Task) poseFlat(m Model, f *Flat, lambda, root float64) (p Posed, err error) {
	p = Posed{Model: m, Manner: flatManner}
	f.Width, f.Height, f.Holes, f.Lambda = t.Plane.Width, t.Plane.Height, t.Plane.Holes, lambda
	f.Epsilon, p.Epsilon, err = t.smoothing(root, lambda)
	return p, err
}

func (m *Models) poseTV(t *Task) (Posed, error) {
	return t.poseFlat(&m.tv, &m.tv.Flat, t.Lambda/t.Plane.Unit, t.Lambda/stiffness)
}

func (m *Models) poseAnisotropic(t *Task) (Posed, error) {
	return t.poseFlat(&m.anisotropic, &m.anisotropic.Flat, t.Lambda/t.Plane.Unit, t.Lambda/stiffness)
}

func (m *Models) poseL1(t *Task) (Posed, error) {
	const levels = 256 // The default √ε is one level of an 8-bit picture.
	m.l1.survey(t.Plane)
	p, err := t.poseFlat(&m.l1, &m.l1.Flat, t.Lambda, cmp.Or(m.l1.highest-m.l1.lowest, 1)/levels*t.Plane.Unit)
	p.Tolerance, p.Opening = m.l1.tolerance(), nil
	return p, err
}

func (m *Models) poseSteered(t *Task) (Posed, error) {
	if t.Metric == nil { // None is read for λ = 0.
		return m.poseTV(t)
	}
	weight := t.Lambda * t.Metric.WeightPerLambda / t.Plane.Unit
	epsilon, reported, err := t.smoothing(t.Lambda*t.Metric.RootPerLambda, weight)
	return Posed{Model: &Steered{t.Metric, NewWeighted(weight, epsilon, t.Epsilon == nil)}, Manner: steeredManner, Epsilon: reported}, err
}

// PoseVolume returns the model for a volume whose working unit is λ. It leaves the size
// to be set.
func PoseVolume(spacing [3]float64, lambda float64, epsilon *float64) (*Volume, Posed) {
	reported, working := DefaultEpsilon(lambda), DefaultEpsilon(1)
	if epsilon != nil {
		reported, working = *epsilon, min(max(*epsilon/lambda/lambda, 1e-300), 1e200)
	}
	m := NewVolume(spacing, NewWeighted(1, working, epsilon == nil))
	return m, Posed{Model: m, Manner: volumeManner, Tolerance: plainTolerance, Epsilon: reported}
}
