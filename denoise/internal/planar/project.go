package planar

import "github.com/tvdenoise/tvdenoise/images/raster"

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
	case src.Type == raster.Uint8 && src.Bands == 4:
		row, centre := src.Row(y)[4*x:], int(p.centre)
		for i := 0; i < len(dst) && len(row) >= 4; i, row = i+1, row[4:] {
			dst[i] = float64(a.r*int(row[0]) + a.g*int(row[1]) + a.b*int(row[2]) - centre)
		}
	case src.Type == raster.Uint8:
		step, centre := src.Bands, int(p.centre)
		row := src.Row(y)[x*step:]
		for i := range dst {
			s := row[i*step : i*step+3 : i*step+3]
			dst[i] = float64(a.r*int(s[0]) + a.g*int(s[1]) + a.b*int(s[2]) - centre)
		}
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
