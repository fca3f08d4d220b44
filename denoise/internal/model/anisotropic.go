package model

import (
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
)

// Anisotropic is λ Σ (sqrt(dx² + ε) + sqrt(dy² + ε)), with the differences of [TV].
type Anisotropic struct {
	squaredMisfit
	Flat
	Lambda, Epsilon float64
	presence        presence
}

func (m *Anisotropic) ConstantIn(first, end int) float64 {
	right, down, _ := m.unlinked(first, end)
	return float64(right+down) * m.Lambda * math.Sqrt(m.Epsilon)
}

func (m *Anisotropic) Traits() Traits {
	return Traits{
		Lambda: m.Lambda, Epsilon: m.Epsilon, Stiffness: 4 * m.Lambda / math.Sqrt(m.Epsilon), GradientError: 5e-6 * m.Lambda,
	}
}

func (m *Anisotropic) Penalty(u []float64, y int) (variation float64) {
	for x := range m.Width {
		if dx, dy := m.differences(u, y*m.Width+x, x, y); m.has(y*m.Width + x) {
			variation += math.Sqrt(dx*dx+m.Epsilon) + math.Sqrt(dy*dy+m.Epsilon)
		}
	}
	return m.Lambda * variation
}

func (m *Anisotropic) AddGradient(grad, u []float64) {
	for i := range u {
		dx, dy := m.differences(u, i, i%m.Width, i/m.Width)
		for k, d := range [2]float64{dx, dy} {
			if d != 0 {
				slope := m.Lambda * d / math.Sqrt(d*d+m.Epsilon)
				grad[i] -= slope
				grad[i+[2]int{1, m.Width}[k]] += slope
			}
		}
	}
}

func (m *Anisotropic) Load(p *Pixel, u []float64, x, y int) {
	i := y*m.Width + x
	inside := [4]bool{x < m.Width-1, y < m.Height-1, x > 0, y > 0}
	for k, j := range [4]int{i + 1, i + m.Width, i - 1, i - m.Width} {
		if inside[k] && m.has(i) && m.has(j) {
			p.add(m.Lambda, 1, u[i]-u[j], m.Epsilon)
		}
	}
}

func (m *Anisotropic) Bind(terms *kernel.Terms, group int) {
	terms.Stencil, terms.Lambda, terms.Epsilon = kernel.Anisotropic, float32(m.Lambda), float32(m.Epsilon)
	m.presence.bind(terms, &m.Flat, group)
}

func (m *Anisotropic) Aim(terms *kernel.Terms, y, parity int) { m.presence.aim(terms, y, parity) }
