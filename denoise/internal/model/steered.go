package model

import (
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/denoise/internal/metric"
)

// Steered is the sum over 2×2 cells of the roots that [kernel.Cell] describes.
type Steered struct {
	Metric *metric.Field
	Weighted
}

func (m *Steered) Convexity() float64 { return 1 }

func (m *Steered) Size() (width, height int) { return m.Metric.Width, m.Metric.Height }

func (m *Steered) Traits() Traits {
	lambda, epsilon := m.at(m.Metric.MaxWeight)
	return Traits{
		Lambda: lambda, Epsilon: epsilon, Stiffness: 4 * m.Metric.Curvature * lambda / math.Sqrt(epsilon),
		// Across an edge M·g cancels, which magnifies rounding by M's stretch.
		GradientError: (1e-5 + 1.5e-6*kernel.MaxStretch) * lambda,
	}
}

// cell is a kernel.Cell in float64.
type cell struct{ falling, rising, cross, twist, weight, epsilon float64 }

func (m *Steered) cell(x, y int) cell {
	stored := m.Metric.At(x, y)
	c := cell{falling: float64(stored.Falling), rising: float64(stored.Rising), cross: float64(stored.Cross)}
	c.twist = m.Metric.Twist.Exact(stored)
	c.weight, c.epsilon = m.at(float64(stored.Weight))
	return c
}

// Rows returns a cell's weight, and the three linear forms of its pixels whose
// squares are under its root.
func (m *Steered) Rows(x, y int) (weight float64, rows [3][4]float64) {
	c := m.cell(x, y)
	z := math.Sqrt(c.twist)
	return c.weight, [3][4]float64{{-c.falling, -c.cross, c.cross, c.falling}, {-c.cross, -c.rising, c.rising, c.cross}, {z, -z, -z, z}}
}

// measure returns M·g, the twist and the square root, for the cell whose upper
// left pixel is u[i].
func (c *cell) measure(u []float64, i, width int) (v1, v2, twisted, s float64) {
	p, r, d, e := u[i], u[i+1], u[i+width], u[i+width+1]
	v1 = c.falling*(e-p) + c.cross*(d-r)
	v2 = c.cross*(e-p) + c.rising*(d-r)
	twisted = (p - r) + (e - d)
	return v1, v2, twisted, math.Sqrt(v1*v1 + v2*v2 + c.twist*twisted*twisted + c.epsilon)
}

func (m *Steered) Penalty(grad, u []float64, y int) (sum float64) {
	width, height := m.Size()
	for x := 0; x < width-1 && y < height-1; x++ {
		c, i := m.cell(x, y), y*width+x
		v1, v2, twisted, s := c.measure(u, i, width)
		sum += c.weight * s
		if grad != nil {
			scale := c.weight / s
			falling := scale * (c.falling*v1 + c.cross*v2)
			rising := scale * (c.cross*v1 + c.rising*v2)
			twist := scale * c.twist * twisted
			grad[i] += twist - falling
			grad[i+width+1] += twist + falling
			grad[i+1] += -twist - rising
			grad[i+width] += -twist + rising
		}
	}
	return sum
}

func (m *Steered) Load(p *Pixel, u []float64, x, y int) {
	width, height := m.Size()
	for corner := range 4 {
		left, up := corner&1, corner>>1
		if x < left || y < up || x-left >= width-1 || y-up >= height-1 {
			continue
		}
		c := m.cell(x-left, y-up)
		v1, v2, twisted, _ := c.measure(u, (y-up)*width+x-left, width)
		// How v1, v2 and the twist change with the pixel.
		d1, d2, turn := c.falling, c.cross, 1.0
		if left != up {
			d1, d2, turn = c.cross, c.rising, -1
		}
		if up == 0 {
			d1, d2 = -d1, -d2
		}
		q := d1*d1 + d2*d2 + c.twist
		a := (d1*v1 + d2*v2 + c.twist*turn*twisted) / q
		// What is left where the root is least.
		v1 = v1 - a*d1
		v2 = v2 - a*d2
		twisted = twisted - a*turn
		p.add(c.weight, q, a, v1*v1+v2*v2+c.twist*twisted*twisted+c.epsilon)
	}
}

// Leeway is a [fast.Leeway]. It is about the least that a cell lets flow in any direction.
func (m *Steered) Leeway(o *kernel.Operator, dst []float32, y, parity int) {
	width, _ := m.Size()
	weight, _ := m.at(1)
	o.In(m.Metric.From(y, 0, parity), m.Metric.From(y, 1, parity))
	o.Out(dst)
	o.Apply(kernel.Leeway, (width+1)/2, float32(weight))
}

func (m *Steered) Bind(terms *kernel.Terms, _ int) {
	*terms = m.terms(kernel.Steered)
	terms.Field = m.Metric.Words()
	terms.Twist = m.Metric.Twist
}

func (m *Steered) Aim(terms *kernel.Terms, y, parity int) {
	terms.FieldStart, terms.FieldLeft = m.Metric.Place(y, parity)
}
