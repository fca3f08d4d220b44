package display

import (
	"math"
	"slices"

	"github.com/tvdenoise/tvdenoise/images/raster"
)

// Range is the stored values that are shown as black and as white.
type Range struct{ Black, White float64 }

// Span is from one to the other.
func (r Range) Span() float64 { return r.White - r.Black }

// Tone is how stored values are shown.
type Tone struct {
	Range
	// Curve lifts what is faint by about so many powers of ten. At 0 it is a straight line.
	Curve float64
}

// MostCurve is enough for 16 bits.
const MostCurve = 6

// shares returns the function from a stored value to its share of white.
func (t Tone) shares() func(v float64) float64 {
	scale := 1 / t.Span()
	if t.Curve == 0 {
		return func(v float64) float64 { return (v - t.Black) * scale }
	}
	lift := math.Pow(10, t.Curve) - 1
	whole := math.Asinh(lift)
	return func(v float64) float64 { return math.Asinh(lift*(v-t.Black)*scale) / whole }
}

// Sample is some values of the pages of a channel.
type Sample struct {
	values []float64
	format raster.Format
}

// Add takes some of a page's.
func (s *Sample) Add(r *raster.Raster, noData []float64) {
	const lines = 300 // It looks at about so many rows and columns.
	s.format = r.Format
	for y := 0; y < r.Height; y += 1 + r.Height/lines {
		for x := 0; x < r.Width; x += 1 + r.Width/lines {
			for band := range shownBands(r) {
				v := r.At(band, x, y)
				if math.Abs(v) <= math.MaxFloat64 && !slices.Contains(noData, v) {
					s.values = append(s.values, v)
				}
			}
		}
	}
}

// Tone stretches deep and floating-point data, and any that would look blank in its full range. If
// most of such data would still be near black, as beside stars or beads, it adds a curve.
func (s *Sample) Tone() Tone {
	const (
		// The middle value is lifted to the second of these shares of white, if it is below the first.
		tooDark, lifted = 0.08, 0.2
		curveStep       = 0.1
	)
	slices.Sort(s.values)
	tone := Tone{Range: s.shownRange()}
	// A background that is exactly black has nothing to show.
	first, _ := slices.BinarySearch(s.values, math.Nextafter(tone.Black, math.Inf(1)))
	isPhotograph := s.format.Type == raster.Uint8 || s.format.RGB && s.format.Type.IsUnsigned() && tone.White == s.format.Type.White()
	if isPhotograph || first == len(s.values) {
		return tone
	}
	middle := s.values[(first+len(s.values))/2]
	if tone.shares()(middle) >= tooDark {
		return tone
	}
	tone.Black = s.values[len(s.values)/tail]
	for steps := 0.0; tone.Curve < MostCurve && tone.shares()(middle) < lifted; steps++ {
		tone.Curve = steps * curveStep
	}
	return tone
}

// One value in so many is left beyond each end of a range.
const tail = 200

// shownRange needs sorted values.
func (s *Sample) shownRange() Range {
	// Unsigned samples that cover these shares of their range are shown as they are.
	const ampleInBytes, ampleIfDeep = 0.1, 0.5
	values := s.values
	whole := Range{Black: 0, White: s.format.Type.White()}
	if len(values) == 0 {
		return whole
	}
	stretched := Range{Black: values[len(values)/tail], White: values[len(values)-1-len(values)/tail]}
	if stretched.Span() == 0 {
		stretched = Range{Black: values[0], White: values[len(values)-1]}
	}
	ample := ampleIfDeep
	if s.format.Type == raster.Uint8 {
		ample = ampleInBytes
	}
	if stretched.Span() == 0 || s.format.Type.IsUnsigned() && stretched.Span() > ample*whole.White {
		return whole
	}
	return stretched
}

// ToneOf returns that of one picture.
func ToneOf(r *raster.Raster, noData []float64) Tone {
	var s Sample
	s.Add(r, noData)
	return s.Tone()
}
