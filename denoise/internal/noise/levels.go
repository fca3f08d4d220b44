package noise

import "math"

// MaxPlanes is the most in a family: luma, and two of chroma.
const MaxPlanes = 3

const scales = 3

// Spectrum is the deviation of the noise's Haar details, between pixels and between
// squares of two and of four pixels. White noise has its σ in all three.
type Spectrum [scales]float64

// Levels has the spectrum of each plane of a family, in intensities.
type Levels [MaxPlanes]Spectrum

// White is the spectrum of white noise.
func White(sigma float64) Spectrum { return Spectrum{sigma, sigma, sigma} }

// weighted is a root mean square whose squares cannot overflow.
func (s Spectrum) weighted(fine, middle, coarse float64) float64 {
	return math.Hypot(s[0]*math.Sqrt(fine), math.Hypot(s[1]*math.Sqrt(middle), s[2]*math.Sqrt(coarse)))
}

// Sigma is the standard deviation of a pixel. Each scale has three quarters of the
// frequencies that the finer ones leave.
func (s Spectrum) Sigma() float64 { return s.weighted(3.0/4, 3.0/16, 1.0/16) }

// Coarse is the σ of white noise that is as strong at periods of 8 pixels.
func (s Spectrum) Coarse() float64 { return s.weighted(0, 0.5, 0.5) }

// Amount is what smoothing goes by: all the scales alike.
func (s Spectrum) Amount() float64 { return s.weighted(1.0/3, 1.0/3, 1.0/3) }

// Times returns a multiple.
func (s Spectrum) Times(factor float64) Spectrum {
	return Spectrum{factor * s[0], factor * s[1], factor * s[2]}
}

// Towards goes a share of the way to another.
func (s Spectrum) Towards(other Spectrum, share float64) Spectrum {
	for scale := range s {
		s[scale] = (1-share)*s[scale] + share*other[scale]
	}
	return s
}

// AtMost caps each level by another's.
func (l Levels) AtMost(most Levels) Levels {
	for plane := range l {
		for scale := range scales {
			l[plane][scale] = min(l[plane][scale], most[plane][scale])
		}
	}
	return l
}

// Times returns a multiple.
func (l Levels) Times(factor float64) Levels {
	for plane := range l {
		l[plane] = l[plane].Times(factor)
	}
	return l
}

// IsZero reports whether there is no noise.
func (l Levels) IsZero() bool { return l == Levels{} }

// Amount is that of luma for plane 0, and of both chroma planes together for the others.
func (l Levels) Amount(plane int) float64 {
	if plane == 0 {
		return l[0].Amount()
	}
	return math.Hypot(l[1].Amount(), l[2].Amount()) / math.Sqrt2
}
