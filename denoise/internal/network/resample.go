package network

import (
	"math"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
)

// Split turns each 2×2 square of a channel into four channels, row by row.
func (g *Graph) Split(t Tensor) Tensor {
	width := t.Width / 2
	return g.New(4*t.Channels, width, t.Height/2, func(dst Row, y int) {
		for down := range 2 {
			row := t.Row(2*y + down)
			for c := range t.Channels {
				g.Unzip(dst.Channel(4*c+2*down), dst.Channel(4*c+2*down+1), row.Channel(c)[:2*width])
			}
		}
	})
}

// Halve is the mean of each 2×2 square.
func (g *Graph) Halve(t Tensor) Tensor {
	t.Keep(2)
	return g.New(t.Channels, t.Width/2, t.Height/2, func(dst Row, y int) {
		above, below := t.Row(2*y), t.Row(2*y+1)
		for c := range t.Channels {
			g.In(above.From(c, 0), above.From(c, 1), below.From(c, 0), below.From(c, 1))
			g.Out(g.scratch)
			g.Apply(kernel.Combine, t.Width, 0.25, 0.25, 0.25, 0.25)
			g.Unzip(dst.Channel(c), g.spare, g.scratch[:t.Width&^1])
		}
	})
}

// widen doubles the width. Each new place takes a share of the next nearest old one.
func (g *Graph) widen(t Tensor, share float32) Tensor {
	return g.New(t.Channels, 2*t.Width, t.Height, func(dst Row, y int) {
		row := t.Row(y)
		for c := range t.Channels {
			src, wide := row.Channel(c), dst.Channel(c)[:2*t.Width]
			if share == 0 {
				g.Zip(wide, src, src)
				continue
			}
			for i, half := range [...][]float32{g.scratch, g.spare} {
				g.In(src, row.From(c, 2*i-1))
				g.Out(half)
				g.Apply(kernel.Combine, t.Width, 1-share, share)
			}
			g.Zip(wide, g.scratch, g.spare)
			wide[0] = src[0]
			wide[len(wide)-1] = src[t.Width-1]
		}
	})
}

// Enlarge doubles the size, by bilinear interpolation.
func (g *Graph) Enlarge(t Tensor) Tensor {
	const share = 0.25
	wide := g.widen(t, share).Keep(2)
	return g.New(t.Channels, wide.Width, 2*t.Height, func(dst Row, y int) {
		above := wide.Row(max(y-1, 0) / 2)
		below := wide.Row(min((y+1)/2, t.Height-1))
		if y%2 == 0 {
			above, below = below, above
		}
		for c := range t.Channels {
			g.In(above.Channel(c), below.Channel(c))
			g.Out(dst.Channel(c))
			g.Apply(kernel.Combine, wide.Width, 1-share, share)
		}
	})
}

// maxRadius is that of the widest Gaussian.
const maxRadius = apron

// Taps returns those of a Gaussian.
func Taps(width float64) []float32 {
	const reach = 2.75 // Widths, beyond which less than 1% is left.
	radius := int(math.Ceil(reach*width - 0.5))
	if radius <= 0 {
		return []float32{1}
	}
	height := func(i int) float64 { return math.Exp(-float64(i*i) / (2 * width * width)) }
	var sum float64
	for i := -radius; i <= radius; i++ {
		sum += height(i)
	}
	taps := make([]float32, 2*radius+1)
	for i := range taps {
		taps[i] = float32(height(i-radius) / sum)
	}
	return taps
}

// Reflect maps any index into [0, n), as if between two mirrors.
func Reflect(i, n int) int {
	for i < 0 || i >= n {
		if i < 0 {
			i = -1 - i
		} else {
			i = 2*n - 1 - i
		}
	}
	return i
}

// Blur filters across and down, between mirrors.
func (g *Graph) Blur(t Tensor, taps []float32) Tensor {
	radius := len(taps) / 2
	across := g.New(t.Channels, t.Width, t.Height, func(dst Row, y int) {
		row := t.Row(y)
		for c := range t.Channels {
			// The mirror images stand in the aprons for a moment.
			src, wide := row.Channel(c)[:t.Width], row.From(c, -radius)
			for i := 1; i <= radius; i++ {
				wide[radius-i] = src[Reflect(-i, t.Width)]
				wide[radius+t.Width-1+i] = src[Reflect(t.Width-1+i, t.Width)]
			}
			for x := range taps {
				g.In(wide[x:])
			}
			g.Out(dst.Channel(c))
			g.Apply(kernel.Combine, t.Width, taps...)
			row.fence(c, t.Width)
		}
	}).Keep(len(taps))
	return g.New(t.Channels, t.Width, t.Height, func(dst Row, y int) {
		for near := max(y-radius, 0); near <= min(y+radius, t.Height-1); near++ {
			across.Row(near) // In order, for the sake of what it is made from.
		}
		g.rows = g.rows[:0]
		for i := range taps {
			g.rows = append(g.rows, across.Row(Reflect(y-radius+i, t.Height)))
		}
		for c := range t.Channels {
			for _, row := range g.rows {
				g.In(row.Channel(c))
			}
			g.Out(dst.Channel(c))
			g.Apply(kernel.Combine, t.Width, taps...)
		}
	})
}
