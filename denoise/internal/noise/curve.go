package noise

import (
	"cmp"
	"math"
	"slices"

	"gonum.org/v1/gonum/stat"
)

// Luma and chroma are the two components of a family's noise.
const components = 2

const (
	// A curve has up to mostKnots knots, each for at least leastInKnot blocks.
	mostKnots   = 6
	leastInKnot = 12
	// This share of a knot's blocks, at each end, has no say in its range.
	strayShare = 0.05
	// Levels that differ by no more than [EvenFold] are taken for one. From there to unevenFold the
	// range opens, to rangeRoom times what was seen on a logarithmic scale.
	unevenFold = 2
	rangeRoom  = 1.2
)

// Reading is what the survey says of one block, in intensities.
type Reading struct {
	Brightness float64
	// Levels has that of luma and that of chroma.
	Levels [components]float64
}

// Range is that in which a level may lie.
type Range struct{ Lo, Hi float64 }

func (r Range) nearest(level float64) float64 { return clamp(level, r.Lo, r.Hi) }

func (r Range) times(factor float64) Range { return Range{Lo: factor * r.Lo, Hi: factor * r.Hi} }

// Knot is the noise at one brightness.
type Knot struct {
	Brightness float64
	// Ranges has that of luma and that of chroma, over their typical amounts. A range is one level
	// unless the noise also depends on the place.
	Ranges [components]Range
}

// Curve is the noise over brightness. Its knots are in rising order.
type Curve []Knot

// group is the blocks of about one brightness.
type group struct {
	brightness float64
	// These are the levels at the lower end, in the middle and at the upper end.
	low, middle, high [components]float64
}

// grouped sorts the readings, and cuts them into groups of one size.
func grouped(readings []Reading) []group {
	if len(readings) == 0 {
		return nil
	}
	slices.SortStableFunc(readings, func(a, b Reading) int { return cmp.Compare(a.Brightness, b.Brightness) })
	groups := make([]group, clamp(len(readings)/leastInKnot, 1, mostKnots))
	var ranks ranking
	for i := range groups {
		members := readings[i*len(readings)/len(groups) : (i+1)*len(readings)/len(groups)]
		g := &groups[i]
		g.brightness = members[len(members)/2].Brightness
		for component := range components {
			levels := ranks.of(len(members), func(j int) (float64, bool) { return members[j].Levels[component], true })
			g.low[component] = levels.at(strayShare)
			g.middle[component] = levels.at(0.5)
			g.high[component] = levels.at(1 - strayShare)
		}
	}
	return groups
}

// span returns the range that a group's levels show beyond the scatter of their estimates.
func (g *group) span(component int) Range {
	low, middle, high := g.low[component], g.middle[component], g.high[component]
	opening := rangeRoom * ramp(math.Log(high/low), math.Log(EvenFold), math.Log(unevenFold))
	return Range{Lo: middle * math.Pow(low/middle, opening), Hi: middle * math.Pow(high/middle, opening)}
}

// NewCurve describes some readings, which it sorts, against their typical levels. It is nil if
// those are zero.
func NewCurve(readings []Reading, typical Levels) (curve Curve) {
	if typical.IsZero() {
		return nil
	}
	for _, g := range grouped(readings) {
		luma := g.span(0).times(1 / typical.Amount(0))
		chroma := luma
		if typical.Amount(1) > 0 {
			chroma = g.span(1).times(1 / typical.Amount(1))
		}
		curve = append(curve, Knot{Brightness: g.brightness, Ranges: [components]Range{luma, chroma}})
	}
	return curve
}

// at returns the range of luma or chroma at a brightness. Beyond its ends a curve knows less and
// less: the range widens by half for each step of the curve's own length, or of a few times the
// noise, which is amount.
func (c Curve) at(brightness float64, component int, amount float64) Range {
	const widening, leastLength = 0.5, 4
	first, last := c[0], c[len(c)-1]
	after := slices.IndexFunc(c, func(k Knot) bool { return k.Brightness > brightness })
	if after > 0 {
		from, to := c[after-1], c[after]
		share := (brightness - from.Brightness) / (to.Brightness - from.Brightness)
		// The variance is linear, as it is for counted photons.
		between := func(a, b float64) float64 { return math.Sqrt((1-share)*a*a + share*b*b) }
		return Range{Lo: between(from.Ranges[component].Lo, to.Ranges[component].Lo), Hi: between(from.Ranges[component].Hi, to.Ranges[component].Hi)}
	}
	end := last
	if after == 0 {
		end = first
	}
	length := max(last.Brightness-first.Brightness, leastLength*amount)
	room := 1 + widening*math.Abs(brightness-end.Brightness)/length
	return Range{Lo: end.Ranges[component].Lo / room, Hi: end.Ranges[component].Hi * room}
}

// Misfit says how far some readings are from a profile.
type Misfit struct {
	// Factor is what the profile would have to be multiplied by.
	Factor float64
	// Scatter is the factor by which they would then still differ, at a typical brightness.
	Scatter float64
}

// Misfit goes by luma. The profile has a curve, and there are readings, which it sorts.
func (p *Profile) Misfit(readings []Reading) Misfit {
	var logs []float64
	for _, g := range grouped(readings) {
		logs = append(logs, math.Log(g.middle[0]/p.allowed(g.brightness, 0).nearest(g.middle[0])))
	}
	mean, deviation := stat.PopMeanStdDev(logs, nil)
	if len(logs) == 1 {
		deviation = 0
	}
	return Misfit{Factor: math.Exp(mean), Scatter: math.Exp(deviation)}
}

// Readings returns those of the sampled blocks that are not flat or hidden.
func (s *Survey) Readings() []Reading {
	readings := make([]Reading, 0, len(s.measured))
	for i := range s.Sampled.Blocks {
		b := &s.Sampled.Blocks[i]
		if s.scale.isInformative(&s.measured[i]) {
			luma, chroma := b.Squares()
			readings = append(readings, Reading{
				Brightness: s.brightnessOf(b),
				Levels:     [components]float64{s.Sampled.Unit * math.Sqrt(float64(luma)), s.Sampled.Unit * math.Sqrt(float64(chroma))},
			})
		}
	}
	return readings
}

// brightnessOf returns that of a block as an intensity.
func (s *Survey) brightnessOf(b *Block) float64 {
	return (float64(b.brightness)*s.scale.reference + s.scale.dark + s.planes[0].Centre) * s.planes[0].Unit
}
