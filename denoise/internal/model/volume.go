package model

import (
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
)

// Volume is TV in three dimensions, with the roots that [kernel.Axis] describes. As
// a [Model] its slices lie one below the other.
type Volume struct {
	Width, Height, Depth int
	// Squares weigh the squared differences in x, y and z.
	Squares [3]float64
	Weighted
	// Levels has the level of each voxel, for the general path only.
	Levels   []float32
	MaxLevel float64
}

// NewVolume leaves the size and the levels to be set.
func NewVolume(spacing [3]float64, w Weighted) *Volume {
	// Beyond this ratio, slices are as good as apart, or as one.
	const extreme = 1e3
	m := &Volume{Weighted: w, MaxLevel: 1}
	for i, size := range spacing {
		relative := min(max(size/min(spacing[0], spacing[1]), 1/extreme), extreme)
		m.Squares[i] = 1 / (relative * relative)
	}
	return m
}

// Convexity is above the data term's 1. With more neighbours, steps a little shorter
// than a plane's take about a fifth fewer sweeps.
func (m *Volume) Convexity() float64 { return 2 }

func (m *Volume) Size() (width, height int) { return m.Width, m.Height * m.Depth }

func (m *Volume) Traits() Traits {
	lambda, epsilon := m.at(m.MaxLevel)
	total := m.Squares[0] + m.Squares[1] + m.Squares[2]
	return Traits{Lambda: lambda, Epsilon: epsilon, Stiffness: 2 * total * lambda / math.Sqrt(epsilon), GradientError: 6e-6 * math.Sqrt(total) * lambda}
}

// Reach is the number of slices over which a change fades by the factor e, where
// the volume is flat. Elsewhere it fades sooner.
func (m *Volume) Reach() float64 {
	return math.Sqrt(m.Squares[2] * m.Lambda / math.Sqrt(m.Epsilon+m.EpsilonPerWeight))
}

// volumeRoot is a voxel's root: weight·sqrt(Σ squares·steps² + epsilon).
type volumeRoot struct {
	squares, steps  [3]float64
	weight, epsilon float64
}

func (m *Volume) strides() [3]int { return [3]int{1, m.Width, m.Width * m.Height} }

func (m *Volume) place(i int) [3]int {
	return [3]int{i % m.Width, i / m.Width % m.Height, i / (m.Width * m.Height)}
}

func (m *Volume) root(u []float64, i int) (r volumeRoot) {
	place, size := m.place(i), [3]int{m.Width, m.Height, m.Depth}
	r.weight, r.epsilon = m.at(float64(m.Levels[i]))
	for k, stride := range m.strides() {
		if place[k] < size[k]-1 && m.Levels[i+stride] > 0 {
			r.squares[k] = m.Squares[k]
			r.steps[k] = u[i+stride] - u[i]
		}
	}
	return r
}

// square is what is under the root, with the steps taken about a centre.
func (r *volumeRoot) square(centre float64) float64 {
	sum := r.epsilon
	for k, step := range r.steps {
		sum += r.squares[k] * (step - centre) * (step - centre)
	}
	return sum
}

func (m *Volume) Penalty(grad, u []float64, y int) (sum float64) {
	for i := y * m.Width; i < (y+1)*m.Width; i++ {
		r := m.root(u, i)
		s := math.Sqrt(r.square(0))
		sum += r.weight * s
		for k, stride := range m.strides() {
			if grad != nil && r.steps[k] != 0 {
				slope := r.weight / s * r.squares[k] * r.steps[k]
				grad[i] -= slope
				grad[i+stride] += slope
			}
		}
	}
	return sum
}

func (m *Volume) Load(p *Pixel, u []float64, x, y int) {
	i := y*m.Width + x
	own := m.root(u, i)
	total := own.squares[0] + own.squares[1] + own.squares[2]
	if total > 0 {
		mean := (own.squares[0]*own.steps[0] + own.squares[1]*own.steps[1] + own.squares[2]*own.steps[2]) / total
		p.add(own.weight, total, -mean, own.square(mean))
	}
	for k, stride := range m.strides() {
		if m.place(i)[k] > 0 && m.Levels[i] > 0 {
			r := m.root(u, i-stride)
			r.squares[k] = 0
			p.add(r.weight, m.Squares[k], r.steps[k], r.square(0))
		}
	}
}

// Bind leaves the Field to [fast.Slab], which also aims.
func (m *Volume) Bind(terms *kernel.Terms, _ int) {
	axis := func(q float64) kernel.Axis {
		return kernel.Axis{Square: float32(q), Root: float32(math.Sqrt(q)), Inverse: float32(1 / q)}
	}
	*terms = m.terms(kernel.Volume)
	terms.X = axis(m.Squares[0])
	terms.Y = axis(m.Squares[1])
	terms.Z = axis(m.Squares[2])
}

func (m *Volume) Aim(*kernel.Terms, int, int) {}
