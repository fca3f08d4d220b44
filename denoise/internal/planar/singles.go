package planar

import (
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
)

// Singles reads planes in float32, by the quickest way that each has. All the ways round alike, so
// the result does not depend on how the pixels are stored. It serves one goroutine.
type Singles struct {
	kernel.Operator
	doubles []float64
	ones    []float32
}

// Read stores the values of row y from column x on, less a centre. dst has room for a kernel's padding.
func (s *Singles) Read(dst []float32, p *Plane, x, y int, centre float32) {
	switch {
	case p.Packed != nil:
		s.Project(dst, p.Packed.From(x, y), p.Packed.Weights)
		s.subtract(dst, centre)
	case p.Grid != nil:
		copy(dst, p.Grid.Row(p.corner.Y + y)[p.corner.X+x:])
		s.subtract(dst, centre)
	default:
		read := p.Read
		if p.uncorrected != nil {
			read = p.uncorrected
		}
		s.doubles = slices.Grow(s.doubles[:0], len(dst))[:len(dst)]
		read(s.doubles, x, y)
		for i, v := range s.doubles {
			dst[i] = float32(v - float64(centre))
		}
	}
	for _, c := range p.corrections {
		c.Add(dst, x, y)
	}
}

func (s *Singles) subtract(values []float32, centre float32) {
	if centre == 0 {
		return
	}
	for len(s.ones) < kernel.Padded(len(values)) {
		s.ones = append(s.ones, 1)
	}
	s.In(Padded(values), s.ones)
	s.Out(Padded(values))
	s.Apply(kernel.Combine, len(values), 1, -centre)
}

// Padded returns a row with the room beyond its end that a kernel may use.
func Padded(row []float32) []float32 { return row[:kernel.Padded(len(row))] }
