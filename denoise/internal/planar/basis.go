package planar

import (
	"math"
	"slices"
)

// Basis is the way a picture is split into planes.
type Basis int

const (
	Gray Basis = iota
	LumaChroma
	Separate
)

var basisNames = []string{"gray", "luma-chroma", "separate"}

func (b Basis) String() string { return basisNames[b] }

// ParseBasis is the inverse of String.
func ParseBasis(name string) (Basis, bool) {
	i := slices.Index(basisNames, name)
	return Basis(max(i, 0)), i >= 0
}

// FamilySize is the number of planes that show the same thing, and so share a
// noise map and a metric.
func (b Basis) FamilySize() int {
	if b == LumaChroma {
		return len(lumaChromaAxes)
	}
	return 1
}

// axis is a direction in RGB space. The axes of a basis are orthogonal.
type axis struct {
	name    string
	r, g, b int
}

func (a axis) squaredLength() float64 { return float64(a.r*a.r + a.g*a.g + a.b*a.b) }

var (
	grayAxis       = axis{"gray", 1, 0, 0}
	lumaChromaAxes = [...]axis{{"luma", 1, 1, 1}, {"red-blue", 1, 0, -1}, {"magenta-green", 1, -2, 1}}
)

func (a axis) weights() [3]float64 { return [3]float64{float64(a.r), float64(a.g), float64(a.b)} }

// Share is the intensity that one of plane k adds to channel c of its family, and the other way round.
func (b Basis) Share(k, c int) float64 {
	if b != LumaChroma {
		return 1
	}
	return lumaChromaAxes[k].weights()[c] / math.Sqrt(lumaChromaAxes[k].squaredLength())
}
