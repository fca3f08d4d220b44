package images

import (
	"math"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// rows holds one row of each band but alpha.
type rows [][]float64

func newRows(r *raster.Raster) rows {
	bands := make(rows, r.Colors())
	for band := range bands {
		bands[band] = make([]float64, r.Width)
	}
	return bands
}

func (bands rows) read(r *raster.Raster, y int) {
	for band, values := range bands {
		r.Read(values, band, 0, y)
	}
}

// missing tells what holds no data. An RGB pixel needs the value in all its channels.
type missing struct {
	value float64
	rgb   bool
}

func (p *Page) missing() missing {
	m := missing{math.NaN(), p.Raster.RGB}
	if len(p.NoData) > 0 {
		m.value = p.NoData[0]
	}
	if p.Raster.Type == raster.Float32 {
		m.value = float64(float32(m.value))
	}
	return m
}

func (m missing) pixel(bands rows, x int) bool {
	return m.rgb && bands[0][x] == m.value && bands[1][x] == m.value && bands[2][x] == m.value
}

func (m missing) sample(v float64) bool {
	return !m.rgb && v == m.value || math.IsNaN(v) || math.IsInf(v, 0)
}
