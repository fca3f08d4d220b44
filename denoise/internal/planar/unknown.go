package planar

import (
	"bytes"
	"image"
	"slices"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Filling says which pixels are to be filled from their surroundings.
type Filling struct {
	// Mask, which may be nil, marks those where it is at least half white.
	Mask *raster.Raster
	// IsByBand gives each band of the picture that of the mask.
	IsByBand bool
	// TakesHoles adds those that have no data.
	TakesHoles bool
}

// marked returns those that the mask marks in a band.
func (f Filling) marked(band int) (found marks) {
	if f.Mask == nil {
		return nil
	}
	shares := make([]float64, f.Mask.Width)
	black := make([]byte, f.Mask.Width*f.Mask.PixelSize())
	for y := range f.Mask.Height {
		switch {
		case bytes.Equal(f.Mask.Row(y), black):
			continue
		case f.IsByBand:
			f.Mask.Read(shares, band, 0, y)
		default:
			(&Mask{Raster: f.Mask}).Shares(shares, 0, y)
		}
		for x, share := range shares {
			if share >= 0.5 {
				found.set(f.Mask, x, y)
			}
		}
	}
	return found
}

// MarksOf returns a picture that has 1 where a mask marks a pixel to be filled, and otherwise 0.
func MarksOf(mask *raster.Raster) *raster.Raster {
	ones := raster.New(mask.Width, mask.Height, raster.Format{Type: raster.Uint8, Bands: 1})
	for i, isMarked := range (Filling{Mask: mask}).marked(0) {
		if isMarked {
			ones.Pix[i] = 1
		}
	}
	return ones
}

// union may be one of the two, which may be nil.
func union(a, b []bool) []bool {
	if a == nil {
		return b
	}
	if b == nil {
		return a
	}
	both := slices.Clone(a)
	for i, isMarked := range b {
		both[i] = both[i] || isMarked
	}
	return both
}

// without returns the marks of a that b lacks. That is nil if there are none.
func without(a, b []bool) []bool {
	if a == nil || b == nil {
		return a
	}
	if &a[0] == &b[0] {
		return nil
	}
	rest := slices.Clone(a)
	for i, isMarked := range b {
		rest[i] = rest[i] && !isMarked
	}
	if !slices.Contains(rest, true) {
		return nil
	}
	return rest
}

// HasUnknown reports whether any pixel is to be filled, or has been.
func (p *Picture) HasUnknown() bool {
	return slices.ContainsFunc(p.Unknown, func(marks []bool) bool { return marks != nil })
}

// UnknownOf returns the marks of a family of planes, or nil.
func (p *Picture) UnknownOf(family int) []bool { return p.Unknown[family*p.Basis.FamilySize()] }

// Known returns the picture in which the unknown pixels are no holes. They have a first guess.
func (p Picture) Known() *Picture {
	p.Holes = slices.Clone(p.Holes)
	for band := range p.Holes {
		if band > 0 && p.IsColour() {
			p.Holes[band] = p.Holes[0]
		} else {
			p.Holes[band] = without(p.Holes[band], p.Unknown[band])
		}
	}
	return &p
}

// Adder returns what adds working values to a family's planes, at an unknown pixel. It changes the samples.
func (p *Picture) Adder(family int) func(at image.Point, added [3]float32) {
	planes := p.Family(family)
	first, count := family*len(planes), len(planes)
	if p.Basis == Gray {
		count = p.Clean.Colors()
	}
	return func(at image.Point, added [3]float32) {
		for c := range count {
			value := p.Clean.At(first+c, at.X, at.Y)
			for k := range planes {
				value += float64(added[k]) * p.Basis.Share(k, c%len(planes)) * planes[k].Unit * p.Clean.Type.White()
			}
			p.Clean.Set(first+c, at.X, at.Y, value)
		}
	}
}
