package model

import (
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
)

// TV is λ Σ sqrt(dx² + dy² + ε), with forward differences that are zero across
// the last column and row.
type TV struct {
	Flat
	// weights is indexed by the kind of row, the column parity, and the first, middle or
	// last group. They are quicker than the linked stencil, but allow no holes.
	weights *[4][2][3]kernel.Weights
}

// stiffness is λ over the default √ε. Less smoothing costs sweeps and gains no PSNR;
// more loses PSNR on very noisy pictures.
const stiffness = 25

// DefaultEpsilon is that of plain TV.
func DefaultEpsilon(lambda float64) float64 { return (lambda / stiffness) * (lambda / stiffness) }

func (m *TV) ConstantIn(first, end int) float64 {
	_, _, neither := m.unlinked(first, end)
	return float64(neither) * m.Lambda * math.Sqrt(m.Epsilon)
}

func (m *TV) Penalty(grad, u []float64, y int) (variation float64) {
	for x := range m.Width {
		i := y*m.Width + x
		dx, dy := m.differences(u, i, x, y)
		root := math.Sqrt(dx*dx + dy*dy + m.Epsilon)
		if m.has(i) {
			variation += root
		}
		if grad != nil {
			m.pull(grad, i, dx/root, dy/root)
		}
	}
	return m.Lambda * variation
}

func (m *TV) Load(p *Pixel, u []float64, x, y int) {
	i := y*m.Width + x
	if !m.has(i) {
		return
	}
	right, down := m.links(i, x, y)
	dx, dy := m.differences(u, i, x, y)
	switch {
	case right && down:
		p.add(m.Lambda, 2, -(dx+dy)/2, (dx-dy)*(dx-dy)/2+m.Epsilon)
	case right || down:
		p.add(m.Lambda, 1, -(dx + dy), m.Epsilon)
	}
	if x > 0 && m.has(i-1) {
		dx, dy := m.differences(u, i-1, x-1, y)
		p.add(m.Lambda, 1, dx, dy*dy+m.Epsilon)
	}
	if y > 0 && m.has(i-m.Width) {
		dx, dy := m.differences(u, i-m.Width, x, y-1)
		p.add(m.Lambda, 1, dy, dx*dx+m.Epsilon)
	}
}

// The bits of a kind of row.
const hasUp, hasDown = 1, 2

func (m *TV) Bind(terms *kernel.Terms, group int) {
	if m.Holes != nil {
		m.bind(terms, kernel.LinkedTV, group)
		return
	}
	*terms = kernel.Terms{Stencil: kernel.TV, Epsilon: float32(m.Epsilon)}
	if m.weights == nil {
		m.weights = new([4][2][3]kernel.Weights) // On its own it starts a page, so vectors are aligned.
	}
	lastGroup := (m.Width - 1) / 2 / group
	for kind := range m.weights {
		for parity := range 2 {
			for place, index := range [3]int{0, 1, lastGroup} {
				for lane := range group {
					var n kernel.Neighbours
					x := 2*(index*group+lane) + parity
					if x < m.Width {
						n = kernel.Neighbours{Left: x > 0, Right: x < m.Width-1, Up: kind&hasUp != 0, Down: kind&hasDown != 0}
					}
					m.weights[kind][parity][place].Set(lane, n, m.Lambda, m.Epsilon)
				}
			}
		}
	}
}

func (m *TV) Aim(terms *kernel.Terms, y, parity int) {
	if m.Holes != nil {
		m.Flat.Aim(terms, y, parity)
		return
	}
	kind := min(y, 1)*hasUp | min(m.Height-1-y, 1)*hasDown
	w := &m.weights[kind][parity]
	terms.First = &w[0]
	terms.Middle = &w[1]
	terms.Last = &w[2]
}
