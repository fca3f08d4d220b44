package raster

import (
	"context"
	"math"
)

// Picture is an image split into planes.
type Picture struct {
	Basis  Basis
	Planes []Plane

	original Raster
	// visible is original with the colour under transparent pixels replaced.
	visible Raster
	survey
}

// Split returns the planes of src: one if it is gray, however it is stored,
// and otherwise red, green and blue if separate, or luma and two of chroma.
func Split(ctx context.Context, src Raster, separate bool) (*Picture, error) {
	visible, err := fillHidden(ctx, src)
	if err != nil {
		return nil, err
	}
	p := &Picture{original: src, visible: visible, Basis: LumaChroma, survey: newSurvey(visible)}
	if separate {
		p.Basis = Separate
	}
	if visible.isGray() {
		p.Basis = Gray
	}
	for _, a := range axes[p.Basis] {
		length := math.Sqrt(a.squaredLength())
		var magnitude int
		for c, weight := range [3]int{a.r, a.g, a.b} {
			magnitude += max(weight, -weight) * max(p.hi[c]-p.mean[c], p.mean[c]-p.lo[c])
		}
		p.Planes = append(p.Planes, Plane{
			Name: a.name, Width: src.Width, Height: src.Height,
			Unit:      1 / (length * float64(src.maxValue())),
			Centre:    float64(a.r*p.mean[0] + a.g*p.mean[1] + a.b*p.mean[2]),
			Step:      float64(p.grain) / float64(src.maxValue()),
			Magnitude: float64(magnitude), Grain: float64(p.grain) * length,
			Chroma:    a.r+a.g+a.b == 0,
			Read:      func(dst []float64, x, y int) { p.project(dst, a, x, y) },
			ReadFlags: func(dst []Flag, x, y int) { p.flags(dst, a, x, y) },
			Clippings: a.clippings(),
		})
	}
	return p, nil
}

func (r Raster) isGray() bool {
	for y := 0; r.channels == 4 && y < r.Height; y++ {
		row := r.row(y)
		for i := 0; i < 4*r.Width; i += 4 {
			if v := r.sample(row, i); v != r.sample(row, i+1) || v != r.sample(row, i+2) {
				return false
			}
		}
	}
	return true
}

func (p *Picture) project(dst []float64, a axis, x, y int) {
	src := p.visible
	size := src.channels * src.depth
	row := src.row(y)[x*size:][:len(dst)*size]
	offset := a.r*p.mean[0] + a.g*p.mean[1] + a.b*p.mean[2]
	switch size {
	case 1:
		for i, v := range row {
			dst[i] = float64(int(v) - offset)
		}
	case 2:
		for i := range dst {
			dst[i] = float64(deep(row[2*i:2*i+2:2*i+2]) - offset)
		}
	case 4:
		for i := range dst {
			s := row[4*i : 4*i+3 : 4*i+3]
			dst[i] = float64(a.r*int(s[0]) + a.g*int(s[1]) + a.b*int(s[2]) - offset)
		}
	case 8:
		for i := range dst {
			s := row[8*i : 8*i+6 : 8*i+6]
			dst[i] = float64(a.r*deep(s) + a.g*deep(s[2:]) + a.b*deep(s[4:]) - offset)
		}
	}
}

func deep(b []byte) int { return int(b[0])<<8 | int(b[1]) }

func (p *Picture) flags(dst []Flag, a axis, x, y int) {
	src := &p.visible
	row := src.row(y)
	clear(dst)
	for c, weight := range [3]int{a.r, a.g, a.b} {
		if weight == 0 || p.lo[c] == p.hi[c] {
			continue
		}
		lo, hi, at := p.lo[c], p.hi[c], x*src.channels+c
		for i := range dst {
			if v := src.sample(row, at+i*src.channels); v <= lo {
				dst[i] |= Low << (2 * c)
			} else if v >= hi {
				dst[i] |= High << (2 * c)
			}
		}
	}
	for i := 0; src.channels == 4 && i < len(dst); i++ {
		if src.sample(row, 4*(x+i)+3) == 0 {
			dst[i] = Hidden
		}
	}
}
