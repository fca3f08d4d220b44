package array

import "math"

// Grid says where the voxels of a file lie in space.
type Grid struct {
	// Origin is the place of the first. Steps lead to the next column, row and slice.
	Origin [3]float64
	Steps  [3][3]float64
}

// Place returns that of a column, a row and a slice.
func (g *Grid) Place(voxel [3]float64) [3]float64 {
	place := g.Origin
	for axis, step := range g.Steps {
		for i := range place {
			place[i] += voxel[axis] * step[i]
		}
	}
	return place
}

// grid prefers the affine matrix to the quaternion, as the usual readers do. It is nil if the
// header has neither.
func (v *niftiVersion) grid(h fields) *Grid {
	var g Grid
	switch {
	case h.get(v.codes, 1) > 0:
		for i := range g.Origin {
			g.Origin[i] = h.get(v.rows, 4*i+3)
			for axis := range g.Steps {
				g.Steps[axis][i] = h.get(v.rows, 4*i+axis)
			}
		}
	case h.get(v.codes, 0) > 0:
		g.Steps = v.turnedSteps(h)
		for i := range g.Origin {
			g.Origin[i] = h.get(v.turn, 3+i)
		}
	default:
		return nil
	}
	return &g
}

// turnedSteps returns those that the quaternion and the voxel's size give.
func (v *niftiVersion) turnedSteps(h fields) [3][3]float64 {
	b := h.get(v.turn, 0)
	c := h.get(v.turn, 1)
	d := h.get(v.turn, 2)
	a := math.Sqrt(max(1-b*b-c*c-d*d, 0))
	steps := [3][3]float64{
		{a*a + b*b - c*c - d*d, 2 * (b*c + a*d), 2 * (b*d - a*c)},
		{2 * (b*c - a*d), a*a + c*c - b*b - d*d, 2 * (c*d + a*b)},
		{2 * (b*d + a*c), 2 * (c*d - a*b), a*a + d*d - b*b - c*c},
	}
	for axis := range steps {
		size := h.get(v.spacing, 1+axis)
		if axis == 2 && h.get(v.spacing, 0) < 0 { // The grid is left-handed.
			size = -size
		}
		for i := range steps[axis] {
			steps[axis][i] *= size
		}
	}
	return steps
}

// mrcGridOf has only the order of the axes, as programs do not agree on what the origin means.
func mrcGridOf(h fields) *Grid {
	var g Grid
	for axis := range g.Steps {
		g.Steps[axis][mrcAxis(h, axis)] = 1
	}
	return &g
}
