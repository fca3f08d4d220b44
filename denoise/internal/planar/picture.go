// Package planar turns the samples of an image into planes of numbers and back.
package planar

import (
	"bytes"
	"fmt"
	"image"
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/denoise/internal/kernel"
	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Picture is an image on its way to being planes.
type Picture struct {
	Original *raster.Raster
	// Clean is what the planes are read from: Original, or a copy of it in which
	// holes, hidden colours or impulses have been replaced.
	Clean *raster.Raster
	// Holes has, for each band, the pixels without data. A list is nil if there
	// are none, and the three of an RGB image are one.
	Holes [][]bool
	// Unknown is like Holes, for the pixels that are to be filled. Until then they are among those.
	Unknown [][]bool
	// hasTransparent says that some pixel is wholly so.
	hasTransparent bool
	// NoData lists the stored values that mark a hole.
	NoData []float64
	// Zero is the stored value of an empty background.
	Zero float64
	// Mask says how much of the change each pixel takes. It may be nil.
	Mask *Mask
	Census
	Basis Basis
	// corrections has those of each plane of the basis, or is nil.
	corrections [][]Correction
}

// Window returns a part of p, which shares its samples.
func (p Picture) Window(r image.Rectangle) *Picture {
	width := p.Clean.Width
	p.Original, p.Clean = p.Original.Crop(r), p.Clean.Crop(r)
	if p.Mask != nil {
		p.Mask = &Mask{Raster: p.Mask.Crop(r)}
	}
	crop := func(marks []bool) []bool { return Cropped(marks, width, r) }
	p.Holes = eachMarks(p.Holes, crop)
	p.Unknown = eachMarks(p.Unknown, crop)
	p.corrections = slices.Clone(p.corrections)
	for k, all := range p.corrections {
		p.corrections[k] = movedAll(all, r.Min)
	}
	return &p
}

// eachMarks returns what a function makes of those of each band that has any.
func eachMarks(bands [][]bool, change func([]bool) []bool) [][]bool {
	changed := make([][]bool, len(bands))
	for band, marks := range bands {
		if marks != nil {
			changed[band] = change(marks)
		}
	}
	return changed
}

// Edit makes Clean a copy that may be changed, if it is not one yet.
func (p *Picture) Edit() *raster.Raster {
	const large = 8 << 20 // Bytes, whose page faults would take longer than the copying.
	src := p.Original
	if p.Clean != src {
		return p.Clean
	}
	p.Clean = raster.New(src.Width, src.Height, src.Format)
	p.Clean.LittleEndian = src.LittleEndian
	if len(p.Clean.Pix) >= large {
		kernel.PreferHugePages(p.Clean.Pix)
	}
	for y := range src.Height {
		copy(p.Clean.Row(y), src.Row(y))
	}
	return p.Clean
}

// IsColour reports whether the picture is RGB and nothing else.
func (p *Picture) IsColour() bool { return p.Clean.RGB && p.Clean.Colors() == 3 }

// IsGray reports whether there is one band, or red, green and blue are equal.
func (p *Picture) IsGray() bool {
	r := p.Clean
	if !p.IsColour() {
		return r.Colors() == 1
	}
	size, pixel := r.Type.Size(), r.PixelSize()
	for y := range r.Height {
		for row := r.Row(y); len(row) > 0; row = row[pixel:] {
			if !bytes.Equal(row[:2*size], row[size:3*size]) {
				return false
			}
		}
	}
	return true
}

// PlaneCount is the number of planes in the basis.
func (p *Picture) PlaneCount() int {
	if p.Basis == Gray {
		return 1
	}
	return p.Clean.Colors()
}

// PlaneNames lists those of the planes.
func (p *Picture) PlaneNames() []string {
	names := make([]string, p.PlaneCount())
	for k := range names {
		names[k] = p.uncorrected(k).Name
	}
	return names
}

// Bounds is the rectangle of all the pixels.
func (p *Picture) Bounds() image.Rectangle { return image.Rectangle{Max: p.Clean.Size()} }

// Plane returns plane k of the basis.
func (p *Picture) Plane(k int) *Plane { return new(p.uncorrected(k).Corrected(p.correctionsOf(k)...)) }

// Planes returns all those of the basis.
func (p *Picture) Planes() []Plane {
	planes := make([]Plane, p.PlaneCount())
	for k := range planes {
		planes[k] = *p.Plane(k)
	}
	return planes
}

// Families is the number of families of planes.
func (p *Picture) Families() int { return p.PlaneCount() / p.Basis.FamilySize() }

func (p *Picture) uncorrected(k int) *Plane {
	a := grayAxis
	switch {
	case p.Basis == LumaChroma:
		return p.plane(lumaChromaAxes[k], 0, p.Bands)
	case p.Basis == Separate && p.IsColour():
		a.name = [...]string{"red", "green", "blue"}[k]
	case p.Basis == Separate:
		a.name = fmt.Sprintf("band %d", k+1)
	}
	return p.plane(a, k, p.Bands[k:][:1])
}

// Family returns the planes of one, which share a noise map and a metric.
func (p *Picture) Family(family int) (planes []Plane) {
	size := p.Basis.FamilySize()
	for k := range size {
		planes = append(planes, *p.Plane(family*size + k))
	}
	return planes
}

// scaleFor is the power of two that brings the samples near 1. Those that
// float32 holds exactly are left as they are.
func (p *Picture) scaleFor(bands []Spread) float64 {
	if isShallow(p.Clean.Type) {
		return 1
	}
	var widest float64
	for _, b := range bands {
		widest = max(widest, b.Hi/2-b.Lo/2)
	}
	_, exponent := math.Frexp(widest)
	return math.Ldexp(1, -min(max(exponent, -1000), 1000))
}

// plane projects the bands from first on.
func (p *Picture) plane(a axis, first int, bands []Spread) *Plane {
	length := math.Sqrt(a.squaredLength())
	scale := p.scaleFor(bands)
	t := p.Clean.Type
	plane := &Plane{
		Name: a.name, Width: p.Clean.Width, Height: p.Clean.Height, Chroma: a.r+a.g+a.b == 0,
		Unit: 1 / (length * t.White() * scale), Step: p.Grain / t.White(),
		Holes: p.Holes[first], MayHide: p.hasTransparent,
	}
	from := projection{src: p.Clean, first: first, axis: a}
	for c, b := range bands {
		weight := a.weights()[c]
		from.weights[c] = weight * scale
		plane.Centre = plane.Centre + weight*scale*b.Mean
		plane.Magnitude += math.Abs(weight) * max(b.Hi*scale-b.Mean*scale, b.Mean*scale-b.Lo*scale)
	}
	from.centre = plane.Centre
	if !isShallow(t) {
		plane.LoadError = 0x1p-24 * plane.Magnitude
	}
	plane.Read = from.read
	plane.Packed = from.packed()
	plane.ReadFlags = func(dst []Flag, x, y int) { p.flags(dst, a, first, bands, x, y) }
	if plane.Packed != nil {
		plane.ReadFlags = p.packedFlags(a, first, bands)
	}
	return plane
}

// Mask is a gray image whose white takes all of the change.
type Mask struct{ *raster.Raster }

// Shares stores those of the change, from 0 to 1. Colours are averaged, and alpha scales them.
func (m *Mask) Shares(dst []float64, x, y int) {
	for ; len(dst) > piece; dst, x = dst[piece:], x+piece {
		m.Shares(dst[:piece], x, y)
	}
	var store [piece]float64
	values := store[:len(dst)]
	clear(dst)
	for band := range m.Colors() {
		m.Read(values, band, x, y)
		for i, v := range values {
			dst[i] += v
		}
	}
	white := float64(m.Colors()) * m.Type.White()
	for i := range dst {
		dst[i] /= white
	}
	if m.Alpha {
		m.Read(values, m.Colors(), x, y)
		for i, v := range values {
			dst[i] *= v / m.Type.Opaque()
		}
	}
}
