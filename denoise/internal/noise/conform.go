package noise

import (
	"image"
	"math"
	"slices"
)

// A survey of a crop or of one frame errs a little, and each errs its own way. So its map is
// conformed to the profile: at each brightness its middle level is moved into the curve's range.
// The map of the picture that the profile was made from stays as it is.

// correction is the gain of luma and of chroma at one brightness, and the level to which a gain
// may raise a block.
type correction struct {
	brightness   float64
	gains, highs [components]float64
}

// corrections are in the order of their brightness.
type corrections []correction

// correctionsTo returns at least one.
func (s *Survey) correctionsTo(p *Profile) (all corrections) {
	for _, g := range grouped(s.Readings()) {
		c := correction{brightness: g.brightness}
		for component := range components {
			allowed := p.allowed(g.brightness, component)
			c.gains[component] = allowed.nearest(g.middle[component]) / g.middle[component]
			c.highs[component] = unevenFold * allowed.Hi
		}
		all = append(all, c)
	}
	if all == nil {
		return corrections{{gains: [components]float64{1, 1}}}
	}
	return all
}

// applied returns what the level of luma or chroma in a block becomes. A brightness may be mostly
// clean in this picture, and its few noisy blocks must not take that gain.
func (all corrections) applied(level, brightness float64, component int) float64 {
	after := slices.IndexFunc(all, func(c correction) bool { return c.brightness > brightness })
	from, to, share := all[0], all[0], 0.0
	switch {
	case after < 0:
		from = all[len(all)-1]
	case after > 0:
		from = all[after-1]
		to = all[after]
		share = (brightness - from.brightness) / (to.brightness - from.brightness)
	}
	gain := (1-share)*from.gains[component] + share*to.gains[component]
	high := (1-share)*from.highs[component] + share*to.highs[component]
	return min(gain*level, max(level, high))
}

// conform moves the levels of a map, whose typical ones are s.usual, to a profile.
func (s *Survey) conform(m *Map, p *Profile) {
	if p.Curve == nil {
		m.rescale(s.usual, p.Typical)
		return
	}
	moved := s.correctionsTo(p).applied
	usual := [components]float64{s.usual.Amount(0), s.usual.Amount(1)}
	typical := [components]float64{p.Typical.Amount(0), p.Typical.Amount(1)}
	for i := range m.Blocks {
		b := &m.Blocks[i]
		brightness := s.brightnessOf(b)
		luma, chroma := b.Squares()
		for component, square := range [components]float32{luma, chroma} {
			level := m.Unit * math.Sqrt(float64(square))
			wanted := moved(level, brightness, component)
			if p.Places.Ranges != nil {
				middle := image.Pt(i%m.Columns, i/m.Columns).Mul(Side).Add(image.Pt(half, half))
				wanted = p.inPlace(level, brightness, component, p.Places.at(middle, s.grid.size))
			}
			if typical[component] > 0 {
				b.scaleComponent(component, float32(wanted/level*usual[component]*m.Unit/typical[component]))
			}
		}
	}
	m.rescale(s.usual, p.Typical) // That leaves the amounts as they are wanted, and sets the spectrum.
}

// inPlace returns the level nearest to a block's own that the curve and its place allow.
func (p *Profile) inPlace(level, brightness float64, component int, place Range) float64 {
	allowed := p.allowed(brightness, component)
	return Range{Lo: allowed.Lo * place.Lo, Hi: allowed.Hi * place.Hi}.nearest(level)
}

// scaleComponent multiplies the levels of luma, or of both planes of chroma.
func (b *Block) scaleComponent(component int, gain float32) {
	for plane := component; plane <= 2*component; plane++ {
		for scale := range scales {
			b.Levels[plane][scale] *= gain
		}
	}
}
