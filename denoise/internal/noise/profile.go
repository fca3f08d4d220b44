package noise

import (
	"image"
	"math"
	"slices"
)

// Profile is the noise in a family of planes, as a recipe holds it. It is in intensities, so it
// suits any part of the picture and any frame that the same camera took.
type Profile struct {
	// Typical is the root mean square over the parts that have noise.
	Typical Levels
	// IsEven says that it holds all over, whatever the survey says.
	IsEven bool
	// Curve is nil if nothing is known but the typical levels.
	Curve Curve
	// Gains say how much more it has at the smaller sizes than the typical levels imply.
	Gains Gains
	// Places and Depth, which may be empty, are factors of the curve. Depth is for evenly spread
	// slices of a volume, from its first to its last.
	Places Places
	Depth  []float64
}

// Places has a range of factors for each of some equal cells of a picture, row by row.
type Places struct {
	Columns int
	Ranges  []Range
}

// at returns the range of the cell in which a pixel lies.
func (p Places) at(pixel, size image.Point) Range {
	rows := len(p.Ranges) / p.Columns
	column := min(pixel.X*p.Columns/size.X, p.Columns-1)
	row := min(pixel.Y*rows/size.Y, rows-1)
	return p.Ranges[row*p.Columns+column]
}

// Times returns the profile of so many times the noise.
func (p Profile) Times(factor float64) Profile {
	p.Typical = p.Typical.Times(factor)
	return p
}

// FactorAt returns that of a slice, from 0 at the first to 1 at the last.
func (p Profile) FactorAt(depth float64) float64 {
	if len(p.Depth) == 0 {
		return 1
	}
	last := len(p.Depth) - 1
	before, share := math.Modf(depth * float64(last))
	return (1-share)*p.Depth[int(before)] + share*p.Depth[min(int(before)+1, last)]
}

// AtDepth returns the profile of that slice.
func (p Profile) AtDepth(depth float64) Profile {
	p = p.Times(p.FactorAt(depth))
	p.Depth = nil
	return p
}

// allowed returns the range of luma or chroma at a brightness, in intensities.
func (p *Profile) allowed(brightness float64, component int) Range {
	return p.Curve.at(brightness, component, p.Typical.Amount(0)).times(p.Typical.Amount(component))
}

// OfFirstPlane returns a profile for so many planes, which all have the noise of this one's first.
// Their intensities are a factor times that plane's.
func (p Profile) OfFirstPlane(planes int, factor float64) Profile {
	first := p.Typical[0].Times(factor)
	p.Typical = Levels{}
	for k := range planes {
		p.Typical[k] = first
	}
	for i := range p.Gains {
		p.Gains[i][1] = p.Gains[i][0]
	}
	p.Curve = slices.Clone(p.Curve)
	for i := range p.Curve {
		knot := &p.Curve[i]
		knot.Brightness *= factor
		knot.Ranges[1] = knot.Ranges[0]
	}
	return p
}
