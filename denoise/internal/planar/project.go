package planar

import (
	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// projection reads working values: a weighted sum of bands, less a centre.
type projection struct {
	src     *raster.Raster
	first   int
	axis    axis
	weights [3]float64
	centre  float64
}

func (p *projection) read(dst []float64, x, y int) {
	src, a := p.src, p.axis
	switch {
	case a.g == 0 && a.b == 0:
		src.Read(dst, p.first, x, y)
		scale, centre := p.weights[0], p.centre
		for i, v := range dst {
			dst[i] = v*scale - centre
		}
	case src.Type == raster.Uint8:
		projectBytes(dst, src.Row(y)[x*src.Bands:], src.Bands, a.r, a.g, a.b, int(p.centre))
	default:
		for ; len(dst) > 0; x += piece {
			var r, g, b [piece]float64
			n := min(len(dst), piece)
			src.Read(r[:n], 0, x, y)
			src.Read(g[:n], 1, x, y)
			src.Read(b[:n], 2, x, y)
			for i := range n {
				dst[i] = p.weights[0]*r[i] + p.weights[1]*g[i] + p.weights[2]*b[i] - p.centre
			}
			dst = dst[n:]
		}
	}
}

// packed returns nil unless the vector kernels can do the same.
func (p *projection) packed() *Packed {
	const colours = 3
	if p.src.Type != raster.Uint8 || p.src.Bands != kernel.PixelBytes || p.first >= colours {
		return nil
	}
	packed := &Packed{Pixels: p.src}
	for c, weight := range p.weights[:colours-p.first] {
		packed.Weights[p.first+c] = float32(weight)
	}
	packed.Weights[colours] = float32(-p.centre)
	return packed
}

// projectBytes is a function of its own so that all it needs stays in registers.
//
//go:noinline
func projectBytes(dst []float64, row []byte, step, r, g, b, centre int) {
	for i := range dst {
		pixel := row[i*step : i*step+3 : i*step+3]
		dst[i] = float64(r*int(pixel[0]) + g*int(pixel[1]) + b*int(pixel[2]) - centre)
	}
}
