package model

import (
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/dg"
)

// At a stiff ε the pixels of a flat region hold each other still, and can only move together. A
// region is the pixels that are joined by roots whose differences are below a threshold.

const (
	// The thresholds go round so many geometric values. The highest starts at a share of λ, and has
	// halved after some sweeps. The lowest is a multiple of √ε, within a factor of the highest.
	thresholds    = 4
	highestShare  = 0.2
	halvingSweeps = 4
	lowestRoots   = 5
	widestSpan    = 100
	// These over √h are the time steps. Beside regions, pixels do better with shorter ones.
	pixelStep  = 0.7
	regionStep = 2
)

// rootsPerEvaluation is how many roots cost as much as an evaluation at a pixel. Finding the
// regions takes the differences of one root for each pixel.
const rootsPerEvaluation = 3

// RegionsMethod returns Itoh–Abe with steps along regions. tau is the pixels' time step, or 0 for
// the default. tolerance is that of [dg.ItohAbe].
func (v *Objective) RegionsMethod(tau, tolerance float64) dg.Method {
	step := overRootOfCurvature(pixelStep)
	if tau != 0 {
		step = dg.Constant(tau)
	}
	return dg.GroupedItohAbe{Step: step, Tolerance: tolerance, GroupStep: overRootOfCurvature(regionStep)}
}

func overRootOfCurvature(multiple float64) dg.Step {
	return dg.FromCurvature(func(h float64) float64 { return multiple / math.Sqrt(max(h, 1)) })
}

// threshold returns that for the regions after so many sweeps.
func (l *lattice) threshold(sweeps int) float64 {
	highest := highestShare * l.Lambda / (1 + float64(sweeps)/halvingSweeps)
	lowest := lowestRoots * math.Sqrt(l.Epsilon+l.EpsilonPerWeight)
	highest = max(highest, lowest)
	lowest = max(lowest, highest/widestSpan)
	turn := float64(sweeps%thresholds) / float64(thresholds-1)
	return Between(highest, lowest, turn)
}

// Groups implements dg.Grouped.
func (v *Objective) Groups(u []float64, sweeps int) dg.Groups {
	l := latticeOf(v.Model)
	if l == nil || len(u) > math.MaxInt32 {
		return dg.Groups{}
	}
	threshold := l.threshold(sweeps)
	sets := newDisjointSets(len(u))
	joints := l.joints()
	found := len(joints)
	joints = slices.DeleteFunc(joints, func(j joint) bool {
		isFlat := l.square(j, u) < threshold*threshold
		if isFlat {
			sets.join(l.pixelsOf(j, new([4]int32)))
		}
		return isFlat
	})
	c := &regionCursor{lattice: l, u: u, data: v.Data, evaluated: found}
	c.regionOf, c.members = sets.labelled()
	c.findBorders(joints)
	return dg.Groups{
		Members:     c.members,
		Cursor:      c,
		Evaluations: func() int { return c.evaluated / rootsPerEvaluation },
	}
}

// regionCursor follows V as all the pixels of a region move. Only the roots on its border change.
type regionCursor struct {
	*lattice
	u, data []float64
	// regionOf has that of each pixel, or noRegion.
	regionOf []int32
	members  [][]int
	borders  [][]joint

	// These belong to the region that is selected. The data term has the slope misfit, and
	// the curvature mass.
	region       int
	misfit, mass float64
	roots        []root
	// evaluated counts roots.
	evaluated int
}

// findBorders gives each region the joints that have pixels both in it and outside.
func (c *regionCursor) findBorders(joints []joint) {
	c.borders = make([][]joint, len(c.members))
	var pixels [4]int32
	for _, j := range joints {
		regions := c.pixelsOf(j, &pixels)
		isWithin := true
		for k, i := range regions {
			regions[k] = c.regionOf[i]
			isWithin = isWithin && regions[k] == regions[0]
		}
		for k, region := range regions {
			if !isWithin && region != noRegion && !slices.Contains(regions[:k], region) {
				c.borders[region] = append(c.borders[region], j)
			}
		}
	}
}

func (c *regionCursor) Select(region int) (partial, curvature float64) {
	c.region = region
	c.misfit = 0
	if c.data != nil {
		c.mass = float64(len(c.members[region]))
		for _, i := range c.members[region] {
			c.misfit += c.u[i] - c.data[i]
		}
	}
	c.roots = c.roots[:0]
	for _, j := range c.borders[region] {
		r := c.rootOf(j)
		scaled := r.weight * r.q / r.s
		partial += scaled * r.a
		curvature += scaled
		c.roots = append(c.roots, r)
	}
	c.evaluated += len(c.roots)
	return c.misfit + partial, c.mass + curvature
}

// moves is 1 for a pixel of the selected region, and otherwise 0.
func (c *regionCursor) moves(i int) float64 {
	if int(c.regionOf[i]) == c.region {
		return 1
	}
	return 0
}

// rootOf returns a joint as a function of the selected region's move.
func (c *regionCursor) rootOf(j joint) root {
	i := int(j.pixel)
	// Each difference is steps + rates·δ.
	var steps, rates [3]float64
	var q, a float64
	for axis, stride := range c.strides {
		if j.axes.has(axis) {
			steps[axis] = c.u[i+stride] - c.u[i]
			rates[axis] = c.moves(i+stride) - c.moves(i)
			q += c.squares[axis] * rates[axis] * rates[axis]
			a += c.squares[axis] * rates[axis] * steps[axis]
		}
	}
	a /= q
	weight, rest := c.at(c.level(i))
	for axis, step := range steps {
		across := step - a*rates[axis]
		rest += c.squares[axis] * across * across
	}
	return newRoot(weight, q, a, rest)
}

func (c *regionCursor) Quotient(delta float64) float64 {
	c.evaluated += len(c.roots)
	return c.misfit + c.mass*delta/2 + quotientOf(c.roots, delta)
}

func (c *regionCursor) Move(delta float64) {
	for _, i := range c.members[c.region] {
		c.u[i] += delta
	}
}
