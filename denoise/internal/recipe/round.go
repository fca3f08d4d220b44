package recipe

import (
	"math"
	"slices"
	"strconv"

	"github.com/tvdenoise/tvdenoise/denoise/internal/noise"
)

// usualDigits are plenty, and can be typed back exactly.
const usualDigits = 3

// Round keeps the usual digits.
func Round(v float64) float64 { return RoundTo(v, usualDigits) }

// RoundTo keeps so many significant digits.
func RoundTo(v float64, digits int) float64 {
	rounded, err := strconv.ParseFloat(strconv.FormatFloat(v, 'e', digits-1, 64), 64)
	if err != nil {
		return v // It was too near the largest number.
	}
	return rounded
}

func roundSpectrum(s noise.Spectrum) noise.Spectrum {
	return noise.Spectrum{Round(s[0]), Round(s[1]), Round(s[2])}
}

// Rounded returns what the text says of a profile in few digits.
func Rounded(p noise.Profile) noise.Profile {
	for k, spectrum := range p.Typical {
		p.Typical[k] = roundSpectrum(spectrum)
	}
	for i, gain := range p.Gains {
		p.Gains[i] = noise.Gain{roundSpectrum(gain[0]), roundSpectrum(gain[1])}
	}
	p.Curve = slices.Clone(p.Curve)
	for i := range p.Curve {
		knot := &p.Curve[i]
		knot.Brightness = roundBeside(knot.Brightness, p.Typical.Amount(0))
		if i > 0 {
			knot.Brightness = max(knot.Brightness, p.Curve[i-1].Brightness)
		}
		for c, r := range knot.Ranges {
			knot.Ranges[c] = noise.Range{Lo: Round(r.Lo), Hi: Round(r.Hi)}
		}
	}
	return p
}

// roundBeside keeps the digits of a brightness down to a tenth of the noise, as it may stand on a
// high pedestal.
func roundBeside(brightness, amount float64) float64 {
	const allDigits = 17
	digits := 2 + math.Ceil(math.Log10(math.Abs(brightness)/amount))
	return RoundTo(brightness, int(min(max(digits, usualDigits), allDigits)))
}
