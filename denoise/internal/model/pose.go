package model

import (
	"cmp"
	"fmt"
	"image"

	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
	"github.com/tvdenoise/tvdenoise/denoise/internal/planar"
)

// In working units, the square roots must not vanish, and no product may overflow.
const (
	leastEpsilon = 1e-300
	mostEpsilon  = 1e200
	mostWeight   = 1e100
)

// Task is a plane to pose a model for. λ and ε are in intensities.
type Task struct {
	Plane  *planar.Plane
	Lambda float64
	// Epsilon is nil for the default.
	Epsilon *float64
	// Metric is the plane's, if the model is steered.
	Metric *metric.Field
}

// EachLoose visits the pixels of row y that share no term with others.
func (t *Task) EachLoose(y int, visit func(x int)) {
	if t.Metric != nil {
		t.Metric.EachLoose(y, visit)
		return
	}
	if t.Plane.Holes == nil {
		return
	}
	for x, isHole := range t.Plane.Holes[y*t.Plane.Width:][:t.Plane.Width] {
		if isHole {
			visit(x)
		}
	}
}

// Posed is a model for a plane, in its working units.
type Posed struct {
	Model
	// Tolerance is the default one.
	Tolerance float64
	// Epsilon is in intensities.
	Epsilon float64
	// Softener is nil unless an ε was given, and the model can be solved at a milder one.
	Softener *Softener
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
	working = (root / unit) * (root / unit)
	reported = root * root
	if t.Epsilon != nil {
		working = *t.Epsilon / unit / unit
		reported = *t.Epsilon
	}
	if weight > mostWeight || working > mostEpsilon {
		return 0, 0, fmt.Errorf("lambda (%g) or epsilon is too large for the range of the data", t.Lambda)
	}
	return max(working, leastEpsilon), reported, nil
}

// poseFlat sets the part f of a model, given its λ in working units and its default √ε.
func (t *Task) poseFlat(m Model, f *Flat, lambda, root float64) (Posed, error) {
	working, reported, err := t.smoothing(root, lambda)
	f.Width = t.Plane.Width
	f.Height = t.Plane.Height
	f.Holes = t.Plane.Holes
	f.Lambda = lambda
	f.Epsilon = working
	return Posed{Model: m, Epsilon: reported}, err
}

// poseQuadratic is poseFlat for a model with the usual data term, and so many roots for each pixel.
func (t *Task) poseQuadratic(m Model, f *Flat, roots float64) (Posed, error) {
	posed, err := t.poseFlat(m, f, t.Lambda/t.Plane.Unit, t.Lambda/stiffness)
	if t.Epsilon != nil {
		posed.Softener = newSoftener(m, &f.Epsilon, roots)
	}
	return posed, err
}

func (m *Models) poseTV(t *Task) (Posed, error) {
	return t.poseQuadratic(&m.tv, &m.tv.Flat, 1)
}

func (m *Models) poseAnisotropic(t *Task) (Posed, error) {
	return t.poseQuadratic(&m.anisotropic, &m.anisotropic.Flat, 2)
}

func (m *Models) poseL1(t *Task) (Posed, error) {
	const levels = 256 // The default √ε is one level of an 8-bit picture.
	m.l1.survey(t.Plane)
	level := cmp.Or(m.l1.highest-m.l1.lowest, 1) / levels * t.Plane.Unit
	posed, err := t.poseFlat(&m.l1, &m.l1.Flat, t.Lambda, level)
	posed.Tolerance = m.l1.tolerance()
	return posed, err
}

func (m *Models) poseSteered(t *Task) (Posed, error) {
	if t.Metric == nil { // None is read for λ = 0.
		return m.poseTV(t)
	}
	weight := t.Lambda * t.Metric.WeightPerLambda / t.Plane.Unit
	working, reported, err := t.smoothing(t.Lambda*t.Metric.RootPerLambda, weight)
	steered := &Steered{Metric: t.Metric, Weighted: NewWeighted(weight, working, t.Epsilon == nil)}
	return Posed{Model: steered, Epsilon: reported}, err
}

// PoseVolume returns the model for slices of a size, whose working unit is λ. It leaves the
// depth to be set.
func PoseVolume(size image.Point, spacing [3]float64, lambda float64, epsilon *float64) (*Volume, Posed) {
	reported := DefaultEpsilon(lambda)
	working := DefaultEpsilon(1)
	if epsilon != nil {
		reported = *epsilon
		working = min(max(*epsilon/lambda/lambda, leastEpsilon), mostEpsilon)
	}
	m := NewVolume(spacing, NewWeighted(1, working, epsilon == nil))
	m.Width = size.X
	m.Height = size.Y
	posed := Posed{Model: m, Tolerance: plainTolerance, Epsilon: reported}
	if epsilon != nil {
		posed.Softener = newSoftener(m, &m.Epsilon, 1)
	}
	return m, posed
}
