package meta

import (
	"math"

	"github.com/tvdenoise/tvdenoise/images/internal/ifd"
)

// Density is pixels per inch, or just their ratio if not physical.
type Density struct {
	X, Y     float64
	Physical bool
}

const (
	MetresPerInch      = 0.0254
	CentimetresPerInch = 2.54
)

// Known reports whether d says anything.
func (d Density) Known() bool {
	return d.X > 0 && d.Y > 0 && !math.IsInf(d.X+d.Y, 0) && (d.Physical || d.X != d.Y)
}

// PerMetre returns the density as PNG and BMP store it, if that is within 1%.
func (d Density) PerMetre() (x, y uint32, ok bool) {
	scale := 1 / MetresPerInch
	if !d.Physical {
		scale = 1
		if d.X != math.Round(d.X) || d.Y != math.Round(d.Y) || max(d.X, d.Y) > math.MaxInt32 {
			scale = 1e6 / max(d.X, d.Y)
		}
	}
	if !Whole(d.X*scale, math.MaxInt32) || !Whole(d.Y*scale, math.MaxInt32) {
		return 0, 0, false
	}
	return uint32(math.Round(d.X * scale)), uint32(math.Round(d.Y * scale)), true
}

// Whole reports whether v is within 1% of a whole number from 1 to most.
func Whole(v, most float64) bool { return v <= most && math.Abs(math.Round(v)-v) <= v/100 }

// The values of ifd.ResolutionUnit.
const noUnit, inch, centimetre = 1, 2, 3

// DensityOf reads TIFF's or EXIF's fields.
func DensityOf(fields ifd.Fields) Density {
	x := fields.Reals(ifd.XResolution)
	y := fields.Reals(ifd.YResolution)
	if len(x) == 0 || len(y) == 0 || !(x[0] > 0 && y[0] > 0) {
		return Density{}
	}
	unit, scale := fields.Number(ifd.ResolutionUnit, inch), 1.0
	if unit == centimetre {
		scale = CentimetresPerInch
	}
	return Density{scale * x[0], scale * y[0], unit == inch || unit == centimetre}
}

// Fields is the inverse of DensityOf. It returns none if d is not known or too large.
func (d Density) Fields() ifd.Fields {
	if !d.Known() || max(d.X, d.Y, 1/d.X, 1/d.Y) > math.MaxUint32 {
		return nil
	}
	unit := noUnit
	if d.Physical {
		unit = inch
	}
	return ifd.Fields{ifd.Fraction(ifd.XResolution, d.X), ifd.Fraction(ifd.YResolution, d.Y), ifd.Numbers(ifd.ResolutionUnit, ifd.Short, unit)}
}
