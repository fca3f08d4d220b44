package model

import (
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
)

// Anisotropic is λ Σ (sqrt(dx² + ε) + sqrt(dy² + ε)), with the differences of [TV].
type Anisotropic struct{ Flat }

func (m *Anisotropic) ConstantIn(first, end int) float64 {
	right, down, _ := m.unlinked(first, end)
	return float64(right+down) * m.Lambda * math.Sqrt(m.Epsilon)
}

func (m *Anisotropic) Penalty(grad, u []float64, y int) (variation float64) {
	for x := range m.Width {
		i := y*m.Width + x
		dx, dy := m.differences(u, i, x, y)
		across := math.Sqrt(dx*dx + m.Epsilon)
		down := math.Sqrt(dy*dy + m.Epsilon)
		if m.has(i) {
			variation += across + down
		}
		if grad != nil {
			m.pull(grad, i, dx/across, dy/down)
		}
	}
	return m.Lambda * variation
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

func (m *Anisotropic) Bind(terms *kernel.Terms, group int) { m.bind(terms, kernel.Anisotropic, group) }
